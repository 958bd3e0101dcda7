//! The augmented Lagrangian on a presolved problem.

use super::pace::Pace;
use crate::ledger::Ledger;
use crate::outcome::Outcome;
use crate::termination::{SMALLEST_OBJECTIVE, Termination, UNITLESS_SLACK};
use crate::watch::Monitor;
use crate::{Iteration, Method, Settings, SolveError, memory};
use qsdp_alm::{Lagrangian, Progress};
use qsdp_matrix::{Layout, Par, vector};
use qsdp_model::{Form, Problem};
use qsdp_presolve::Presolved;

/// A solve costs as much as this many steps of the first phase, where the method works.
const TYPICAL_STEPS: f64 = 600.0;

/// The bytes of an entry of the sparse factor, with its pattern and analysis.
const BYTES_PER_ENTRY: f64 = 24.0;

/// Whether the method can cost less than its `rival` on these blocks.
pub(crate) fn lagrangian_may_pay(layout: &Layout, rival: f64) -> bool {
    layout.has_matrices() && TYPICAL_STEPS * Lagrangian::least_step_flops(layout) < rival
}

/// `None` unless the method was asked for, or should cost less than its `rival`. Also returns the driver, for its last point.
pub(crate) fn run_lagrangian<'a>(
    presolved: &'a Presolved<'_>,
    (settings, monitor, par): (&Settings, &dyn Monitor, Par),
    rival: f64,
    ledger: &mut Ledger,
) -> Result<Option<(Outcome, Lagrangian<'a>)>, SolveError> {
    let (problem, mut termination) =
        (presolved.problem(), Termination::new(presolved, settings, monitor, ledger));
    let (is_asked, room) = (settings.method == Method::Alm, memory::Room::new(problem, settings));
    let has_room = room.check_krylov(problem);
    // Each step reads the factor, so its size is bounded by the time too.
    let wanted = if is_asked {
        f64::from(u32::MAX)
    } else {
        (rival / (TYPICAL_STEPS * 300.0)).min(f64::from(u32::MAX))
    };
    let max_entries = (room.up_to(BYTES_PER_ENTRY * wanted) / BYTES_PER_ENTRY) as usize;
    let method = has_room.is_ok().then(|| Lagrangian::new(problem, max_entries, par)).flatten();
    let Some(mut method) = method.filter(|method| TYPICAL_STEPS * method.step_flops() < rival)
    else {
        let refusal =
            "the method alm needs symmetric cones, and room for a sparse factor of A Aᵀ; use auto";
        return if is_asked {
            has_room.and(Err(SolveError::Unsupported(refusal.into())))
        } else {
            Ok(None)
        };
    };
    if let Some(point) = settings.initial_for(presolved) {
        method = method.starting_from(&point);
    }
    let reason =
        if is_asked { "as asked" } else { "it should cost less than an interior-point method" };
    let (rows, layout) = (problem.rhs().len(), problem.layout());
    monitor.note(&format!("augmented Lagrangian on {rows} constraints; {layout} ({reason})"));
    let (mut pace, mut optimism) = (Pace::new(settings, monitor, rival), 1.0_f64);
    let mut unitless = f64::INFINITY;
    let outcome = loop {
        let progress = match method.advance(&|| monitor.interruption().is_some()) {
            Ok(progress) => progress,
            Err(cause) => break Outcome::BrokeDown(cause),
        };
        let iteration = estimates(&progress, presolved);
        pace.publish(&progress, iteration, termination.ledger);
        unitless = unitless_error(&progress, problem);
        let estimate = iteration.primal_error.max(iteration.dual_error).max(iteration.gap);
        if optimism * estimate <= settings.tolerance
            && unitless <= UNITLESS_SLACK * settings.tolerance
        {
            match termination.judge(method.point(), unitless) {
                None => break Outcome::Refuted,
                Some(error) if error <= settings.tolerance => {
                    return Ok(Some((Outcome::Converged, method)));
                }
                Some(error) => optimism = (0.5 * error / estimate).max(1.0),
            }
        }
        if let Some(outcome) = pace.verdict(
            &progress,
            (optimism * estimate).max(unitless / UNITLESS_SLACK),
            termination.ledger,
        ) {
            break outcome;
        }
        termination.offer_checkpoint(|| method.point(), false);
    };
    termination.judge(method.point(), unitless);
    Ok(Some((if termination.ledger.is_met() { Outcome::Converged } else { outcome }, method)))
}

fn gap(progress: &Progress) -> f64 {
    (progress.primal_objective - progress.dual_objective).abs()
}

fn unitless_error(progress: &Progress, problem: &Problem) -> f64 {
    let floor = if Form::Standard(problem).has_objective() { SMALLEST_OBJECTIVE } else { 1.0 };
    let unit = floor + progress.primal_objective.abs() + progress.dual_objective.abs();
    let errors = [progress.primal_residual, progress.dual_residual, gap(progress) / unit];
    if errors.iter().all(|error| error.is_finite()) {
        vector::max_norm(&errors)
    } else {
        f64::INFINITY
    }
}

/// Where the form has changed, the residuals are those of the equilibrated problem.
fn estimates(progress: &Progress, presolved: &Presolved<'_>) -> Iteration {
    let units = &presolved.units;
    let [primal_objective, dual_objective] =
        units.objectives(progress.primal_objective, progress.dual_objective);
    let rows = units.rows.iter().sum::<f64>() / units.rows.len().max(1) as f64;
    let [primal_error, dual_error] = match [progress.primal_residual, progress.dual_residual] {
        [primal, dual] if units.dual > 0.0 => [rows * primal, units.dual * dual],
        [primal, dual] if units.swaps_sides() => [dual, primal],
        residuals => residuals,
    };
    let gap = units.objective() * gap(progress)
        / presolved.postsolve.original.gap_unit(primal_objective, dual_objective);
    Iteration {
        primal_objective,
        dual_objective,
        primal_error,
        dual_error,
        gap,
        ..Iteration::default()
    }
}
