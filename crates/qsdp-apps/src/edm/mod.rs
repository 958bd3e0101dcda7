//! The nearest Euclidean distance matrix, and points that fit.

mod fit;
mod geometry;
mod network;
mod result;
mod sparse;
mod statement;
mod whole;

pub(crate) use geometry::center_gram;
pub use result::Edm;
pub use statement::NearestEdm;

use crate::input::invalid;
use fit::Fit;
use geometry::{distances, gram, principal_axes};
use network::Network;
use qsdp_driver::{Budget, Ledger};
use qsdp_ipm::{Method, Observer, Settings, Silent, SolveError};
use qsdp_matrix::{Mat, Par, dense};
use qsdp_model::{Accuracy, Summary};

/// The matrices that a solve holds, beside the solver's own.
const COPIES: f64 = 10.0;

/// With more equations than this, the sparse relaxation takes many times as long as the fit, and grows as their cube.
const DEAR_EDGES: usize = 3000;

/// The solution in as many dimensions as it likes.
struct Relaxed {
    matrix: Vec<f64>,
    /// On their principal axes, and how many of those are not negligible.
    points: Mat<f64>,
    dimension: usize,
    summary: Summary,
}

impl Relaxed {
    /// From the Gram matrix of the centred points.
    fn new(gram: Vec<f64>, summary: Summary, par: Par) -> Result<Self, SolveError> {
        let (points, dimension) = principal_axes(&gram, par)?;
        Ok(Self { matrix: squared_distances(gram), points, dimension, summary })
    }

    /// The fitted points in place of a solution. Zero is the only bound, so only an exact fit is optimal.
    fn of_fit(fit: &Fit, network: &Network, budget: Budget<'_>) -> Self {
        let (objective, mut accuracy) = (0.5 * fit.misfit.powi(2), Accuracy::default());
        accuracy.primal_objective = objective;
        accuracy.dimacs[2] = fit.slope;
        accuracy.dimacs[4] = objective / (network.objective_floor() + objective);
        let mut summary = Ledger::new(budget).close_measured(accuracy, fit.slope);
        summary.iterations = fit.steps;
        let (n, mut points) = (network.order, geometry::centred_on_axes(fit.points.as_ref()));
        let mut gram = vec![0.0; n * n];
        dense::multiply_symmetric(&mut gram, points.as_ref(), points.transpose(), budget.par);
        let variances: Vec<f64> = points.col_iter().map(|axis| axis.squared_norm_l2()).collect();
        points.resize_with(n, n - 1, |_, _| 0.0);
        let dimension = geometry::dimension(&variances);
        Self { matrix: squared_distances(gram), points, dimension, summary }
    }
}

fn squared_distances(gram: Vec<f64>) -> Vec<f64> {
    let n = gram.len().isqrt();
    distances(gram, n).into_iter().map(|square| square.max(0.0)).collect()
}

impl NearestEdm<'_> {
    /// Solves the problem. The tolerance is relative to the squared distance.
    ///
    /// # Errors
    /// [`SolveError::Input`] if a matrix has the wrong shape or is not symmetric, if a weight, an anchor or the
    /// dimension is out of its range, or if the known distances do not link all points. Otherwise as
    /// [`qsdp_ipm::solve`].
    pub fn solve(&self, settings: &Settings) -> Result<Edm, SolveError> {
        self.solve_observed(settings, &mut Silent)
    }

    /// Like [`Self::solve`], reporting to an observer that can also cancel.
    ///
    /// # Errors
    /// As [`Self::solve`].
    pub fn solve_observed(
        &self,
        settings: &Settings,
        observer: &mut dyn Observer,
    ) -> Result<Edm, SolveError> {
        let size = self.squared_distances.nrows().saturating_pow(2);
        settings.with_budget(size, 8.0 * COPIES * size as f64, observer, |budget| {
            self.run(settings, budget)
        })
    }

    fn run(&self, settings: &Settings, budget: Budget<'_>) -> Result<Edm, SolveError> {
        let par = budget.par;
        let network = Network::new(self, par)?;
        let (n, wanted) = (network.order, self.wanted_dimension(&network)?);
        let center = whole::center(&network);
        // This fit comes first, so that a relaxation that runs out of time still leaves good points.
        let mut fitted = None;
        if let Some(dimension) = wanted {
            let layout = principal_axes(&gram(&center, n), par)?.0;
            fitted = Some(fit::points(&network, layout.as_ref(), dimension, budget));
        }
        let is_too_dear = settings.chosen_method() == Method::Auto
            && network.edges.len() > DEAR_EDGES
            && network.is_relaxed_by_edges();
        let Relaxed { matrix, points, dimension, mut summary } = match &fitted {
            Some(fit) if is_too_dear => {
                budget.note("too many distances for the relaxation; the fit stands alone");
                Relaxed::of_fit(fit, &network, budget)
            }
            _ => relax(&network, &center, settings, budget)?,
        };
        if let Some(best) = fitted.as_mut().filter(|_| !is_too_dear) {
            let other = fit::points(&network, points.as_ref(), best.points.ncols(), budget);
            if other.misfit < best.misfit {
                *best = other;
            }
            if best.slope > budget.tolerance && budget.should_stop() {
                let mut ledger = Ledger::new(budget);
                ledger.absorb(&summary);
                summary = ledger.close_measured(summary.accuracy, best.slope);
            }
        }
        let fitted = fitted.map(|fit| match network.anchors.is_empty() {
            true => geometry::centred_on_axes(fit.points.as_ref()),
            false => fit.points,
        });
        let written = fitted.as_ref().map_or(points.subcols(0, dimension.max(1)), Mat::as_ref);
        let points_distance = network.misfit_of_points(written);
        summary.elapsed = budget.elapsed();
        Ok(Edm {
            order: n,
            distance: network.misfit(|[i, j]| matrix[i + j * n]),
            matrix,
            points,
            dimension,
            fitted,
            points_distance,
            unknown_pairs: network.unknown_pairs,
            summary,
        })
    }

    fn wanted_dimension(&self, network: &Network) -> Result<Option<usize>, SolveError> {
        match (self.dimension, network.anchored_dimension()) {
            (Some(0), _) => invalid("the dimension must be at least 1".into()),
            (Some(wanted), Some(given)) if wanted != given => invalid(format!(
                "the dimension is {wanted}, but the anchors have {given} coordinates"
            )),
            (wanted, given) => Ok(given.or(wanted.map(|wanted| wanted.min(network.order - 1)))),
        }
    }
}

fn relax(
    network: &Network,
    center: &[f64],
    settings: &Settings,
    budget: Budget<'_>,
) -> Result<Relaxed, SolveError> {
    if let Some(summary) = whole::summary_if_unchanged(network, center, budget)? {
        let relaxed = Relaxed::new(gram(center, network.order), summary, budget.par)?;
        return Ok(Relaxed { matrix: network.completed.clone(), ..relaxed });
    }
    let (gram, summary) = match network.is_relaxed_by_edges() {
        true => sparse::solve(network, settings, budget)?,
        false => whole::solve(network, center, settings, budget)?,
    };
    Relaxed::new(gram, summary, budget.par)
}
