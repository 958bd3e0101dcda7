//! The Schur complement `Ã Ĥ⁻¹ Ãᵀ + δI` of block models.

use crate::block_model::{Form, Term};
use crate::{BlockModel, rotated_schur};
use qsdp_linop::Preconditioner;
use qsdp_matrix::dense::{self, congruence, multiply_symmetric, square};
use qsdp_matrix::{
    ConstraintMap, FactorError, IndefiniteFactor, Kernel, RotatedMap, SchurAssembler,
    ShiftedCholesky, Spectral, svec,
};

/// The most by which the diagonal of a positive semidefinite matrix is raised to factor it.
const MAX_SHIFT: f64 = 1e-3;

/// A factored `m × m` matrix, with the workspace to build the next one.
pub struct SchurApproximation<'a> {
    builder: Builder<'a>,
    cholesky: ShiftedCholesky,
    indefinite: Option<IndefiniteFactor>,
}

struct Builder<'a> {
    assembler: SchurAssembler<'a>,
    /// The two factors of the current Kronecker term of each block.
    factors: Vec<[Vec<f64>; 2]>,
    work: Vec<f64>,
}

impl<'a> SchurApproximation<'a> {
    /// Workspace for the constraints of `map`.
    pub fn new(map: &'a ConstraintMap) -> Self {
        let factors = vec![Default::default(); map.layout().blocks().len()];
        let builder = Builder { assembler: SchurAssembler::new(map), factors, work: vec![] };
        Self { builder, cholesky: ShiftedCholesky::new(map.count()), indefinite: None }
    }

    /// Builds and factors the matrix of one model per block. Fails if low-rank models make it
    /// indefinite.
    ///
    /// # Errors
    /// [`FactorError::NotPositiveDefinite`] if it is indefinite. [`Self::factor_indefinite`] takes such a matrix.
    pub fn factor(
        &mut self,
        map: &RotatedMap<'_>,
        models: &[BlockModel],
        delta: f64,
    ) -> Result<(), FactorError> {
        let signed = models.iter().any(|model| model.terms().iter().any(|term| term.scale < 0.0));
        self.indefinite = None;
        self.cholesky.factor(if signed { 0.0 } else { MAX_SHIFT }, map.par(), |out| {
            self.builder.assemble(out, map, models, delta)
        })
    }

    /// Like [`Self::factor`], but accepts an indefinite matrix, as SQMR does.
    pub fn factor_indefinite(&mut self, map: &RotatedMap<'_>, models: &[BlockModel], delta: f64) {
        let m = map.map().count();
        let mut matrix = vec![0.0; m * m];
        self.builder.assemble(&mut matrix, map, models, delta);
        // As in the definite case, dependent constraints must not make it singular.
        matrix
            .iter_mut()
            .step_by(m + 1)
            .for_each(|pivot| *pivot = if *pivot == 0.0 { 1.0 } else { *pivot * (1.0 + 1e-13) });
        self.indefinite = Some(IndefiniteFactor::new(matrix, m, map.par()));
    }
}

impl Preconditioner<f64> for SchurApproximation<'_> {
    fn solve(&mut self, r: &[f64], z: &mut [f64]) {
        z.copy_from_slice(r);
        match &self.indefinite {
            Some(factor) => factor.solve(z),
            None => self.cholesky.solve(z),
        }
    }
}

impl BlockModel {
    fn terms(&self) -> &[Term] {
        match &self.0 {
            Form::Elementwise { terms: Some(terms), .. } => terms,
            _ => &[],
        }
    }
}

impl Builder<'_> {
    /// One pass of the assembler per Kronecker term, with all blocks taking part in each.
    fn assemble(
        &mut self,
        out: &mut [f64],
        map: &RotatedMap<'_>,
        models: &[BlockModel],
        delta: f64,
    ) {
        let (blocks, par) = (map.map().layout().blocks(), map.par());
        let passes = models.iter().map(|model| model.terms().len()).fold(1, usize::max);
        for pass in 0..passes {
            let (mut kernels, mut rotated) = (vec![], vec![]);
            for (index, (model, factors)) in models.iter().zip(&mut self.factors).enumerate() {
                let (order, basis) = (blocks[index].order(), map.basis(index));
                let rows = map.map().block(index);
                kernels.push(match (&model.0, model.terms().get(pass)) {
                    _ if rows.entries().is_empty() => Kernel::Zero,
                    (_, Some(term)) => expand(factors, term, basis, &mut self.work, par),
                    (Form::Elementwise { weights, terms: None }, _) if pass == 0 => {
                        match blocks[index].is_matrix() {
                            true if rotated_schur::pays(rows, order) => {
                                rotated.push((rows, Spectral { order, basis, weights }));
                                Kernel::Zero
                            }
                            true => Kernel::Spectral(Spectral { order, basis, weights }),
                            false if basis.is_empty() => Kernel::Diagonal(weights),
                            false => weighted_factor(&mut factors[0], basis, weights),
                        }
                    }
                    (Form::Congruence(v), _) if pass == 0 => {
                        factors[0].clone_from(v);
                        self.work.resize(v.len(), 0.0);
                        congruence(&mut factors[0], square(basis, order), &mut self.work, par);
                        Kernel::Kronecker(&factors[0], &factors[0])
                    }
                    _ => Kernel::Zero,
                });
            }
            match pass {
                0 => self.assembler.assemble(out, &kernels, par),
                _ => self.assembler.add(out, 1.0, &kernels, par),
            }
            for (rows, operator) in rotated {
                rotated_schur::add(out, rows, operator, par);
            }
        }
        add_unrotated(out, map, models);
        dense::add_to_diagonal(out, map.map().count(), delta);
    }
}

/// The kernel `P Diag(weights) Pᵀ` of a vector block of three entries.
fn weighted_factor<'f>(factor: &'f mut Vec<f64>, basis: &[f64], weights: &[f64]) -> Kernel<'f> {
    basis.clone_into(factor);
    dense::scale_columns(factor, weights.len(), |j| weights[j].sqrt());
    Kernel::Factored(factor.as_chunks().0.try_into().expect("the basis has order three"))
}

/// The kernel `scale · P Diag(left) Pᵀ ⊛ P Diag(right) Pᵀ`.
fn expand<'f>(
    [u, v]: &'f mut [Vec<f64>; 2],
    term: &Term,
    basis: &[f64],
    work: &mut Vec<f64>,
    par: qsdp_matrix::Par,
) -> Kernel<'f> {
    let n = term.left.len();
    let mut compose = |out: &mut Vec<f64>, diagonal: &[f64]| {
        work.clear();
        work.extend_from_slice(basis);
        dense::scale_columns(work, n, |j| diagonal[j]);
        out.resize(n * n, 0.0);
        multiply_symmetric(out, square(work, n), square(basis, n).transpose(), par);
    };
    compose(u, &term.left);
    match &term.right {
        Some(right) => compose(v, right),
        None => v.clone_from(u),
    }
    qsdp_matrix::vector::scale(term.scale, v);
    Kernel::Kronecker(u, v)
}

fn add_unrotated(out: &mut [f64], map: &RotatedMap<'_>, models: &[BlockModel]) {
    if !models.iter().any(|model| matches!(model.0, Form::Unrotated(_))) {
        return;
    }
    let layout = map.map().layout();
    let mut flat = vec![0.0; layout.dimension()];
    for (part, model) in layout.split_mut(&mut flat).zip(models) {
        if let Form::Unrotated(weights) = &model.0 {
            part.copy_from_slice(weights);
        }
    }
    let weights: Vec<f64> = svec::positions(layout).map(|(lower, _)| flat[lower]).collect();
    SchurAssembler::new(&svec::vectorize(map.map())).add(
        out,
        1.0,
        &[Kernel::Diagonal(&weights)],
        map.par(),
    );
}
