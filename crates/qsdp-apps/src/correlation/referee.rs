//! Reports, limits and judgment for the methods of `qsdp-alm`.

use super::answer::{Answer, Judge};
use super::polish;
use crate::limits::Limits;
use qsdp_alm::correlation::{Dual, Referee, Step};
use qsdp_ipm::Iteration;
use qsdp_model::{Status, Summary};

pub(super) struct Reporter<'a, 'l> {
    pub judge: &'a Judge<'a>,
    pub limits: &'a mut Limits<'l>,
}

impl Referee for Reporter<'_, '_> {
    type Answer = Answer;

    fn note(&mut self, message: &str) {
        self.limits.observer.note(message);
    }

    fn report(&mut self, step: &Step) -> Option<Status> {
        let mut line = Iteration::default();
        line.number = step.number;
        line.primal_objective = step.accuracy.primal_objective;
        line.dual_objective = step.accuracy.dual_objective;
        line.primal_error = step.accuracy.dimacs[0];
        line.dual_error = step.accuracy.dimacs[2];
        line.gap = step.accuracy.dimacs[4].abs();
        line.primal_step = step.length;
        line.dual_step = step.length;
        line.krylov_steps = step.krylov_steps;
        line.elapsed = self.limits.started.elapsed();
        self.limits.observer.iteration(&line);
        let is_last = step.number >= self.limits.settings.chosen_max_iterations();
        self.limits.ending().or(is_last.then_some(Status::IterationLimit))
    }

    fn refute(&mut self, slack: Vec<f64>, summary: Summary) -> Option<Answer> {
        self.judge.refute(slack, summary)
    }

    fn judge(&mut self, x: Vec<f64>, dual: Dual, singular: bool, summary: &mut Summary) -> Answer {
        let answer = self.judge.answer(
            polish::finish(self.judge.task, x, self.judge.par),
            Some(dual),
            *summary,
        );
        *summary = answer.summary;
        Answer { singular, ..answer }
    }
}
