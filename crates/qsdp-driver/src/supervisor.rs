//! The one loop that runs every driver.

use crate::ledger::{Ledger, plausible_error};
use crate::stall::{Rate, Stall};
use crate::{Breakdown, Candidate, Checkpoint, Driver, Estimate, Outcome, Pace};
use qsdp_model::{Form, Infeasibility, Point};
use qsdp_presolve::{Certificate, Postsolve};

/// A ray with the error `ε` only proves that solutions are larger than `1/ε`. So the steps go on to
/// this error, and [`Infeasibility::TOLERANCE`] must do only if they stall before.
const RAY_GOAL: f64 = 1e-12;

/// A ray is forgotten when its gain falls to this share.
const RELAPSE: f64 = 0.1;

/// A point that the judge refuses is still progress if its error is below this share of the last.
const IMPROVEMENT: f64 = 0.7;

/// If the judge's errors are this many times the estimates, the way back is at fault.
const REFUTATION: f64 = 100.0;

/// Runs drivers on one presolved problem: reports, checks the limits, asks the judge, and sees a stall.
///
/// The default one has no way back, and serves drivers whose points are [`Candidate::Measured`].
#[derive(Default)]
pub struct Supervisor<'a> {
    postsolve: Option<&'a Postsolve<'a>>,
    best: Option<Best>,
    /// The last certificate while the iterates stay near a ray, and the most that one has gained.
    ray: (Option<Certificate>, f64),
    /// How far the judge's errors were above the estimates, when it last refused a point.
    optimism: f64,
}

/// The best iterate of all runs.
#[derive(Default)]
struct Best {
    /// `None` if the driver keeps no copy.
    point: Option<Point>,
    error: f64,
    unitless_error: f64,
    uncertainty: f64,
    is_judged: bool,
}

/// The progress of one run, and what is normal for its driver.
struct Records {
    pace: Pace,
    stall: Stall<5>,
    halving: Stall<1>,
    rate: Rate,
}

impl<'a> Supervisor<'a> {
    /// For drivers whose points `postsolve` takes back to the original problem.
    pub fn new(postsolve: &'a Postsolve<'a>) -> Self {
        Self { postsolve: Some(postsolve), ..Self::default() }
    }

    /// The best iterate that a driver has [kept](Driver::keep), and its estimated error.
    pub fn best(&self) -> Option<(&Point, f64)> {
        self.best.as_ref().and_then(|best| Some((best.point.as_ref()?, best.error)))
    }

    /// Steps until the judge is content, a limit is reached, or the driver gets no further. Its best points go
    /// into the ledger.
    pub fn run(&mut self, driver: &mut dyn Driver, ledger: &mut Ledger<'_>) -> Outcome {
        self.ray.1 = 0.0;
        let outcome = match self.iterate(driver, ledger) {
            Outcome::Converged => return Outcome::Converged,
            Outcome::Ray => Outcome::Ray,
            short => ledger.limit().map_or(short, Outcome::OutOfBudget),
        };
        if let Outcome::OutOfBudget(_) = outcome {
            self.offer_checkpoint(driver, ledger, true);
        }
        if let Some(certificate) = self.ray.0.take_if(|_| !ledger.is_met()) {
            return ledger.prove(certificate);
        }
        let best =
            self.best.get_or_insert(Best { unitless_error: f64::INFINITY, ..Best::default() });
        if !std::mem::replace(&mut best.is_judged, true) {
            let point = best.point.clone().map_or_else(|| driver.point(), Candidate::Whole);
            ledger.offer_with(point, self.postsolve, best.unitless_error, best.uncertainty);
        }
        let is_too_slow = outcome == Outcome::BrokeDown(Breakdown::TooSlow);
        if ledger.is_met() && !is_too_slow { Outcome::Converged } else { outcome }
    }

    fn iterate(&mut self, driver: &mut dyn Driver, ledger: &mut Ledger<'_>) -> Outcome {
        let (pace, mut budget) = (driver.pace(), ledger.budget());
        let tolerance = budget.tolerance;
        let mut records =
            Records { pace, stall: Stall::new(), halving: Stall::new(), rate: Rate::default() };
        let (mut refusals, mut is_start) = (Stall::new(), pace.reports_start);
        loop {
            if !std::mem::take(&mut is_start) {
                if let Some(limit) = ledger.limit() {
                    return Outcome::OutOfBudget(limit);
                }
                ledger.effort.iterations += 1;
            }
            budget.tolerance = tolerance / self.optimism.max(1.0);
            let estimate = match driver.step(&budget) {
                Ok(estimate) => estimate,
                Err(cause) => return Outcome::BrokeDown(cause),
            };
            let Estimate { unitless_error: unitless, uncertainty, .. } = estimate;
            let is_promising = estimate
                .error
                .is_none_or(|error| error <= tolerance && unitless <= plausible_error(tolerance));
            let judged = is_promising
                .then(|| ledger.offer_with(driver.point(), self.postsolve, unitless, uncertainty));
            let Some(plain) = ledger.publish(&estimate, judged.flatten()) else {
                return Outcome::Refuted;
            };
            let error = plain.max(unitless / Estimate::UNITLESS_SLACK);
            let verdict = match judged {
                Some(None) => return Outcome::Refuted,
                Some(Some(accuracy)) => accuracy.error().max(error),
                None => f64::INFINITY,
            };
            let is_accepted = verdict <= tolerance && !estimate.wants_more;
            if estimate.error.is_some() {
                self.remember(
                    driver,
                    Best {
                        point: None,
                        error,
                        unitless_error: unitless,
                        uncertainty,
                        is_judged: is_promising,
                    },
                );
            }
            if is_accepted {
                return Outcome::Converged;
            }
            if let Some(outcome) = self.follow_rays(driver, &estimate) {
                return outcome;
            }

            if is_promising && estimate.error.is_some() {
                self.optimism = verdict / error;
                if refusals.track([(verdict, IMPROVEMENT)]) >= pace.short_patience {
                    let is_refuted = self.is_speculative() && self.optimism > REFUTATION;
                    return if is_refuted { Outcome::Refuted } else { Outcome::Rejected };
                }
            }
            if let Some(outcome) =
                self.watch(&mut records, driver, &estimate, [error, plain], ledger)
            {
                return outcome;
            }
            if ledger.limit().is_none() {
                self.offer_checkpoint(driver, ledger, false);
            }
        }
    }

    /// Why the run should end for want of progress, if it should. `error` includes the unitless one, and `plain` does not.
    fn watch(
        &self,
        records: &mut Records,
        driver: &dyn Driver,
        estimate: &Estimate,
        [error, plain]: [f64; 2],
        ledger: &Ledger<'_>,
    ) -> Option<Outcome> {
        let Records { pace, stall, halving, rate } = records;
        let merit = estimate.merit.filter(|_| self.ray.0.is_none());
        // A ray that converges does so fast.
        let [primal_ray, dual_ray] = estimate.ray_errors.map(|ray| (ray.powf(0.25), pace.progress));
        let idle = stall.track([
            (error, pace.progress),
            (plain, pace.progress),
            (merit.unwrap_or(f64::INFINITY), pace.merit_progress),
            primal_ray,
            dual_ray,
        ]);
        let patience = match merit {
            _ if estimate.wants_more && ledger.is_met() => 1,
            Some(_) => pace.patience,
            None => pace.short_patience,
        };
        let (since_halved, least) =
            (halving.track([(error, 0.5)]), self.best().map_or(error, |best| best.1));
        if pace.crossover.is_some_and(|(level, steps)| least <= level && since_halved >= steps) {
            return Some(Outcome::Near);
        }
        // Without its far bounds a problem may be unbounded and have no ray, as `max log x` is.
        let iterate = || driver.point().into_point(ledger.budget().par);
        if since_halved >= pace.patience
            && self.postsolve.is_some_and(|own| own.has_strayed(iterate))
        {
            return Some(Outcome::Refuted);
        }
        // Steps that only the judge can measure are local, and do not come back from afar.
        if idle >= patience || error > if estimate.error.is_some() { f64::MAX } else { 1.0 } {
            return Some(Outcome::Stalled);
        }
        let is_behind = pace.competing_cost.is_finite()
            && rate.is_behind(
                estimate.flops,
                error,
                ledger.budget().tolerance,
                pace.competing_cost,
            );
        is_behind.then_some(Outcome::Behind)
    }

    fn is_speculative(&self) -> bool {
        self.postsolve.is_some_and(Postsolve::is_speculative)
    }

    fn remember(&mut self, driver: &dyn Driver, present: Best) {
        if self.best().is_none_or(|(_, error)| present.error < error) {
            let mut point = self.best.take().and_then(|best| best.point).unwrap_or_default();
            self.best = Some(Best { point: driver.keep(&mut point).then_some(point), ..present });
        }
    }

    fn offer_checkpoint(&self, driver: &dyn Driver, ledger: &Ledger<'_>, is_last: bool) {
        if let Some(postsolve @ Postsolve { original: Form::Standard(_), .. }) = self.postsolve
            && driver.pace().is_resumable
            && !ledger.is_aside
        {
            let budget = ledger.budget();
            let restore = &|| postsolve.restore_iterate(driver.point().into_point(budget.par));
            budget.tell(|observer| observer.checkpoint(&Checkpoint { restore, is_last }));
        }
    }

    fn follow_rays(&mut self, driver: &dyn Driver, estimate: &Estimate) -> Option<Outcome> {
        let side = usize::from(estimate.ray_errors[0] > estimate.ray_errors[1]);
        let (error, gain) = (estimate.ray_errors[side], estimate.ray_gains[side]);
        let (certificate, record) = &mut self.ray;
        // The gain grows along a true ray. It falls back on the way to a solution that is merely large.
        if error > Infeasibility::TOLERANCE.sqrt() || gain.abs() < RELAPSE * *record {
            *certificate = None;
            return None;
        }
        if error > Infeasibility::TOLERANCE {
            return None;
        }
        *record = record.max(gain.abs());
        let kind = [Infeasibility::Primal, Infeasibility::Dual][side];
        let ray = driver.ray().into_point(qsdp_matrix::Par::Seq);
        *certificate = self.postsolve?.certificate(kind, ray, gain).or(certificate.take());
        match certificate {
            _ if error > RAY_GOAL => None,
            Some(_) => Some(Outcome::Ray),
            None => self.is_speculative().then_some(Outcome::Refuted),
        }
    }
}
