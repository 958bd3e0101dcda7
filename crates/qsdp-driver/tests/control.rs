//! The control, on scripted drivers for `min x` subject to `x = 1` and `x ≥ 0`.

use qsdp_driver::model::{Form, Point, Problem, Status, Summary};
use qsdp_driver::*;
use qsdp_matrix::FactorError;
use qsdp_presolve::Postsolve;
use std::time::Duration;

/// Each step has an estimated error, and a true one: `x = 1 + 2 · that`.
struct Script {
    steps: Vec<(f64, f64)>,
    taken: usize,
    pace: Pace,
    /// The tolerance that each step was given.
    goals: Vec<f64>,
}

fn script(steps: impl IntoIterator<Item = (f64, f64)>) -> Script {
    let steps = steps.into_iter().collect();
    Script { steps, taken: 0, pace: Pace::halving_within(3), goals: vec![] }
}

fn honest(errors: impl IntoIterator<Item = f64>) -> Script {
    script(errors.into_iter().map(|error| (error, error)))
}

fn at(error: f64) -> Point {
    Point { x: vec![1.0 + 2.0 * error], y: vec![1.0], z: vec![0.0] }
}

impl Driver for Script {
    fn step(&mut self, budget: &Budget<'_>) -> Result<Estimate, Breakdown> {
        let (error, _) = self.steps.get(self.taken).ok_or(FactorError::NotPositiveDefinite)?;
        self.taken += 1;
        self.goals.push(budget.tolerance);
        let mut estimate = Estimate::new([1.0; 2], [*error, 0.0, 0.0]);
        estimate.flops = self.taken as f64;
        Ok(estimate)
    }

    fn point(&self) -> Candidate {
        Candidate::Whole(at(self.steps[self.taken.max(1) - 1].1))
    }

    fn pace(&self) -> Pace {
        self.pace
    }

    fn keep(&self, best: &mut Point) -> bool {
        *best = at(self.steps[self.taken - 1].1);
        true
    }
}

type Limits = (Option<Duration>, usize);
const NONE: Limits = (None, usize::MAX);

fn solve<T>(
    (time, iterations): Limits,
    job: impl FnOnce(&Postsolve<'_>, &mut Ledger<'_>) -> T,
) -> (T, Summary) {
    let mut builder = Problem::minimize();
    let x = builder.nonnegative(1);
    builder.objective([x.element(0, 1.0)]);
    builder.constraint([x.element(0, 1.0)], 1.0);
    let problem = builder.build().unwrap();
    Budget::start(1e-8, time, &mut Silent, |mut budget| {
        budget.max_iterations = iterations;
        let (original, mut ledger) = (Form::Standard(&problem), Ledger::new(budget));
        let found = job(&Postsolve::new(original, 1e-8, budget.par), &mut ledger);
        (found, ledger.close(original).unwrap().1)
    })
}

fn supervise(driver: &mut Script, limits: Limits) -> (Outcome, Summary) {
    solve(limits, |postsolve, ledger| {
        let only = attempt(|ledger| Ok(Supervisor::new(postsolve).run(driver, ledger)));
        run_plan(vec![only], ledger).unwrap()
    })
}

#[test]
fn only_the_judge_makes_a_point_optimal() {
    let mut driver = script([(1e-9, 1e-6), (1e-10, 1e-7), (1e-12, 1e-9), (0.0, 0.0)]);
    let (outcome, summary) = supervise(&mut driver, NONE);
    assert_eq!((outcome, summary.status), (Outcome::Converged, Status::Optimal));
    assert_eq!(summary.iterations, 3);
    // The estimates were a thousand times too hopeful, and the driver is told so.
    assert!(driver.goals[0] == 1e-8 && (driver.goals[1] / 1e-11 - 1.0).abs() < 1e-3);

    let (outcome, summary) = supervise(&mut script((9..30).map(|k| (0.1_f64.powi(k), 1e-6))), NONE);
    assert_eq!((outcome, summary.status), (Outcome::Rejected, Status::ReducedAccuracy));
    assert_eq!(summary.iterations, 4);
}

#[test]
fn a_stall_and_a_breakdown_leave_the_best_point() {
    for (errors, expected) in [
        (vec![1.0, 1e-2, 0.9e-2, 0.1, 0.2, 1e-9], Outcome::Stalled),
        (vec![1.0, 0.9e-2, 0.3], Outcome::BrokeDown(FactorError::NotPositiveDefinite.into())),
    ] {
        let (outcome, summary) = supervise(&mut honest(errors), NONE);
        assert_eq!((outcome, summary.status), (expected, Status::Stalled));
        assert!((summary.accuracy.dimacs[0] - 0.9e-2).abs() < 1e-12);
    }
}

#[test]
fn each_limit_has_its_status() {
    let errors = || (1..40).map(|k| 0.25_f64.powi(k));
    let (_, summary) = supervise(&mut honest(errors()), (None, 4));
    assert_eq!((summary.status, summary.iterations), (Status::IterationLimit, 4));
    let (_, summary) = supervise(&mut honest(errors()), (Some(Duration::ZERO), usize::MAX));
    assert_eq!((summary.status, summary.iterations), (Status::TimeLimit, 0));
}

#[test]
fn a_driver_gives_way_only_if_its_rate_is_too_slow() {
    // At this rate the tolerance takes 27 steps of one flop each.
    for (competing_cost, expected) in [(20.0, Outcome::Behind), (30.0, Outcome::Converged)] {
        let mut driver = honest((1..40).map(|k| 0.5_f64.powi(k)));
        driver.pace.competing_cost = competing_cost;
        assert_eq!(supervise(&mut driver, NONE).0, expected);
    }
}

/// Stalls at `error` until it gets the `cure`, and takes each remedy that it `knows` once.
struct Patient<'a> {
    postsolve: &'a Postsolve<'a>,
    error: f64,
    knows: Vec<Remedy>,
    cure: Remedy,
    given: Vec<Remedy>,
}

impl Attempt for Patient<'_> {
    fn run(&mut self, ledger: &mut Ledger<'_>) -> Result<Outcome, SolveError> {
        let error = if self.given.contains(&self.cure) { 0.0 } else { self.error };
        Ok(Supervisor::new(self.postsolve).run(&mut honest([error; 9]), ledger))
    }

    fn apply(&mut self, remedy: Remedy) -> bool {
        let is_new = self.knows.contains(&remedy) && !self.given.contains(&remedy);
        self.given.extend(is_new.then_some(remedy));
        is_new
    }
}

#[test]
fn the_table_gives_the_remedies_that_an_error_deserves_in_their_order() {
    use Remedy::*;
    let all = [ConstraintsAlone, PlainPresolve, OtherStart, Resume, Crossover, FasterSystem];
    for (error, cure, expected, status) in [
        (1e-7, HandOver, vec![Crossover, Resume], Status::ReducedAccuracy),
        (
            1e-5,
            HandOver,
            vec![Crossover, Resume, OtherStart, PlainPresolve, ConstraintsAlone],
            Status::ReducedAccuracy,
        ),
        (0.1, Resume, vec![Crossover, Resume], Status::Optimal),
        (0.1, HandOver, all[..5].iter().rev().copied().collect(), Status::Stalled),
    ] {
        let (given, summary) = solve(NONE, |postsolve, ledger| {
            let mut patient = Patient { postsolve, error, knows: all.into(), cure, given: vec![] };
            run_plan(vec![Box::new(&mut patient)], ledger).unwrap();
            patient.given
        });
        assert_eq!((given, summary.status), (expected, status));
    }
}

#[test]
fn an_attempt_that_cannot_start_loses_nothing_of_those_before() {
    let (outcome, summary) = solve(NONE, |postsolve, ledger| {
        let refusal = || attempt(|_| Err(SolveError::Unsupported("no".into())));
        assert!(run_plan(vec![refusal()], ledger).is_err());
        let first =
            attempt(|ledger| Ok(Supervisor::new(postsolve).run(&mut honest([1e-6; 9]), ledger)));
        run_plan(vec![first, refusal()], ledger).unwrap()
    });
    assert_eq!((outcome, summary.status), (Outcome::Stalled, Status::ReducedAccuracy));
}

#[test]
fn a_fruitless_trial_counts_against_no_limit() {
    let (_, summary) = solve((None, 3), |postsolve, ledger| {
        let run = |errors: [f64; 3], ledger: &mut Ledger<'_>| {
            Ok(Supervisor::new(postsolve).run(&mut honest(errors), ledger))
        };
        let warm = attempt(|ledger| Ok(ledger.trial(2, |own| run([1e-3, 1e-6, 0.0], own))));
        run_plan(vec![warm, attempt(|ledger| run([1.0, 1e-3, 0.0], ledger))], ledger).unwrap()
    });
    assert_eq!((summary.status, summary.iterations), (Status::Optimal, 5));
}

#[test]
fn the_search_for_a_conflict_ends_with_just_the_needed_suspects() {
    for count in 1..=9 {
        for chosen in 1..1_usize << count {
            let needed: Vec<usize> = (0..count).filter(|bit| chosen >> bit & 1 == 1).collect();
            let search = ConflictSearch::new((0..count).rev().collect());
            assert_eq!(search.run(|set| needed.iter().all(|own| set.contains(own))), needed);
        }
    }
}
