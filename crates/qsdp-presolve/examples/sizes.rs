//! A Hankel matrix is smaller in its dual form.

use qsdp_presolve::model::{ModelError, Problem};

fn main() -> Result<(), ModelError> {
    let (n, mut builder) = (10, Problem::minimize());
    let x = builder.semidefinite(n);
    builder.objective([x.entry(1, 0, 1.0), x.element(n - 1, 1.0)]);
    builder.constraint([x.element(0, 1.0)], 1.0);
    for (i, j) in (1..n - 1).flat_map(|i| (1..=i).map(move |j| (i, j))) {
        builder.constraint(
            [x.entry(i, j, if i == j { 2.0 } else { 1.0 }), x.entry(i + 1, j - 1, -1.0)],
            0.0,
        );
    }
    let problem = builder.build()?;
    let presolved = qsdp_presolve::presolve(&problem)?;
    println!("{} constraints become {}", problem.rhs().len(), presolved.problem().rhs().len());
    Ok(())
}
