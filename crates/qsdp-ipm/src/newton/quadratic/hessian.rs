//! `H = E⁻¹ + Q + ρI`, plus the barrier of an upper bound, in a basis where most of it is elementwise.

use super::block_hessian::{BlockHessian, Partner};
use crate::cones::Cones;
use crate::state::State;
use crate::{KroneckerInverse, Settings};
use qsdp_cones::HasCone;
use qsdp_matrix::{FactorError, Par, RotatedMap, vector};
use qsdp_model::{Problem, Quadratic, QuadraticTerm};

pub(super) struct Hessian<'a> {
    pub blocks: Vec<BlockHessian<'a>>,
    /// The part of `PᵀHP` that is elementwise.
    pub diagonal: Vec<f64>,
    /// The weight of `AᵀA` in `H`.
    pub augmentation: f64,
    /// The proximal `ρ` of the current iteration.
    pub proximal: f64,
    problem: &'a Problem,
    from_weight: bool,
    /// Whether `E⁻¹` is a Kronecker square. If not, the diagonal holds only its approximation.
    nesterov_todd: bool,
    work: [Vec<f64>; 4],
}

impl<'a> Hessian<'a> {
    /// With `eigenbasis`, every block without an upper bound uses the eigenvectors of its `W`.
    pub fn new(
        problem: &'a Problem,
        settings: &Settings,
        nesterov_todd: bool,
        eigenbasis: bool,
    ) -> Self {
        let count = problem.layout().blocks().len();
        Self {
            blocks: (0..count).map(|index| BlockHessian::new(problem, index, eigenbasis)).collect(),
            diagonal: vec![0.0; problem.layout().dimension()],
            augmentation: settings.augmentation,
            proximal: 0.0,
            problem,
            from_weight: settings.kronecker_inverse == KroneckerInverse::FromWeight,
            nesterov_todd,
            work: Default::default(),
        }
    }

    /// Whether `PᵀHP` is the diagonal alone.
    pub fn is_elementwise(&self, proximal: bool) -> bool {
        let exact =
            |block: &BlockHessian<'_>| block.absorbed && (block.is_orthonormal() || !proximal);
        self.nesterov_todd && self.augmentation == 0.0 && self.blocks.iter().all(exact)
    }

    /// Chooses the bases for the current scaling, and computes the diagonal.
    pub fn update(
        &mut self,
        state: &State<'_>,
        map: &mut RotatedMap<'_>,
    ) -> Result<(), FactorError> {
        self.proximal = state.regularization.primal;
        for (index, block) in self.blocks.iter_mut().enumerate() {
            let diagonal = &mut self.diagonal[block.shape.range()];
            let absorbed = block.term.filter(|_| block.absorbed).map(QuadraticTerm::quadratic);
            let shift = if block.is_orthonormal() { self.proximal } else { 0.0 };
            let Some(pair) = block.pair(&state.cones, index, self.from_weight, state.par)? else {
                diagonal.fill(1.0);
                if let Some(factor) = state.cones.factor(index, &state.point.x[block.shape.range()])
                {
                    map.set_basis(index, factor.to_vec());
                } else if !block.shape.abilities().has_frame() {
                    block.first = state.cones.inverse_diagonal(index);
                    diagonal.copy_from_slice(&block.first);
                    vector::update(diagonal, &block.first, Par::Seq, |value, _| value + shift);
                    if let Some(quadratic) = absorbed {
                        let (ones, mut curvature) = (vec![1.0; diagonal.len()], diagonal.to_vec());
                        quadratic.apply(&ones, &mut curvature, &mut vec![], Par::Seq);
                        vector::axpy(1.0, &curvature, diagonal);
                    }
                }
                continue;
            };
            let (second_weight, shift) = match block.partner {
                Partner::Weight(_) | Partner::Bound(_) => (1.0, shift),
                _ => (0.0, shift + absorbed.map_or(0.0, Quadratic::scale)),
            };
            for (j, column) in diagonal.chunks_exact_mut(block.shape.order()).enumerate() {
                column.fill(shift);
                vector::axpy(pair.first[j], &pair.first, column);
                vector::axpy(second_weight * pair.second[j], &pair.second, column);
            }
            if matches!(block.partner, Partner::Bound(_)) {
                block.dual_basis = pair.dual_basis(state.par)?;
            }
            map.set_basis(index, pair.basis);
            (block.first, block.second) = (pair.first, pair.second);
        }
        Ok(())
    }

    /// `out = [−PᵀHP Ãᵀ; Ã δI] input`. Whatever is not elementwise shares one rotation out and in.
    pub fn apply_augmented(
        &mut self,
        map: &mut RotatedMap<'_>,
        cones: &mut Cones,
        delta: f64,
        input: &[f64],
        out: &mut [f64],
    ) {
        let (dimension, par, constraints) =
            (self.diagonal.len(), map.par(), self.problem.constraints());
        let ((rotated, y), (top, bottom)) =
            (input.split_at(dimension), out.split_at_mut(dimension));
        let [x, image, scratch, multipliers] = &mut self.work;
        x.resize(dimension, 0.0);
        vector::copy(x, rotated, par);
        map.rotate_out(x);
        constraints.apply(x, bottom);
        multipliers.clear();
        multipliers.extend(y.iter().zip(&*bottom).map(|(y, image)| y - self.augmentation * image));
        vector::axpy(delta, y, bottom);

        if self.nesterov_todd {
            top.fill(0.0)
        } else {
            cones.dual_direction(top, Some(x), false)
        }
        for term in self
            .problem
            .quadratic_terms()
            .iter()
            .filter(|term| !self.blocks[term.blocks().start].absorbed)
        {
            image.resize(term.range().len(), 0.0);
            term.quadratic().apply(&x[term.range()], image, scratch, par);
            vector::update(&mut top[term.range()], image, par, |sum, image| sum - image);
        }
        for block in
            self.blocks.iter().filter(|block| !block.is_orthonormal() && self.proximal > 0.0)
        {
            vector::axpy(-self.proximal, &x[block.shape.range()], &mut top[block.shape.range()]);
        }
        constraints.add_adjoint(1.0, multipliers, top);
        map.rotate_in(top);
        if !self.nesterov_todd {
            return vector::axpy(-self.proximal, rotated, top);
        }
        top.iter_mut()
            .zip(rotated)
            .zip(&self.diagonal)
            .for_each(|((out, x), diagonal)| *out -= diagonal * x);
    }
}
