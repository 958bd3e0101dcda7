//! Preconditioners are built in `f64`, and applied in the precision of their matrix.

use num_traits::Float;
use qsdp_linop::Preconditioner;

pub(crate) fn widen<T: Float>(value: T) -> f64 {
    value.to_f64().unwrap_or(f64::NAN)
}

pub(crate) fn narrow<T: Float>(value: f64) -> T {
    T::from(value).unwrap_or(T::nan())
}

pub(crate) fn convert<S: Copy, T>(from: &[S], to: &mut [T], rule: impl Fn(S) -> T) {
    for (to, &from) in to.iter_mut().zip(from) {
        *to = rule(from);
    }
}

/// A preconditioner that works in `f64`, for a solver that works in `f32`.
///
/// [`Jacobi`](crate::Jacobi), [`BlockJacobi`](crate::BlockJacobi), [`Nystrom`](crate::Nystrom) and the incomplete
/// factorizations take `f32` matrices themselves. This adaptor serves the others.
///
/// ```
/// use qsdp_precond::matrix::{Mat, Par};
/// use qsdp_precond::{KroneckerProduct, Preconditioner, Rounded};
///
/// let u = 2.0 * Mat::<f64>::identity(2, 2);
/// let mut single = Rounded::new(KroneckerProduct::new(u.as_ref(), u.as_ref(), Par::Seq)?);
/// let mut z = [0.0_f32; 4];
/// single.solve(&[4.0; 4], &mut z);
/// assert_eq!(z, [1.0; 4]);
/// # Ok::<(), qsdp_precond::BuildError>(())
/// ```
#[derive(Clone, Debug)]
pub struct Rounded<P> {
    inner: P,
    work: [Vec<f64>; 2],
}

impl<P: Preconditioner<f64>> Rounded<P> {
    /// Wraps `inner`. Each solve converts its two vectors.
    pub fn new(inner: P) -> Self {
        Self { inner, work: Default::default() }
    }

    fn through(&mut self, r: &[f32], z: &mut [f32], solve: fn(&mut P, &[f64], &mut [f64])) {
        self.work.iter_mut().for_each(|vector| vector.resize(r.len(), 0.0));
        let [wide, solved] = &mut self.work;
        convert(r, wide, widen);
        solve(&mut self.inner, wide, solved);
        convert(solved, z, narrow);
    }
}

impl<P: Preconditioner<f64>> Preconditioner<f32> for Rounded<P> {
    fn solve(&mut self, r: &[f32], z: &mut [f32]) {
        self.through(r, z, P::solve);
    }

    fn solve_transpose(&mut self, r: &[f32], z: &mut [f32]) {
        self.through(r, z, P::solve_transpose);
    }

    fn order(&self) -> Option<usize> {
        self.inner.order()
    }
}
