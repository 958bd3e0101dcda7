//! Progress reports and cancellation.

use qsdp_model::Point;
use std::fmt;
use std::time::Duration;

/// The state after one iteration. Errors are estimates of the DIMACS errors on the original data.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Iteration {
    /// The number of steps taken so far.
    pub number: usize,
    /// The primal objective.
    pub primal_objective: f64,
    /// The dual objective.
    pub dual_objective: f64,
    /// The relative primal residual.
    pub primal_error: f64,
    /// The relative dual residual.
    pub dual_error: f64,
    /// The larger of `⟨X, Z⟩` and the difference of the objectives, relative to the objectives.
    pub gap: f64,
    /// `⟨X, Z⟩` alone, relative to the objectives.
    pub complementarity: f64,
    /// The length of the last primal step.
    pub primal_step: f64,
    /// The length of the last dual step.
    pub dual_step: f64,
    /// The Krylov steps that the last iteration took.
    pub krylov_steps: usize,
    /// The time since the solve began.
    pub elapsed: Duration,
}

/// `value` with an exponent of a sign and two digits, so that columns line up.
fn scientific(value: f64, digits: usize) -> String {
    let plain = format!("{:.digits$e}", value + 0.0);
    let parts = plain
        .split_once('e')
        .and_then(|(mantissa, exponent)| Some((mantissa, exponent.parse::<i32>().ok()?)));
    parts.map_or(plain.clone(), |(mantissa, exponent)| format!("{mantissa}e{exponent:+03}"))
}

/// One line of a [`Log`].
impl fmt::Display for Iteration {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [primal, dual] =
            [self.primal_objective, self.dual_objective].map(|value| scientific(value, 8));
        write!(formatter, "{:4}  {primal:>16}  {dual:>16}", self.number)?;
        for error in [self.primal_error, self.dual_error, self.gap] {
            write!(formatter, " {:>8}", scientific(error, 1))?;
        }
        write!(
            formatter,
            " {:4.2} {:4.2} {:7} {:8.2}",
            self.primal_step,
            self.dual_step,
            self.krylov_steps,
            self.elapsed.as_secs_f64()
        )
    }
}

/// An iterate from which the solve can be resumed, by giving it as the initial point.
pub struct Checkpoint<'a> {
    pub(crate) restore: &'a dyn Fn() -> Point,
    pub(crate) is_last: bool,
}

impl Checkpoint<'_> {
    /// The iterate as a point of the problem. It takes time and memory to form, so ask only for those that are kept.
    pub fn point(&self) -> Point {
        (self.restore)()
    }

    /// Whether a limit or an interruption ends the solve here. The solution then has the best iterate, which may be
    /// an earlier one.
    pub fn is_last(&self) -> bool {
        self.is_last
    }
}

/// Watches a solve, possibly from another thread than the caller's.
pub trait Observer: Send {
    /// Says what the solver chose or changed, in a line meant for people.
    fn note(&mut self, _message: &str) {}

    /// Says why the answer may not be what the caller wants. People should see this even where they see no log.
    fn warn(&mut self, message: &str) {
        self.note(&format!("warning: {message}"));
    }

    /// Reports the starting point and each iteration.
    fn iteration(&mut self, _iteration: &Iteration) {}

    /// Offers each iterate of a problem in standard form, but for those of a crossover.
    fn checkpoint(&mut self, _checkpoint: &Checkpoint<'_>) {}

    /// Polled often. After `true`, the solver returns its best point as `Interrupted`.
    fn should_stop(&mut self) -> bool {
        false
    }
}

/// The observer that ignores everything.
#[derive(Clone, Copy, Debug, Default)]
pub struct Silent;

impl Observer for Silent {}

/// The observer that passes each line of a log for people to a function.
///
/// ```
/// use qsdp_driver::{Log, Observer};
///
/// Log::new(|line| eprintln!("{line}")).note("a line for people");
/// ```
#[derive(Clone, Debug)]
pub struct Log<F> {
    print: F,
    titled: bool,
}

impl<F: FnMut(&str) + Send> Log<F> {
    /// A log whose lines, without their endings, go to `print`.
    pub fn new(print: F) -> Self {
        Self { print, titled: false }
    }
}

impl<F: FnMut(&str) + Send> Observer for Log<F> {
    fn note(&mut self, message: &str) {
        (self.print)(message);
    }

    fn iteration(&mut self, iteration: &Iteration) {
        const TITLES: &str = "iter  primal objective    dual objective   primal     dual      gap  step p/d  krylov  seconds";
        if !std::mem::replace(&mut self.titled, true) {
            self.note(TITLES);
        }
        self.note(&iteration.to_string());
    }
}
