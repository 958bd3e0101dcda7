//! The one table of options, for the command and for every front end that has them by name.

use crate::{
    ColumnScaling, LinearSolver, Method, Precision, Regularization, Settings, SolveError, StepRule,
};
use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::error::ContextKind;
use clap::{Args, Command, FromArgMatches};
use std::error::Error;
use std::str::FromStr;
use std::time::Duration;

const PAPERS: &str = "The papers' variants";

/// The options of a solve as people give them. It can be flattened into a `clap` command.
#[derive(Args, Clone, Debug)]
#[command(about = None, long_about = None, next_help_heading = "Solver")]
pub struct Options {
    /// The bound on the six DIMACS errors
    #[arg(long, value_name = "T", default_value = "1e-7", value_parser = Options::positive)]
    tol: f64,
    /// Stop after this many iterations
    #[arg(long, value_name = "N", default_value_t = Settings::DEFAULT_MAX_ITERATIONS)]
    max_iter: usize,
    /// Stop after this many seconds
    #[arg(long, value_name = "S", value_parser = seconds)]
    time_limit: Option<Duration>,
    /// The number of threads [default: one per core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=Settings::MAX_THREADS as i64))]
    threads: Option<u16>,
    /// The algorithm
    #[arg(long, value_name = "M", default_value = "auto", value_parser = choice::<Method>(Method::NAMES))]
    method: Method,
    /// The scalar in which the solve ends
    #[arg(long, value_name = "P", default_value = "auto", value_parser = choice::<Precision>(Precision::NAMES))]
    precision: Precision,
    /// Solve the problem as given, without structural reductions
    #[arg(long)]
    no_presolve: bool,
    /// Keep the constraints that look like rounding error
    #[arg(long, hide_short_help = true)]
    keep_tiny_rows: bool,
    /// How the Newton system is solved
    #[arg(long, value_name = "L", default_value = "auto", value_parser = choice::<LinearSolver>(LinearSolver::NAMES), hide_short_help = true, help_heading = PAPERS)]
    linear_solver: LinearSolver,
    /// How centering and step lengths are chosen
    #[arg(long, value_name = "R", default_value = "adaptive", value_parser = choice::<StepRule>(StepRule::NAMES), hide_short_help = true, help_heading = PAPERS)]
    step_rule: StepRule,
    /// The first primal proximal weight ρ
    #[arg(long, value_name = "RHO", hide_short_help = true, help_heading = PAPERS)]
    rho: Option<f64>,
    /// The first dual proximal weight δ
    #[arg(long, value_name = "DELTA", hide_short_help = true, help_heading = PAPERS)]
    delta: Option<f64>,
    /// The factor on ρ and δ after each iteration; 1 keeps them fixed
    #[arg(long, value_name = "F", default_value_t = 0.1, value_parser = Options::fraction, hide_short_help = true, help_heading = PAPERS)]
    decay: f64,
    /// The share of the constraints in the saddle-point preconditioner
    #[arg(long, value_name = "F", default_value_t = 1.0, value_parser = Options::fraction, hide_short_help = true, help_heading = PAPERS)]
    saddle_rows: f64,
    /// The exponent in β = μ^−α of the saddle-point preconditioner
    #[arg(long, value_name = "ALPHA", default_value_t = 0.0, hide_short_help = true, help_heading = PAPERS)]
    saddle_exponent: f64,
    /// The preconditioner of the Gauss-Newton method
    #[arg(long, value_name = "P", default_value = "auto", value_parser = choice::<ColumnScaling>(ColumnScaling::NAMES), hide_short_help = true, help_heading = PAPERS)]
    column_scaling: ColumnScaling,
    /// Find the null space by elimination even for a theta number
    #[arg(long, hide_short_help = true, help_heading = PAPERS)]
    generic_basis: bool,
    /// Stay inside the cone: take no full Gauss-Newton steps at the end
    #[arg(long, hide_short_help = true, help_heading = PAPERS)]
    no_crossover: bool,
    /// Start from X = Z = T^−ALPHA I
    #[arg(long, value_name = "ALPHA", value_parser = Options::fraction, hide_short_help = true, help_heading = PAPERS)]
    start_exponent: Option<f64>,
}

/// Parses one of `names`, and lists them in the help.
fn choice<T: FromStr<Err = SolveError> + Clone + Send + Sync + 'static>(
    names: &'static [&'static str],
) -> impl TypedValueParser {
    PossibleValuesParser::new(names).try_map(|name| name.parse::<T>())
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let value = text
        .parse()
        .ok()
        .filter(|&value: &f64| value >= 0.0)
        .ok_or("it must be a number of seconds, not negative")?;
    Ok(Duration::try_from_secs_f64(value).unwrap_or(Duration::MAX))
}

/// What is wrong with an option, under its name rather than its flag.
fn complaint(error: &clap::Error) -> String {
    let part = |kind| error.get(kind).map(ToString::to_string).unwrap_or_default();
    let (flag, value) = (part(ContextKind::InvalidArg), part(ContextKind::InvalidValue));
    let name = flag.trim_start_matches('-').split(' ').next().unwrap_or_default().replace('-', "_");
    match (error.get(ContextKind::ValidValue), error.source()) {
        (Some(names), _) => {
            format!("{value:?} is not a {}; choose from {names}", name.replace('_', " "))
        }
        (None, Some(cause)) => format!("{name} cannot be {value}; {cause}"),
        (None, None) => format!("there is no option {name} that takes such a value"),
    }
}

impl Options {
    /// From names and their values, such as `("max_iter", "50")`. A switch takes `true`, `false`, `1` or `0`, and one
    /// that the command turns off with `--no-presolve` is named `presolve`.
    ///
    /// ```
    /// let options = qsdp::Options::by_name([("tol", "1e-9"), ("presolve", "false")])?;
    /// assert_eq!(options.settings().chosen_tolerance(), 1e-9);
    /// assert!(qsdp::Options::by_name([("tol", "-1")]).is_err());
    /// # Ok::<(), qsdp::SolveError>(())
    /// ```
    ///
    /// # Errors
    /// [`SolveError::Setting`] for an unknown name, or a value that its option does not take.
    pub fn by_name<'a>(
        options: impl IntoIterator<Item = (&'a str, &'a str)>,
    ) -> Result<Self, SolveError> {
        let command = Self::augment_args(Command::new("options").no_binary_name(true));
        let is_switch = |flag: &str| {
            let mut switches =
                command.get_arguments().filter(|own| !own.get_action().takes_values());
            switches.any(|own| own.get_long() == Some(flag))
        };
        let words = Vec::from_iter(options.into_iter().filter_map(|(name, value)| {
            let (name, is_on) = (name.replace('_', "-"), matches!(value, "true" | "1"));
            let is_truth = is_on || matches!(value, "false" | "0");
            if is_truth && is_switch(&format!("no-{name}")) {
                (!is_on).then(|| format!("--no-{name}"))
            } else if is_truth && is_switch(&name) {
                is_on.then(|| format!("--{name}"))
            } else {
                Some(format!("--{name}={}", value.replace('_', "-")))
            }
        }));
        let options =
            command.try_get_matches_from(words).and_then(|found| Self::from_arg_matches(&found));
        options.map_err(|error| SolveError::Setting(complaint(&error)))
    }

    /// Parses a number above zero.
    ///
    /// # Errors
    /// Words for the user, if the text is no such number.
    pub fn positive(text: &str) -> Result<f64, &'static str> {
        let value = text.parse().ok().filter(|&value: &f64| value > 0.0 && value.is_finite());
        value.ok_or("it must be a positive number")
    }

    /// Parses a number from zero to one.
    ///
    /// # Errors
    /// Words for the user, if the text is no such number.
    pub fn fraction(text: &str) -> Result<f64, &'static str> {
        let value = text.parse().ok().filter(|value| (0.0..=1.0).contains(value));
        value.ok_or("it must be a number from 0 to 1")
    }

    /// The settings for these options, with all [`ALGORITHMS`](crate::ALGORITHMS).
    pub fn settings(&self) -> Settings {
        self.applied_to(Settings::default())
    }

    /// These options on top of `settings`, which keep what has no option here.
    pub fn applied_to(&self, settings: Settings) -> Settings {
        let mut settings = settings
            .algorithms(crate::ALGORITHMS)
            .method(self.method)
            .linear_solver(self.linear_solver)
            .step_rule(self.step_rule)
            .saddle_point(self.saddle_rows, self.saddle_exponent)
            .column_scaling(self.column_scaling)
            .generic_basis(self.generic_basis)
            .crossover(!self.no_crossover)
            .tolerance(self.tol)
            .precision(self.precision)
            .max_iterations(self.max_iter)
            .keep_tiny_rows(self.keep_tiny_rows)
            .presolve(!self.no_presolve);
        if self.rho.or(self.delta).is_some() {
            settings = settings.regularization(Regularization::decreasing(
                self.rho.unwrap_or(0.0),
                self.delta.unwrap_or(0.0),
                self.decay,
            ));
        }
        if let Some(exponent) = self.start_exponent {
            settings = settings.start_exponent(exponent);
        }
        if let Some(limit) = self.time_limit {
            settings = settings.time_limit(limit);
        }
        if let Some(threads) = self.threads {
            settings = settings.threads(threads.into());
        }
        settings
    }
}

#[cfg(test)]
mod tests {
    use super::Options;

    #[test]
    fn a_switch_takes_a_word_or_a_digit() {
        for (value, is_on) in [("true", true), ("1", true), ("false", false), ("0", false)] {
            let options =
                Options::by_name([("presolve", value), ("keep_tiny_rows", value)]).unwrap();
            assert_eq!((options.no_presolve, options.keep_tiny_rows), (!is_on, is_on));
        }
        assert_eq!(Options::by_name([("max_iter", "1")]).unwrap().max_iter, 1);
    }

    #[test]
    fn only_a_switch_can_be_turned_off() {
        for (name, value) in [("presolv", "false"), ("tol", "false"), ("presolve", "2")] {
            let message = Options::by_name([(name, value)]).unwrap_err().to_string();
            assert!(message.contains(name), "{message}");
        }
    }
}
