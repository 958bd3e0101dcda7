//! Measures a point that is feasible but not optimal.

use qsdp_model::{Accuracy, ModelError, Par, Point, Problem};

fn main() -> Result<(), ModelError> {
    let mut builder = Problem::minimize();
    let x = builder.semidefinite(2);
    builder.objective([x.entry(0, 1, 1.0)]);
    builder.constraint([x.entry(0, 0, 1.0), x.entry(1, 1, 1.0)], 1.0);
    let point = Point { x: vec![0.5, 0.0, 0.0, 0.5], y: vec![-2.0], z: vec![2.0, 1.0, 1.0, 2.0] };
    println!("{:?}", Accuracy::measure(&builder.build()?, &point, Par::Seq)?.dimacs);
    Ok(())
}
