//! Solving the problem of a CBF, MPS or SeDuMi file.

use qsdp_io::program::{Answer, Form, Program};
use qsdp_ipm::{InequalityForm, Observer, Settings, SolveError, conflict, solve_observed};
use qsdp_model::Point;

/// Solves a program that [`qsdp_io::program::read`] gave, and answers in the terms of its file.
///
/// ```
/// use qsdp::io::program::{self, Contents, Format};
///
/// let text = "NAME\nROWS\n N cost\n G need\nCOLUMNS\n x cost 3 need 2\nRHS\n need 4\nENDATA\n";
/// if let (Contents::Program(program), _) = program::read(text.as_bytes(), Format::Auto, "")? {
///     let answer = qsdp::solve_program(&program, &Default::default(), &mut qsdp::Silent)?;
///     assert!((answer.x[0] - 2.0).abs() < 1e-6);
/// }
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// # Errors
/// As [`solve`](crate::solve) or [`InequalityForm::solve`], whichever form the program has.
pub fn solve_program(
    program: &Program,
    settings: &Settings,
    observer: &mut dyn Observer,
) -> Result<Answer, SolveError> {
    // The exact form is for extended precision. In doubles the other forms do better.
    if settings.needs_digits()
        && let Some(exact) = program.exact_form()?
        && settings.can_extend(exact.problem())?
    {
        return Ok(exact.answer(&solve_observed(exact.problem(), settings, observer)?)?);
    }
    let answer = match program.form()? {
        Form::Standard(problem) => {
            let solution = solve_observed(&problem, &settings.clone().rounded(true), observer)?;
            program.answer(solution.point(), *solution.summary())
        }
        Form::Inequality(data) => {
            let form = InequalityForm::new(&data.q, &data.a, &data.b, &data.cones)
                .quadratic(&data.p)
                .constant(data.constant);
            let solution = form.solve_observed(settings, observer)?;
            let point =
                Point { x: solution.x().into(), y: solution.z().into(), z: solution.s().into() };
            program.answer(&point, *solution.summary())
        }
    };
    Ok(answer?)
}

/// The names of a few constraints of a program that conflict, as [`conflict`] finds them.
///
/// # Errors
/// As [`solve_program`].
pub fn program_conflict(
    program: &Program,
    settings: &Settings,
    observer: &mut dyn Observer,
) -> Result<Option<Vec<String>>, SolveError> {
    let rows = match program.form()? {
        Form::Standard(problem) => conflict(&problem, settings, observer)?,
        Form::Inequality(data) => InequalityForm::new(&data.q, &data.a, &data.b, &data.cones)
            .conflict(settings, observer)?
            .map(|cones| cones.into_iter().map(|rows| rows.start).collect()),
    };
    let names = program.row_names();
    Ok(rows.map(|rows| rows.into_iter().map(|row| names[row].clone()).collect()))
}
