//! The Lovász theta number of the 5-cycle, which is √5.

use qsdp::{Problem, Settings};

fn main() -> Result<(), qsdp::SolveError> {
    let mut builder = Problem::maximize();
    let x = builder.semidefinite(5);
    builder.objective((0..5).flat_map(|j| (0..=j).map(move |i| x.entry(i, j, 1.0))));
    builder.constraint((0..5).map(|i| x.entry(i, i, 1.0)), 1.0);
    for i in 0..5 {
        builder.constraint([x.entry(i, (i + 1) % 5, 1.0)], 0.0);
    }
    let solution = qsdp::solve(&builder.build()?, &Settings::default())?;
    println!("{}: {:.5}", solution.status(), solution.objective());
    Ok(())
}
