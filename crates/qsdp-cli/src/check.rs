//! `qsdp check`.

use crate::report::Report;
use crate::{Exit, arguments, files};
use anyhow::Result;
use qsdp::io::{csdp, sdpa};
use qsdp::{Accuracy, Complementarity, Infeasibility, Par, Status};

/// `X`, `Z`, their product and the workspace of an eigenvalue decomposition, in bytes per entry.
const BYTES_PER_ENTRY: f64 = 48.0;

pub fn run(arguments: &arguments::Check) -> Result<Exit> {
    let problem = files::read(&arguments.file, |source| sdpa::read(source))?;
    qsdp::check_memory(BYTES_PER_ENTRY * problem.layout().dimension() as f64)?;
    let point = files::read(&arguments.solution, |source| csdp::read(source, &problem))?;
    let par = Par::rayon(0);
    let accuracy = Accuracy::measure(&problem, &point, par)?;
    let certificate = [Infeasibility::Primal, Infeasibility::Dual]
        .into_iter()
        .filter(|_| accuracy.worst() > arguments.tol)
        .map(|kind| (kind, kind.error(&problem, &point, par)))
        .find(|&(_, error)| error <= arguments.tol);

    let status = match certificate {
        Some((kind, _)) => kind.into(),
        None if accuracy.worst() <= arguments.tol => Status::Optimal,
        None => Status::ReducedAccuracy,
    };
    let mut report = Report::default();
    if status == Status::ReducedAccuracy {
        report.fact(
            "status",
            "not_optimal",
            format!("not_optimal (an error is above {:e})", arguments.tol),
        );
    } else {
        report.status(status);
    }
    report.accuracy(&accuracy, status);
    match certificate {
        Some((_, error)) => report.number("certificate_error", error, 1),
        None => report.complementarity(&Complementarity::measure(&problem, &point, par)?),
    }
    report.print(arguments.json)?;
    Ok(status.into())
}
