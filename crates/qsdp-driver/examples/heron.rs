//! Heron's method for √2 under the supervisor, with its log.

use qsdp_driver::model::Accuracy;
use qsdp_driver::{Breakdown, Budget, Candidate, Driver, Estimate, Ledger, Log, Pace, Supervisor};

struct Heron(f64);

impl Heron {
    fn accuracy(&self) -> Accuracy {
        let mut accuracy = Accuracy::default();
        accuracy.primal_objective = self.0;
        accuracy.dual_objective = 2.0 / self.0;
        accuracy.dimacs[4] = self.0 - 2.0 / self.0;
        accuracy
    }
}

impl Driver for Heron {
    fn step(&mut self, _: &Budget<'_>) -> Result<Estimate, Breakdown> {
        self.0 = 0.5 * (self.0 + 2.0 / self.0);
        Ok(self.accuracy().into())
    }

    fn point(&self) -> Candidate {
        Candidate::Measured(self.accuracy())
    }

    fn pace(&self) -> Pace {
        Pace::halving_within(2)
    }
}

fn main() {
    Budget::start(1e-12, None, &mut Log::new(|line| println!("{line}")), |budget| {
        println!("{}", Supervisor::default().run(&mut Heron(10.0), &mut Ledger::new(budget)));
    });
}
