//! Watches a solve, and stops it once three digits are right.

use qsdp_ipm::{Iteration, Observer, Settings, SolveError, solve_observed};
use qsdp_testgen::graphs;

struct RoughAnswer(bool);

impl Observer for RoughAnswer {
    fn iteration(&mut self, state: &Iteration) {
        println!("{:2} gap {:.1e}", state.number, state.gap);
        self.0 = state.gap < 1e-3;
    }

    fn should_stop(&mut self) -> bool {
        self.0
    }
}

fn main() -> Result<(), SolveError> {
    let problem = graphs::max_cut(50, &graphs::random(50, 200, 1), false);
    let solution = solve_observed(&problem, &Settings::default(), &mut RoughAnswer(false))?;
    println!("{}: {:.1}", solution.status(), solution.objective());
    Ok(())
}
