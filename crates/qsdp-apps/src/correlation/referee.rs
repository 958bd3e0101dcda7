//! Reports, limits and judgment for the methods of `qsdp-alm`.

use super::answer::{Answer, Judge};
use super::polish;
use qsdp_alm::correlation::{Dual, Referee, Step};
use qsdp_ipm::{Iteration, Observer, Settings};
use qsdp_model::{Status, Summary};
use std::time::Instant;

pub(super) struct Reporter<'a> {
    pub judge: &'a Judge<'a>,
    pub settings: &'a Settings,
    pub observer: &'a mut dyn Observer,
    pub started: Instant,
}

impl Referee for Reporter<'_> {
    type Answer = Answer;

    fn note(&mut self, message: &str) {
        self.observer.note(message);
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
        line.elapsed = self.started.elapsed();
        self.observer.iteration(&line);
        let endings = [
            (self.observer.should_stop(), Status::Interrupted),
            (
                self.settings.chosen_time_limit().is_some_and(|limit| line.elapsed >= limit),
                Status::TimeLimit,
            ),
            (step.number >= self.settings.chosen_max_iterations(), Status::IterationLimit),
        ];
        endings.into_iter().find(|(reached, _)| *reached).map(|(_, status)| status)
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
