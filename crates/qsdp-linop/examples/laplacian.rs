//! The second-difference operator, as the product of a difference and its transpose.

use qsdp_linop::{LinearOperator, Product, ShapeError, Transposed, from_fns};

fn main() -> Result<(), ShapeError> {
    let forward = |x: &[f64], y: &mut [f64]| (0..3).for_each(|i| y[i] = x[i + 1] - x[i]);
    let backward =
        |x: &[f64], y: &mut [f64]| y.copy_from_slice(&[-x[0], x[0] - x[1], x[1] - x[2], x[2]]);
    let difference = from_fns((3, 4), forward, backward);
    let mut y = [0.0; 4];
    Product::new(Transposed(difference), difference)?.apply(&[0.0, 1.0, 4.0, 9.0], &mut y);
    println!("{y:?}");
    Ok(())
}
