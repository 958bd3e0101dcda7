//! The low-rank method, on a standard form that presolve has not yet reduced, so that its answer can stay factored.

use super::pace::Pace;
use crate::ledger::{Answer, Found, Ledger};
use crate::outcome::Outcome;
use crate::plan::least_interior_flops;
use crate::watch::Monitor;
use crate::{Checkpoint, Iteration, Method, Settings, SolveError, memory};
use qsdp_alm::LowRank;
use qsdp_matrix::Par;
use qsdp_model::{Accuracy, FactoredPoint, Form};
use qsdp_presolve::Pipeline;

/// The factor of `Z` and its workspace.
const BYTES_PER_FACTOR_ENTRY: f64 = 16.0;

/// `None` unless the method was asked for, or should cost less than an interior-point method. Also returns the last point.
pub(crate) fn run_low_rank(
    pipeline: &Pipeline<'_, '_>,
    (settings, monitor, par): (&Settings, &dyn Monitor, Par),
    ledger: &mut Ledger,
) -> Result<Option<(Outcome, FactoredPoint)>, SolveError> {
    let (problem, is_asked) = (&*pipeline.problem, settings.method == Method::LowRank);
    let refusal = |cause: &str| {
        if is_asked {
            Err(SolveError::Unsupported(format!("the method low-rank needs {cause}; use auto")))
        } else {
            Ok(None)
        }
    };
    let Some(bytes) = memory::low_rank_bytes(problem, settings) else {
        return refusal(
            "a linear objective, and a standard form of real semidefinite and nonnegative blocks without upper bounds",
        );
    };
    let room = memory::Room::beyond(bytes, settings)
        .up_to(BYTES_PER_FACTOR_ENTRY * problem.layout().dimension() as f64 + bytes);
    let Some(mut method) =
        LowRank::new(problem, settings.tolerance, (room / BYTES_PER_FACTOR_ENTRY) as usize, par)
    else {
        return refusal("room for a sparse factor of Z");
    };
    let rival = memory::Room::new(problem, settings)
        .check(0.0)
        .map_or(f64::INFINITY, |()| least_interior_flops(problem));
    if !is_asked && method.typical_flops() > rival {
        return Ok(None);
    }
    let reason = if is_asked { "as asked" } else { "the constraints fix the diagonal" };
    monitor.note(&format!("low rank: X = V Vᵀ with {} columns at first ({reason})", method.rank()));
    let (mut pace, mut unitless_error) = (Pace::new(settings, monitor, rival), f64::INFINITY);
    let judge = |method: &LowRank<'_>, unitless_error: f64, ledger: &mut Ledger| {
        let point = method.point();
        let Ok(own) = Accuracy::measure_factored(problem, &point) else { return };
        let (point, accuracy) = match pipeline.postsolve.original {
            Form::Standard(_) => (Found::Factored(point), own),
            Form::Inequality(_) => {
                let (point, accuracy) = pipeline.postsolve.judge(point.to_point(par));
                if !pipeline.postsolve.trusts(&point) {
                    return;
                }
                (Found::Whole(point), accuracy)
            }
        };
        ledger.offer(Answer { point, accuracy, unitless_error });
    };
    let outcome = loop {
        let progress = match method.advance(&|| monitor.interruption().is_some()) {
            Ok(progress) => progress,
            Err(cause) => break Outcome::BrokeDown(cause),
        };
        let [primal_objective, dual_objective] =
            pipeline.objectives(progress.primal_objective, progress.dual_objective);
        let gap = (primal_objective - dual_objective).abs()
            / pipeline.postsolve.original.gap_unit(primal_objective, dual_objective);
        let primal_error = progress.primal_residual / problem.primal_unit();
        pace.publish(
            &progress,
            Iteration {
                primal_objective,
                dual_objective,
                primal_error,
                gap,
                ..Iteration::default()
            },
            ledger,
        );
        unitless_error = method.relative_error();
        let error = gap.max(primal_error).max(unitless_error / crate::termination::UNITLESS_SLACK);
        if error <= settings.tolerance {
            judge(&method, unitless_error, ledger);
            if ledger.is_met() {
                return Ok(Some((Outcome::Converged, method.point())));
            }
        }
        if let Some(outcome) = pace.verdict(&progress, error.max(settings.tolerance), ledger) {
            break outcome;
        }
        if matches!(pipeline.postsolve.original, Form::Standard(_)) {
            let restore = &|| method.point().to_point(par);
            monitor.checkpoint(&Checkpoint { restore, is_last: false });
        }
    };
    judge(&method, unitless_error, ledger);
    Ok(Some((if ledger.is_met() { Outcome::Converged } else { outcome }, method.point())))
}
