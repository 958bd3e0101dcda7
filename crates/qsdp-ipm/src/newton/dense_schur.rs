//! The Cholesky factor of the Schur complement, shifted when rounding makes it indefinite.

use qsdp_matrix::{FactorError, Kernel, Par, SchurAssembler, factor};

/// The first relative shift of the diagonal: the rounding error of a few operations.
const FIRST_SHIFT: f64 = 1e-15;

const SHIFT_GROWTH: f64 = 10.0;

const SHIFT_DECAY: f64 = 0.5;

/// A factor shifted further than this no longer resembles the matrix.
const MAX_SHIFT: f64 = 1e-3;

pub(super) struct DenseSchur {
    order: usize,
    factor: Vec<f64>,
    /// The relative shift that was last needed, which the next matrix will likely need too.
    shift: f64,
}

impl DenseSchur {
    pub fn new(order: usize) -> Self {
        Self { order, factor: vec![0.0; order * order], shift: 0.0 }
    }

    /// A failed attempt destroys the matrix; assembling it again saves keeping a copy.
    pub fn factor(
        &mut self,
        assembler: &mut SchurAssembler<'_>,
        kernels: &[Kernel<'_>],
        par: Par,
    ) -> Result<(), FactorError> {
        self.shift *= SHIFT_DECAY;
        while self.shift <= MAX_SHIFT {
            assembler.assemble(&mut self.factor, kernels, par);
            for pivot in self.factor.iter_mut().step_by(self.order + 1) {
                // A constraint without entries has a zero row.
                *pivot = if *pivot == 0.0 { 1.0 } else { pivot.abs() * (1.0 + self.shift) };
            }
            if factor::cholesky(&mut self.factor, self.order, par).is_ok() {
                return Ok(());
            }
            self.shift = FIRST_SHIFT.max(SHIFT_GROWTH * self.shift);
        }
        Err(FactorError::NotPositiveDefinite)
    }

    pub fn solve(&self, rhs: &mut [f64]) {
        factor::solve(&self.factor, rhs);
    }
}
