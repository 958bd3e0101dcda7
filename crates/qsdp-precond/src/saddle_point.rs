//! Preconditioners for any saddle-point matrix `[H Aᵀ; A −δI]`.

use crate::error::{self, BuildError};
use qsdp_linop::{Preconditioner, ShapeError, Transpose};
use qsdp_matrix::{Par, ShiftedCholesky, dense, vector};

/// The most by which the diagonal of the Schur complement is raised to pass dependent rows.
const MAX_SHIFT: f64 = 1e-3;

struct Factored(ShiftedCholesky);

impl Preconditioner<f64> for Factored {
    fn solve(&mut self, r: &[f64], z: &mut [f64]) {
        z.copy_from_slice(r);
        self.0.solve(z);
    }
}

/// `[Ĥ 0; 0 Ŝ]` for `[H Aᵀ; A −δI]`, from preconditioners for `H` and for `S = A H⁻¹ Aᵀ + δI`.
///
/// It is positive definite, as MINRES needs, and takes three steps if both are exact and `δ = 0`.
/// [`BlockDiagonal`](crate::BlockDiagonal) and [`Constraint`](crate::Constraint) are its forms for matrix variables.
pub struct SaddlePoint<'a, H, A> {
    h: H,
    a: A,
    schur: Box<dyn Preconditioner<f64> + 'a>,
    keeps_constraints: bool,
    work: [Vec<f64>; 2],
}

impl<'a, H: Preconditioner<f64>, A: Transpose<f64>> SaddlePoint<'a, H, A> {
    /// With a preconditioner for the Schur complement, such as the pressure's mass matrix in a flow.
    ///
    /// # Errors
    /// If the order of either preconditioner does not fit the shape of `A`.
    pub fn new(h: H, a: A, schur: impl Preconditioner<f64> + 'a) -> Result<Self, BuildError> {
        let (m, n) = a.shape();
        ShapeError::check("the order of the (1,1) block", n, h.order().unwrap_or(n))?;
        ShapeError::check("the order of the Schur complement", m, schur.order().unwrap_or(m))?;
        Ok(Self {
            h,
            a,
            schur: Box::new(schur),
            keeps_constraints: false,
            work: [vec![0.0; n], vec![0.0; m]],
        })
    }

    /// With `Ŝ = A Ĥ⁻¹ Aᵀ + δI` itself, formed densely from one solve for each row of `A`.
    ///
    /// # Errors
    /// As [`Self::new`], if `δ` is negative or not finite, or if the Schur complement is not positive definite.
    pub fn with_dense_schur(h: H, a: A, delta: f64, par: Par) -> Result<Self, BuildError> {
        error::check_shift(delta)?;
        let mut built = Self::new(h, a, qsdp_linop::Identity)?;
        let Self { h, a, work: [row, unit], .. } = &mut built;
        let (m, mut solved) = (unit.len(), row.clone());
        let mut schur = vec![0.0; m * m];
        for (i, column) in schur.chunks_exact_mut(m.max(1)).enumerate() {
            unit[i] = 1.0;
            a.apply_transpose(unit, row);
            unit[i] = 0.0;
            h.solve(row, &mut solved);
            a.apply(&solved, column);
        }
        dense::add_to_diagonal(&mut schur, m, delta);
        let mut cholesky = ShiftedCholesky::new(m);
        cholesky.factor(MAX_SHIFT, par, |out| out.copy_from_slice(&schur))?;
        Ok(Self { schur: Box::new(Factored(cholesky)), ..built })
    }

    /// The constraint preconditioner `[Ĥ Aᵀ; A A Ĥ⁻¹ Aᵀ − Ŝ]` instead. It is indefinite, so it needs SQMR, and
    /// takes fewer steps at twice the cost.
    pub fn keep_constraints(self) -> Self {
        Self { keeps_constraints: true, ..self }
    }
}

impl<H: Preconditioner<f64>, A: Transpose<f64>> Preconditioner<f64> for SaddlePoint<'_, H, A> {
    fn solve(&mut self, r: &[f64], z: &mut [f64]) {
        let [pulled_back, image] = &mut self.work;
        let ((top, bottom), (x, y)) =
            (r.split_at(pulled_back.len()), z.split_at_mut(pulled_back.len()));
        self.h.solve(top, x);
        if !self.keeps_constraints {
            return self.schur.solve(bottom, y);
        }
        self.a.apply(x, image);
        vector::axpy(-1.0, bottom, image);
        self.schur.solve(image, y);
        self.a.apply_transpose(y, pulled_back);
        vector::update(pulled_back, top, Par::Seq, |pulled_back, top| top - pulled_back);
        self.h.solve(pulled_back, x);
    }

    fn order(&self) -> Option<usize> {
        Some(self.work[0].len() + self.work[1].len())
    }
}
