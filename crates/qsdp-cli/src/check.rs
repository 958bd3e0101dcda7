//! `qsdp check`.

use crate::arguments;
use crate::exit::Exit;
use crate::input::{self, Inputs};
use crate::report::Report;
use crate::stream::Stream;
use anyhow::{Result, bail};
use qsdp::driver::{Budget, Ledger};
use qsdp::io::csdp;
use qsdp::io::program::Contents;
use qsdp::{Accuracy, Complementarity, Infeasibility, Point, Problem, Settings, Silent, Status};

/// `X`, `Z`, their product and the workspace of an eigenvalue decomposition, in bytes per entry.
const BYTES_PER_ENTRY: f64 = 48.0;

pub fn run(arguments: &arguments::Check) -> Result<Exit> {
    let mut inputs = Inputs::default();
    let Contents::Sdpa(problem) =
        inputs.problem(&arguments.file, arguments.format, &arguments.text)?
    else {
        bail!("check takes SDPA problems alone; qsdp convert writes one");
    };
    let size = problem.layout().dimension();
    let needed = BYTES_PER_ENTRY * size as f64;
    qsdp::check_memory(needed)?;
    let point = input::read(&arguments.solution, |source| csdp::read(source, &problem))?;
    let settings = Settings::default().tolerance(arguments.tol);
    let (status, mut report) = settings
        .with_budget(size, needed, &mut Silent, |budget| Ok(judge(&problem, &point, budget)))??;
    report.inputs(inputs);
    report.print(arguments.json, Stream::Output)?;
    Ok(status.into())
}

fn judge(problem: &Problem, point: &Point, budget: Budget<'_>) -> Result<(Status, Report)> {
    let Budget { tolerance, par, .. } = budget;
    let accuracy = Accuracy::measure(problem, point, par)?;
    let certificate = [Infeasibility::Primal, Infeasibility::Dual]
        .into_iter()
        .filter(|_| accuracy.error() > tolerance)
        .map(|kind| (kind, kind.error(problem, point, par)))
        .find(|&(_, error)| error <= tolerance);

    let status = match certificate {
        Some((kind, _)) => Ledger::new(budget).close_infeasible(kind).status,
        None => Ledger::new(budget).close_measured(accuracy, accuracy.error()).status,
    };
    let mut report = Report::default();
    if certificate.is_none() && accuracy.error() > tolerance {
        report.fact(
            "status",
            "not_optimal",
            format!("not_optimal (an error is above {tolerance:e})"),
        );
    } else {
        report.status(status);
    }
    report.accuracy(&accuracy, status);
    match certificate {
        Some((_, error)) => report.number("certificate_error", error, 1),
        None => report.complementarity(&Complementarity::measure(problem, point, par)?),
    }
    Ok((status, report))
}
