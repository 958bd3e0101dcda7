//! Solves −u'' = 1 on the unit interval, with zero ends, without storing a matrix.

use qsdp_krylov::{Identity, Options, Pcg, ShapeError, symmetric_fn};

fn main() -> Result<(), ShapeError> {
    let n = 999;
    let second_difference = symmetric_fn(n, |u: &[f64], out: &mut [f64]| {
        let at = |i: usize| u.get(i).copied().unwrap_or(0.0);
        (0..n).for_each(|i| out[i] = 1e6 * (2.0 * u[i] - at(i.wrapping_sub(1)) - at(i + 1)));
    });
    let mut u = vec![0.0; n];
    let stats =
        Pcg::new().solve(second_difference, Identity, &vec![1.0; n], &mut u, Options::new())?;
    println!("{:?}; u(½) = {:.6}", stats.stop, u[n / 2]);
    Ok(())
}
