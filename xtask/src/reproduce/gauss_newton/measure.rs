//! What the paper measures of one solve.

use crate::peers::Peer;
use crate::table::geometric_mean;
use anyhow::Result;
use qsdp::{Accuracy, Checkpoint, Complementarity, Observer, Par, Point, Problem, Settings};
use std::time::Duration;

/// No one solve may take longer.
pub const LIMIT: Duration = Duration::from_secs(3600);

/// What stands for an error of zero in an average of logarithms.
const LEAST_ERROR: f64 = 1e-20;

/// Any point near the origin has a small `‖ZX‖`. So an iterate counts only if its DIMACS errors are below this.
const NEARLY_SOLVED: f64 = 1e-3;

/// Iterations; the relative `‖ZX‖`, negative eigenvalue and worst DIMACS error; Krylov steps; and seconds.
pub type Measures = [f64; 6];

#[derive(Clone)]
pub enum Solver {
    Ours(Box<Settings>),
    /// Its iterations count only until the relative `‖ZX‖` stays below this figure.
    Counted(Box<Settings>, f64),
    Peer(Peer),
}

/// The relative `‖ZX‖` of every iterate, or infinity for one that is far from a solution.
struct Products<'a>(&'a Problem, Vec<f64>);

impl Observer for Products<'_> {
    fn checkpoint(&mut self, checkpoint: &Checkpoint<'_>) {
        let point = checkpoint.point();
        let is_near = Accuracy::measure(self.0, &point, Par::Seq)
            .is_ok_and(|errors| errors.worst() <= NEARLY_SOLVED);
        let measured = Complementarity::measure(self.0, &point, Par::Seq).ok().filter(|_| is_near);
        self.1.push(measured.map_or(f64::INFINITY, |measured| measured.relative_zx));
    }
}

/// The paper's RelZXnorm, and its Relmineig without the sign if that is negative.
fn errors(problem: &Problem, point: &Point) -> Result<[f64; 2]> {
    let measured = Complementarity::measure(problem, point, Par::Seq)?;
    let objective = Accuracy::measure(problem, point, Par::Seq)?.primal_objective;
    let least = measured.min_primal_eigenvalue.min(measured.min_dual_eigenvalue);
    Ok([measured.relative_zx, (-least).max(0.0) / (1.0 + objective.abs())])
}

impl Solver {
    pub fn measure(&self, problem: &Problem) -> Result<Measures> {
        let mut products = Products(problem, vec![]);
        let solution = match self {
            Self::Ours(settings) => qsdp::solve(problem, settings)?,
            Self::Counted(settings, _) => qsdp::solve_observed(problem, settings, &mut products)?,
            Self::Peer(peer) => return by_peer(*peer, problem),
        };
        let (summary, [product, negative]) =
            (solution.summary(), errors(problem, solution.point())?);
        let iterations = match *self {
            Self::Counted(_, level) if product <= level => {
                let last_above = products.1.iter().rposition(|&product| product > level);
                last_above.map_or(0, |last| last + 1).min(summary.iterations)
            }
            _ => summary.iterations,
        };
        let (steps, seconds) = (summary.krylov_steps as f64, summary.elapsed.as_secs_f64());
        Ok([iterations as f64, product, negative, summary.accuracy.worst(), steps, seconds])
    }
}

fn by_peer(peer: Peer, problem: &Problem) -> Result<Measures> {
    let mut file = tempfile::Builder::new().suffix(".dat-s").tempfile()?;
    qsdp::io::sdpa::write(&mut std::io::BufWriter::new(&mut file), problem)?;
    let Some((run, point)) = peer.solve(file.path(), problem, LIMIT)? else {
        return Ok([f64::NAN; 6]);
    };
    let [product, negative] = point.map_or(Ok([f64::NAN; 2]), |point| errors(problem, &point))?;
    Ok([run.iterations as f64, product, negative, run.error, f64::NAN, run.seconds])
}

/// Errors have log-averages, as in the paper.
pub fn average(all: &[Measures]) -> Measures {
    std::array::from_fn(|column| {
        let values = all.iter().map(|measures| measures[column]);
        match column {
            1..=3 if values.clone().any(|error| error != 0.0) => {
                geometric_mean(&values.map(|error| error + LEAST_ERROR).collect::<Vec<_>>())
            }
            _ => values.sum::<f64>() / all.len() as f64,
        }
    })
}
