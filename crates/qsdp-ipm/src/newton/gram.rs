//! The Gram matrix `A Aᵀ` of the constraints: which of them are dependent, and least-norm solutions.

use qsdp_cones::HasCone;
use qsdp_matrix::{
    Block, ConstraintMap, FactorError, Kernel, Par, SchurAssembler, ShiftedCholesky, dense, vector,
};

/// The relative shift that carries the factorization past a dependent row.
const SHIFT: f64 = 1e-14;

/// A row whose pivot is below this share of its squared norm depends on the rows before it.
const DEPENDENT: f64 = 1e-11;

pub(crate) struct Gram {
    cholesky: ShiftedCholesky,
    pub dependent: Vec<bool>,
}

/// The factor whose [`kernels`] are identity operators. Unlike the identity of the cones, it has a one for
/// every entry of a vector block.
pub(crate) fn unit_factor(blocks: &[Block]) -> Vec<f64> {
    let of_block = |block: &Block| {
        if block.abilities().has_frame() {
            dense::scaled_identity(block.order(), 1.0)
        } else {
            vec![1.0; block.order()]
        }
    };
    blocks.iter().flat_map(of_block).collect()
}

/// `U ⊛ V` on matrix blocks and `Diag(u)` on the others.
pub(crate) fn kernels<'a>(blocks: &[Block], u: &'a [f64], v: &'a [f64]) -> Vec<Kernel<'a>> {
    let kernel = |block: &Block| {
        if block.abilities().has_frame() {
            Kernel::Kronecker(&u[block.range()], &v[block.range()])
        } else {
            Kernel::Diagonal(&u[block.range()])
        }
    };
    blocks.iter().map(kernel).collect()
}

impl Gram {
    pub fn new(map: &ConstraintMap, par: Par) -> Result<Self, FactorError> {
        let (m, unit, norms) = (map.count(), unit_factor(map.layout().blocks()), map.norms());
        let (mut assembler, mut cholesky) = (SchurAssembler::new(map), ShiftedCholesky::new(m));
        cholesky.factor(1e-3, par, |out| {
            assembler.assemble(out, &kernels(map.layout().blocks(), &unit, &unit), par);
            out.iter_mut().step_by(m + 1).for_each(|pivot| *pivot *= 1.0 + SHIFT);
        })?;
        let pivots = cholesky.lower().iter().step_by(m + 1).zip(norms);
        Ok(Self {
            dependent: pivots
                .map(|(pivot, norm)| norm == 0.0 || (pivot / norm).powi(2) < DEPENDENT)
                .collect(),
            cholesky,
        })
    }

    /// Adds to `x` the least change after which `A(x) = rhs`.
    pub fn project(&self, map: &ConstraintMap, rhs: &[f64], x: &mut [f64]) {
        let mut error = vec![0.0; rhs.len()];
        for _ in 0..2 {
            map.apply(x, &mut error);
            vector::axpy(-1.0, rhs, &mut error);
            self.cholesky.solve(&mut error);
            map.add_adjoint(-1.0, &error, x);
        }
    }
}
