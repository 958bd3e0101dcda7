//! The pictures of `--plot`, as SVG text.

use anyhow::Result;
use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};
use qsdp::io::table::Table;
use qsdp::{Iteration, MatRef};

/// Colours that stay apart under the common kinds of colour blindness.
const BLUE: RGBColor = RGBColor(0, 114, 178);
const ORANGE: RGBColor = RGBColor(213, 94, 0);
const GREEN: RGBColor = RGBColor(0, 158, 115);

const FONT: (&str, i32) = ("sans-serif", 14);
const TITLE_FONT: (&str, i32) = ("sans-serif", 20);

/// Smaller errors, and zero, are drawn at this level.
const SMALLEST_ERROR: f64 = 1e-17;

/// The most cells along a side of the heat map, and the most rows or points that get labels.
const MAX_CELLS: usize = 120;
const MAX_LABELS: usize = 40;

fn picture(
    size: (u32, u32),
    draw: impl FnOnce(&DrawingArea<SVGBackend<'_>, Shift>) -> Result<()>,
) -> Result<String> {
    let mut text = String::new();
    {
        let area = SVGBackend::with_string(&mut text, size).into_drawing_area();
        area.fill(&WHITE)?;
        draw(&area)?;
        area.present()?;
    }
    Ok(text)
}

/// A short label without the characters that XML forbids. The backend escapes the rest.
fn label(table: &Table, index: usize) -> String {
    let allowed = |c: &char| !c.is_control() && !matches!(c, '\u{FFFE}' | '\u{FFFF}');
    table.labels().map_or((index + 1).to_string(), |labels| {
        labels[index].chars().filter(allowed).take(16).collect()
    })
}

/// `value` to this many significant digits, with an exponent only where zeros would crowd them out.
fn tick(value: f64, digits: usize) -> String {
    let rounded = format!("{value:.*e}", digits - 1).parse().unwrap_or(value) + 0.0;
    if rounded == 0.0 || (1e-4..1e6).contains(&rounded.abs()) {
        rounded.to_string()
    } else {
        format!("{rounded:e}")
    }
}

pub fn convergence(history: &[Iteration]) -> Result<String> {
    let errors = |iteration: &Iteration| {
        [iteration.primal_error, iteration.dual_error, iteration.gap]
            .map(|error| error.max(SMALLEST_ERROR).log10().min(30.0))
    };
    let top = history.iter().flat_map(errors).fold(0.0, f64::max);
    picture((720, 460), |area| {
        let last = history.last().map_or(1, |iteration| iteration.number.max(1));
        let mut chart = ChartBuilder::on(area)
            .caption("Convergence", TITLE_FONT)
            .margin(16)
            .x_label_area_size(44)
            .y_label_area_size(68)
            .build_cartesian_2d(0.0..last as f64, SMALLEST_ERROR.log10() - 0.5..top + 0.5)?;
        chart
            .configure_mesh()
            .max_light_lines(0)
            .label_style(FONT)
            .y_label_formatter(&|exponent| format!("1e{exponent:.0}"))
            .x_labels(last.min(10))
            .x_label_formatter(&|number| format!("{number:.0}"))
            .x_desc("iteration")
            .y_desc("relative error")
            .draw()?;
        for (index, (name, colour)) in
            [("primal", BLUE), ("dual", ORANGE), ("gap", GREEN)].into_iter().enumerate()
        {
            let (points, style) = (
                history.iter().map(|iteration| (iteration.number as f64, errors(iteration)[index])),
                colour.stroke_width(2),
            );
            chart
                .draw_series(LineSeries::new(points, style))?
                .label(name)
                .legend(move |(x, y)| PathElement::new([(x, y), (x + 20, y)], style));
        }
        Ok(chart
            .configure_series_labels()
            .position(SeriesLabelPosition::UpperRight)
            .label_font(FONT)
            .background_style(WHITE.mix(0.85))
            .draw()?)
    })
}

/// Each cell shows the largest change among the entries that it covers; grey if all were unknown.
pub fn changes(input: &Table, result: MatRef<'_, f64>) -> Result<String> {
    let (n, side, corner) = (result.nrows(), 560, (150, 60));
    let cells = n.min(MAX_CELLS);
    let mut moves = vec![f64::NAN; cells * cells];
    for (i, j) in (0..n).flat_map(|j| (0..n).map(move |i| (i, j))) {
        let (change, cell) = (
            result[(i, j)] - input.values()[(i, j)],
            &mut moves[i * cells / n + j * cells / n * cells],
        );
        *cell = if cell.is_nan() || change.abs() > cell.abs() { change } else { *cell };
    }
    let largest = moves.iter().fold(1e-12, |top, change| change.abs().max(top));
    let colour = |change: f64| {
        if change.is_nan() {
            BLACK.mix(0.25)
        } else {
            if change > 0.0 { ORANGE } else { BLUE }.mix(change.abs() / largest)
        }
        .filled()
    };
    let offset = |index: usize, count: usize| (side as usize * index / count) as i32;
    picture((860, 760), |area| {
        area.draw(&Text::new("Change in each correlation", (corner.0, 24), TITLE_FONT))?;
        for (at, &change) in moves.iter().enumerate() {
            let ends = [0, 1].map(|end| {
                (
                    corner.0 + offset(at / cells + end, cells),
                    corner.1 + offset(at % cells + end, cells),
                )
            });
            area.draw(&Rectangle::new(ends, colour(change)))?;
        }
        area.draw(&Rectangle::new([corner, (corner.0 + side, corner.1 + side)], BLACK))?;
        let anchored = |anchor| TextStyle::from(FONT).pos(Pos::new(anchor, VPos::Center));
        for index in (0..n).step_by(n.div_ceil(MAX_LABELS)) {
            let middle = offset(2 * index + 1, 2 * n);
            area.draw(&Text::new(
                label(input, index),
                (corner.0 - 6, corner.1 + middle),
                anchored(HPos::Right),
            ))?;
            area.draw(&Text::new(
                label(input, index),
                (corner.0 + middle, corner.1 + side + 6),
                anchored(HPos::Left).transform(FontTransform::Rotate90),
            ))?;
        }
        for step in 0..9 {
            let (change, (x, y)) =
                (largest * f64::from(4 - step) / 4.0, (corner.0 + side + 24, corner.1 + 28 * step));
            area.draw(&Rectangle::new([(x, y), (x + 20, y + 28)], colour(change)))?;
            area.draw(&Text::new(tick(change, 2), (x + 28, y + 14), anchored(HPos::Left)))?;
        }
        Ok(())
    })
}

/// Both axes have one scale, so that distances look as they are.
pub fn points(input: &Table, points: MatRef<'_, f64>) -> Result<String> {
    let coordinate =
        |i: usize, axis: usize| if axis < points.ncols() { points[(i, axis)] } else { 0.0 };
    let all: Vec<(f64, f64)> =
        (0..points.nrows()).map(|i| (coordinate(i, 0), coordinate(i, 1))).collect();
    // Anchors may put the points far from the origin.
    let [across, up] = [0, 1]
        .map(|axis| (0..all.len()).map(|i| coordinate(i, axis)).sum::<f64>() / all.len() as f64);
    let reach = 1.25
        * all.iter().fold(1e-30, |top, (x, y)| (x - across).abs().max((y - up).abs()).max(top));
    picture((660, 665), |area| {
        let mut chart = ChartBuilder::on(area)
            .caption("Points along their two main axes", TITLE_FONT)
            .margin(16)
            .x_label_area_size(40)
            .y_label_area_size(60)
            .build_cartesian_2d(across - reach..across + reach, up - reach..up + reach)?;
        // Ticks are round numbers, but for the rounding error of reaching them.
        let on_axis = |value: &f64| tick(if value.abs() < 1e-9 * reach { 0.0 } else { *value }, 3);
        chart
            .configure_mesh()
            .max_light_lines(0)
            .label_style(FONT)
            .x_label_formatter(&on_axis)
            .y_label_formatter(&on_axis)
            .draw()?;
        let name = |index: usize| {
            if all.len() <= MAX_LABELS { label(input, index) } else { String::new() }
        };
        chart.draw_series(all.iter().enumerate().map(|(index, &at)| {
            EmptyElement::at(at)
                + Circle::new((0, 0), 4, BLUE.filled())
                + Text::new(name(index), (7, -16), FONT)
        }))?;
        Ok(())
    })
}
