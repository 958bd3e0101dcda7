//! `qsdp ncm`.

use crate::arguments::{Bound, Ncm};
use crate::exit::Exit;
use crate::input::{Inputs, reader};
use crate::log::Log;
use crate::output::Files;
use crate::plot;
use crate::report::Report;
use anyhow::{Context, Result, ensure};
use qsdp::io::table::{Content, Table};
use qsdp::{Correlation, Mat, NearestCorrelation, Observations, Suspect};
use serde_json::{Value, json};
use std::path::PathBuf;

/// How many of the entries that moved most are reported.
const CHANGES_SHOWN: usize = 5;

pub fn run(arguments: &Ncm) -> Result<Exit> {
    let bounds = [&arguments.lower, &arguments.upper].map(Option::as_ref);
    let bound_files = bounds.map(|bound| bound.and_then(Bound::file));
    let others =
        [&arguments.weights, &arguments.matrix_weight, &arguments.fixed].map(Option::as_ref);
    let mut files =
        Files::new([Some(&arguments.matrix)].into_iter().chain(others).chain(bound_files));
    let (mut inputs, tables) = (Inputs::default(), &arguments.tables);
    let output = files.table(&arguments.output, &mut inputs)?;
    let loadings_output =
        arguments.loadings.as_deref().map(|path| files.table(path, &mut inputs)).transpose()?;
    let figure = files.plot(arguments.plot.as_deref())?;
    let (given, observations) = read_matrix(arguments, &mut inputs)?;
    let mut beside = |path: Option<&PathBuf>, content, sheet| {
        inputs.aligned(path.map(PathBuf::as_path), reader(content, tables, sheet), &given)
    };
    let weights = beside(others[0], Content::Any, &tables.weights_sheet)?;
    let matrix_weight = beside(others[1], Content::MatrixOrVector, &tables.weights_sheet)?;
    let mask = beside(others[2], Content::Mask, &arguments.fixed_sheet)?;
    let [lower, upper] = bounds.map(|bound| match bound {
        Some(&Bound::Number(value)) => {
            Ok(Some(Mat::full(given.values().nrows(), given.values().nrows(), value)))
        }
        _ => beside(bound.and_then(Bound::file), Content::Any, &None),
    });
    let (lower, upper) = (lower?, upper?);
    if let Some((path, h)) = arguments.weights.as_ref().zip(weights.as_ref()) {
        inputs.warn(path, Suspect::new(h.as_ref(), given.labels()).weights(given.values()));
    }

    let mut problem = NearestCorrelation::new(given.values())
        .min_eigenvalue(arguments.min_eig)
        .covariance(arguments.covariance);
    problem = match (&weights, &matrix_weight, &observations) {
        (Some(h), ..) => problem.weights(h.as_ref()),
        (_, Some(u), _) if u.ncols() == 1 => problem.diagonal_weight(u.col_as_slice(0)),
        (_, Some(u), _) => problem.matrix_weight(u.as_ref()),
        (.., Some(observations)) => problem.weights(observations.weights()),
        _ => problem,
    };
    if let Some((path, mask)) = arguments.fixed.as_ref().zip(mask) {
        let entries = marked_entries(&mask)?;
        inputs.say(path, &format!("the number of fixed pairs is {}", entries.len()));
        problem = problem.fixed(entries);
    }
    problem = lower.iter().fold(problem, |problem, ends| problem.lower_bounds(ends.as_ref()));
    problem = upper.iter().fold(problem, |problem, ends| problem.upper_bounds(ends.as_ref()));
    problem = arguments.rank.map(usize::from).into_iter().fold(problem, NearestCorrelation::rank);
    problem =
        arguments.factors.map(usize::from).into_iter().fold(problem, NearestCorrelation::factors);
    problem = arguments.digits.into_iter().fold(problem, NearestCorrelation::digits);
    let mut log = Log::new(arguments.solver.quiet);
    let result = problem.solve_observed(&arguments.solver.options.settings(), &mut log)?;
    inputs.warnings.append(&mut log.warnings);

    let feasible = result.status().infeasibility().is_none();
    let written =
        feasible.then(|| output.write_table(&given.with_values(result.matrix().to_owned())?));
    let loadings_written = loadings_output.zip(result.loadings()).map(|(output, loadings)| {
        output
            .write_table(&given.with_columns(loadings.to_owned(), |k| format!("factor{}", k + 1))?)
    });
    let mut report = report(&result, &given);
    report.inputs(inputs);
    report.print(arguments.solver.json, files.report_stream)?;
    written.transpose()?;
    loadings_written.transpose()?;
    figure
        .filter(|_| feasible)
        .map(|figure| figure.write_text(&plot::changes(&given, result.matrix())?))
        .transpose()?;
    Ok(result.status().into())
}

/// `K`, and the observations that it comes from.
fn read_matrix(arguments: &Ncm, inputs: &mut Inputs) -> Result<(Table, Option<Observations>)> {
    let (path, tables) = (&arguments.matrix, &arguments.tables);
    let mut read = |content| inputs.matrix(path, reader(content, tables, &tables.sheet));
    if !(arguments.observations || arguments.returns) {
        let given =
            read(if arguments.covariance { Content::Covariances } else { Content::Correlations })?;
        let suspect = Suspect::new(given.values(), given.labels());
        match arguments.covariance {
            true => inputs.warn(path, suspect.covariances()),
            false => inputs.warn(path, suspect.correlations()),
        }
        return Ok((given, None));
    }
    let table = read(Content::Observations)?;
    let from = if arguments.returns { Observations::of_returns } else { Observations::new };
    let observations = from(table.values()).with_context(|| path.display().to_string())?;
    let given = table.between_columns(match arguments.covariance {
        true => observations.covariances(),
        false => observations.correlations().to_owned(),
    })?;
    let what = if arguments.returns { "returns from row to row" } else { "columns" };
    inputs.say(path, &format!("each pair of {what} is correlated on the rows that both have"));
    inputs.warn(path, Suspect::new(observations.correlations(), given.labels()).isolated());
    Ok((given, Some(observations)))
}

fn marked_entries(mask: &Mat<f64>) -> Result<Vec<(usize, usize)>> {
    let mut entries = vec![];
    for (i, j) in (0..mask.ncols()).flat_map(|j| (0..j).map(move |i| (i, j))) {
        let mark = mask[(i, j)];
        ensure!(
            mark.is_nan() || mark == 0.0 || mark == 1.0,
            "row {}, column {} of the mask is {mark}; use 1 for fixed and 0 for free",
            i + 1,
            j + 1
        );
        entries.extend((mark == 1.0).then_some((i, j)));
    }
    Ok(entries)
}

fn report(result: &Correlation, given: &Table) -> Report {
    let mut report = Report::of_application(
        result.summary(),
        "no correlation matrix has these fixed entries and bounds; nothing was written",
    );
    let label = |index: usize| given.labels().map(|labels| labels[index].as_str());
    let name = |index: usize| {
        label(index).map_or((index + 1).to_string(), |label| label.replace(char::is_control, " "))
    };
    if !result.conflict().is_empty() {
        let variables = || result.conflict().iter().copied();
        let names = variables().map(name).collect::<Vec<_>>().join(", ");
        report.fact(
            "conflict",
            Value::from_iter(variables().map(|index| index + 1)),
            format!("between {names}"),
        );
        report.field(
            "conflict_labels",
            given.labels().map(|_| Value::from_iter(variables().map(label))),
        );
    }
    report.number("distance", result.distance(), 8);
    if let Some(bound) = result.lower_bound() {
        report.number("lower_bound", bound, 8);
    }
    report.number("min_eigenvalue_before", result.min_eigenvalue_before(), 3);
    report.number("min_eigenvalue_after", result.min_eigenvalue_after(), 3);
    report.unknown_pairs(result.unknown_pairs());
    let mut changes = vec![];
    for change in result.largest_changes(CHANGES_SHOWN) {
        let [row, col] = [change.row, change.col].map(name);
        let heading = if changes.is_empty() { "largest changes" } else { "" };
        report.line(heading, format!("{row}, {col}: {:.6} to {:.6}", change.before, change.after));
        changes.push(json!({
            "row": change.row + 1,
            "column": change.col + 1,
            "row_label": label(change.row),
            "column_label": label(change.col),
            "before": change.before,
            "after": change.after,
        }));
    }
    report.field("largest_changes", Value::Array(changes));
    report
}
