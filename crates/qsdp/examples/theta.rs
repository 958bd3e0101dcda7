//! The Lovász theta number of the 5-cycle, which is √5.

use qsdp::{Settings, modelling::Model};

fn main() -> Result<(), qsdp::SolveError> {
    let mut model = Model::new();
    let x = model.symmetric(5);
    model.semidefinite(&x);
    model.equal(x.trace(), 1.0);
    for i in 0..5 {
        model.equal(x.entry(i, (i + 1) % 5), 0.0);
    }
    model.maximize(x.sum());
    let solution = model.solve(&Settings::default())?;
    println!("{}: {:.5}", solution.status(), solution.objective());
    Ok(())
}
