//! The block diagonal preconditioner of C. Greif and M. L. Overton, "An analysis of low-rank
//! modifications of preconditioners for saddle point systems".

use qsdp_krylov::{Options, Pcg};
use qsdp_linop::{LinearOperator, Preconditioner, ShapeError, Transpose, symmetric_fn};
use qsdp_matrix::vector;

/// `K = diag(E⁻¹ + β A_sᵀ A_s, I / β)`, for MINRES on `[E⁻¹ Aᵀ; A 0]`, where `A_s` holds `s` of the
/// `m` rows of `A`.
///
/// Each solve runs conjugate gradients on the first block, preconditioned by `E`. A larger `β` or
/// `s` means fewer outer steps and more inner ones.
pub struct LowRankSaddle<H, E, A> {
    e_inverse: H,
    e: E,
    rows: A,
    beta: f64,
    tolerance: f64,
    inner: Pcg<f64>,
    inner_steps: usize,
    work: [Vec<f64>; 2],
}

impl<H: LinearOperator<f64>, E: Preconditioner<f64>, A: Transpose<f64>> LowRankSaddle<H, E, A> {
    /// From the operator `E⁻¹`, a way to solve with it (that is, to apply `E`), `A_s` and `β > 0`.
    ///
    /// # Errors
    /// If `E⁻¹` does not have as many rows and columns as `A_s` has columns.
    pub fn new(e_inverse: H, e: E, rows: A, beta: f64) -> Result<Self, ShapeError> {
        let ((s, n), shape) = (rows.shape(), e_inverse.shape());
        for order in [shape.0, shape.1, e.order().unwrap_or(n)] {
            ShapeError::check("the order of the (1,1) block", n, order)?;
        }
        Ok(Self {
            e_inverse,
            e,
            rows,
            beta,
            tolerance: 1e-10,
            inner: Pcg::new(),
            inner_steps: 0,
            work: [vec![0.0; s], vec![0.0; n]],
        })
    }

    /// Sets the relative residual of the inner solves, 10⁻¹⁰ unless set. MINRES gets no further.
    pub fn inner_tolerance(self, tolerance: f64) -> Self {
        Self { tolerance, ..self }
    }

    /// The inner steps taken so far.
    pub fn inner_steps(&self) -> usize {
        self.inner_steps
    }
}

impl<H: LinearOperator<f64>, E: Preconditioner<f64>, A: Transpose<f64>> Preconditioner<f64>
    for LowRankSaddle<H, E, A>
{
    fn solve(&mut self, r: &[f64], z: &mut [f64]) {
        let Self { e_inverse, rows, beta, work: [image, pulled_back], .. } = self;
        let (n, max_steps) = (pulled_back.len(), 10 * image.len() + 10);
        let first_block = symmetric_fn(n, |x: &[f64], out: &mut [f64]| {
            e_inverse.apply(x, out);
            rows.apply(x, image);
            rows.apply_transpose(image, pulled_back);
            vector::axpy(*beta, pulled_back, out);
        });
        let options =
            Options::new().confirm(false).relative_tolerance(self.tolerance).max_steps(max_steps);
        self.inner_steps += self
            .inner
            .solve(first_block, &mut self.e, &r[..n], &mut z[..n], options)
            .map_or(0, |stats| stats.steps);
        z[n..].iter_mut().zip(&r[n..]).for_each(|(z, r)| *z = *beta * r);
    }
}
