//! The options of every command that solves.

use super::values::{fraction, positive, seconds};
use clap::Args;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use qsdp::{ColumnScaling, LinearSolver, Method, Regularization, Settings, StepRule};
use std::str::FromStr;
use std::time::Duration;

const PAPERS: &str = "The papers' variants";

#[derive(Args)]
#[command(next_help_heading = "Solver")]
pub struct Solver {
    /// The bound on the six DIMACS errors
    #[arg(long, value_name = "T", default_value = "1e-7", value_parser = positive)]
    pub tol: f64,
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
    /// Solve the problem as given, without structural reductions
    #[arg(long)]
    no_presolve: bool,
    /// Print one JSON object instead of the report
    #[arg(long)]
    pub json: bool,
    /// Print no iteration log
    #[arg(long, short)]
    pub quiet: bool,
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
    #[arg(long, value_name = "F", default_value_t = 0.1, value_parser = fraction, hide_short_help = true, help_heading = PAPERS)]
    decay: f64,
    /// The share of the constraints in the saddle-point preconditioner
    #[arg(long, value_name = "F", default_value_t = 1.0, value_parser = fraction, hide_short_help = true, help_heading = PAPERS)]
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
    #[arg(long, value_name = "ALPHA", value_parser = fraction, hide_short_help = true, help_heading = PAPERS)]
    start_exponent: Option<f64>,
}

/// Parses one of `names`, and lists them in the help.
fn choice<T: FromStr<Err = qsdp::SolveError> + Clone + Send + Sync + 'static>(
    names: &'static [&'static str],
) -> impl TypedValueParser {
    PossibleValuesParser::new(names).try_map(|name| name.parse::<T>())
}

impl Solver {
    pub fn settings(&self) -> Settings {
        self.applied_to(Settings::default())
    }

    pub fn applied_to(&self, settings: Settings) -> Settings {
        let mut settings = settings
            .method(self.method)
            .linear_solver(self.linear_solver)
            .step_rule(self.step_rule)
            .saddle_point(self.saddle_rows, self.saddle_exponent)
            .column_scaling(self.column_scaling)
            .generic_basis(self.generic_basis)
            .crossover(!self.no_crossover)
            .tolerance(self.tol)
            .max_iterations(self.max_iter)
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
