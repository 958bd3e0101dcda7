//! How far can the identity move along a direction before it stops being positive definite?

use qsdp_matrix::{Lanczos, Par, dense, factor};

fn main() -> Result<(), qsdp_matrix::FactorError> {
    let n = 100;
    let mut cholesky = dense::scaled_identity(n, 1.0);
    factor::cholesky(&mut cholesky, n, Par::Seq)?;
    let direction = vec![-1.0; n * n];
    let times_direction =
        |x: &[f64], out: &mut [f64]| dense::symmetric_times_vector(out, &direction, x, Par::Seq);
    println!("{:.4}", Lanczos::new(n).max_step(&cholesky[..], times_direction, 1.0, 1e-6));
    Ok(())
}
