//! `qsdp edm`.

use crate::arguments::Tables;
use crate::exit::Exit;
use crate::input::{Inputs, reader};
use crate::log::Log;
use crate::output::Files;
use crate::report::Report;
use crate::{arguments, plot};
use anyhow::{Context, Result, ensure};
use qsdp::io::table::{Content, Table};
use qsdp::{Mat, MatRef, NearestEdm, Suspect};
use std::path::{Path, PathBuf};

fn map(matrix: MatRef<'_, f64>, convert: impl Fn(f64) -> f64) -> Mat<f64> {
    Mat::from_fn(matrix.nrows(), matrix.ncols(), |i, j| convert(matrix[(i, j)]))
}

pub fn run(arguments: &arguments::Edm) -> Result<Exit> {
    let mut files = Files::new([
        Some(&arguments.distances),
        arguments.weights.as_ref(),
        arguments.anchors.as_ref(),
    ]);
    let (mut inputs, tables) = (Inputs::default(), &arguments.tables);
    let mut table = |path: &Option<PathBuf>| {
        path.as_deref().map(|path| files.table(path, &mut inputs)).transpose()
    };
    let (output, points_output) = (table(&arguments.output)?, table(&arguments.points)?);
    let figure = files.plot(arguments.plot.as_deref())?;
    let distances_reader = reader(Content::Distances, tables, &tables.sheet);
    let given = inputs.matrix(
        &arguments.distances,
        distances_reader.zero_is_missing(arguments.zero_is_missing),
    )?;
    let anchors = arguments
        .anchors
        .as_deref()
        .map(|path| read_anchors(path, tables, &given, &mut inputs))
        .transpose()?;
    let weights_reader = reader(Content::Any, tables, &tables.weights_sheet);
    let weights = inputs.aligned(arguments.weights.as_deref(), weights_reader, &given)?;
    for (i, value) in given.values().diagonal().column_vector().iter().enumerate() {
        ensure!(
            value.is_nan() || value.abs() <= 1e-6,
            "row {0}, column {0} is {value}, but a point is at distance 0 from itself",
            i + 1
        );
    }
    let (reading, remedy) = match arguments.unsquared {
        true => ("the values are taken as plain distances", "leave out --unsquared"),
        false => ("the values are taken as squared distances", "add --unsquared"),
    };
    inputs.say(&arguments.distances, reading);
    let suspect = |values| Suspect::new(values, given.labels());
    let other = suspect(given.values()).other_reading(!arguments.unsquared);
    inputs.warn(&arguments.distances, other.map(|warning| format!("{warning}; if so, {remedy}")));
    inputs.warn(&arguments.distances, suspect(given.values()).distances());
    let zeros = suspect(given.values()).zeros().filter(|_| weights.is_none());
    inputs.warn(
        &arguments.distances,
        zeros.map(|warning| format!("{warning} If so, add --zero-is-missing")),
    );
    let (dimension, known) = (arguments.dim.map(usize::from), anchors.as_ref().map(Mat::as_ref));
    inputs.warn(&arguments.distances, suspect(given.values()).placement(dimension, known));
    if let Some((path, h)) = arguments.weights.as_ref().zip(weights.as_ref()) {
        inputs.warn(path, suspect(h.as_ref()).weights(given.values()));
    }

    let squared =
        map(given.values(), |value| if arguments.unsquared { value * value.abs() } else { value });
    let mut problem = NearestEdm::new(squared.as_ref());
    if let Some(weights) = &weights {
        problem = problem.weights(weights.as_ref());
    }
    problem = known.into_iter().fold(problem, NearestEdm::anchors);
    problem = dimension.into_iter().fold(problem, NearestEdm::dimension);
    let mut log = Log::new(arguments.solver.quiet);
    let result = problem.solve_observed(&arguments.solver.options.settings(), &mut log)?;
    inputs.warnings.append(&mut log.warnings);

    let matrix =
        map(result.matrix(), |value| if arguments.unsquared { value.sqrt() } else { value });
    let points = result.fitted_points().unwrap_or(result.points(result.dimension().max(1)));
    let points = given.with_columns(points.to_owned(), |axis| format!("x{}", axis + 1))?;
    let written = output
        .map_or(Ok(()), |output| output.write_table(&given.with_values(matrix)?))
        .and(points_output.map_or(Ok(()), |output| output.write_table(&points)));
    let mut report = Report::of_application(result.summary(), "");
    report.number("distance", result.distance(), 8);
    report.count("dimension", result.dimension());
    if arguments.points.is_some() {
        report.number("points_distance", result.points_distance(), 8);
    }
    report.unknown_pairs(result.unknown_pairs());
    report.field("squared", !arguments.unsquared);
    report.inputs(inputs);
    report.print(arguments.solver.json, files.report_stream)?;
    written?;
    let drawn = result.fitted_points().unwrap_or(result.points(2));
    figure.map(|figure| figure.write_text(&plot::points(&given, drawn)?)).transpose()?;
    Ok(result.status().into())
}

/// A row for each point of `given`.
fn read_anchors(
    path: &Path,
    tables: &Tables,
    given: &Table,
    inputs: &mut Inputs,
) -> Result<Mat<f64>> {
    let reader = reader(Content::Coordinates, tables, &None).beside(given);
    let table = inputs.read(path, |source| reader.read(source))?;
    table.rows_aligned_with(given).with_context(|| path.display().to_string())
}
