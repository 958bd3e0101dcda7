//! A start from what the last solve left.

use super::Course;
use crate::history::Last;
use crate::ledger::{Effort, Ledger};
use crate::outcome::Outcome;
use crate::plan::Plan;
use crate::start;
use qsdp_model::{Form, Point};
use qsdp_presolve::{Pipeline, Presolved};

impl Course<'_> {
    pub(super) fn remember(
        self,
        presolved: Presolved<'_>,
        best: Option<(Point, Plan)>,
        fresh_iterations: usize,
    ) {
        if let (Some(history), Some((point, plan))) = (&self.settings.history, best) {
            let solution = presolved.export(point);
            history.last.replace(Some(Last {
                recipe: presolved.recipe,
                choices: plan.choices(),
                solution,
                fresh_iterations,
            }));
        }
    }

    /// `None` unless the last solve's choices and a start near its solution settle the matter. All that follows
    /// is then as in a fresh solve.
    pub(super) fn start_warm(self, original: Form<'_>, ledger: &mut Ledger) -> Option<Outcome> {
        let history =
            self.settings.history.as_deref().filter(|_| self.settings.initial.is_none())?;
        let Last { recipe, choices, solution, fresh_iterations } = history.last.replace(None)?;
        let mut pipeline =
            Pipeline::new(original, self.presolve_options(true), &|_| {}, self.par).ok()?;
        pipeline.follow(recipe);
        let presolved = self.finish(pipeline).ok().filter(|own| own.contradiction.is_none())?;
        let point = start::near(presolved.problem(), presolved.import(&solution)?)?;
        self.monitor.note("presolved as the last problem was; starting near its solution");
        let settings = &self
            .settings
            .clone()
            .max_iterations(fresh_iterations.min(self.settings.max_iterations));
        let mut own = Ledger::new(settings.tolerance, ledger.effort);
        match (Course { settings, ..self }).run(&presolved, (Some(point), choices), None, &mut own)
        {
            Ok((outcome, best))
                if outcome == Outcome::Converged || self.monitor.interruption().is_some() =>
            {
                self.remember(presolved, best.filter(|_| own.is_met()), fresh_iterations);
                *ledger = own;
                Some(outcome)
            }
            _ => {
                self.monitor.note("that gains nothing; starting afresh");
                ledger.effort = Effort {
                    iterations: ledger.effort.iterations,
                    forgiven: own.effort.iterations - ledger.effort.iterations,
                    ..own.effort
                };
                None
            }
        }
    }
}
