//! The max-cut relaxation of an odd cycle, whose solution has rank two.

use qsdp_alm::LowRank;
use qsdp_alm::model::{Accuracy, Par, Problem};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let (n, mut builder) = (1001, Problem::maximize());
    let x = builder.semidefinite(n);
    for i in 0..n {
        builder.objective([x.element(i, 0.5), x.entry(i, (i + 1) % n, -0.25)]);
        builder.constraint([x.element(i, 1.0)], 1.0);
    }
    let problem = builder.build()?;
    let mut driver =
        LowRank::new(&problem, 1e-7, usize::MAX, Par::Seq).ok_or("it has no factor")?;
    for _ in 0..30 {
        driver.advance(&|| false)?;
        let accuracy = Accuracy::measure_factored(&problem, &driver.point())?;
        println!("{:.6}, with an error of {:.0e}", accuracy.primal_objective, accuracy.worst());
        if accuracy.worst() <= 1e-7 {
            break;
        }
    }
    Ok(())
}
