//! The tutorial's problem: the weakest motor that catches a pendulum on a cart. The argument is how far the cart may go.

use qsdp::faer::{linalg::solvers::Solve, mat};
use qsdp::{Log, Settings, Status, block, modelling::Model};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let reach: f64 = std::env::args().nth(1).map_or(Ok(0.5), |text| text.parse())?;
    let a = mat![
        [0.0, 1.0, 0.0, 0.0],
        [0.0, 0.0, -1.96, 0.0],
        [0.0, 0.0, 0.0, 1.0],
        [0.0, 0.0, 23.5, 0.0]
    ];
    let b = mat![[0.0], [1.0], [0.0], [-2.0]];
    let start = mat![[0.0], [0.0], [0.1], [0.0]];

    let mut model = Model::new();
    let (q, y, squared_force) = (model.symmetric(4), model.matrix(1, 4), model.scalar());
    let flow = &a * &q + &b * &y;
    model.semidefinite(-(&flow + flow.transpose() + 2.0 * &q));
    model.semidefinite(block![[1.0, start.transpose()], [&start, &q]]);
    model.semidefinite(block![[&squared_force, &y], [y.transpose(), &q]]);
    let track = model.at_most(q.entry(0, 0), reach * reach);
    model.minimize(&squared_force);

    let mut log = Log::new(|line| eprintln!("{line}"));
    let solution = model.solve_observed(&Settings::default(), &mut log)?;
    println!("status: {}", solution.status());
    if solution.status() == Status::Optimal {
        let feedback = solution.value(&q)?.partial_piv_lu().rsolve(solution.value(&y)?);
        println!("force: {:.3} N", solution.objective().sqrt());
        println!("feedback: {:.2?}", feedback.row(0).iter().collect::<Vec<_>>());
        println!("multiplier of the track: {:.2}", solution.dual(track)?[(0, 0)]);
    }
    Ok(())
}
