//! The nearest Euclidean distance matrix. Section 2 of Toh, Tütüncü and Todd.

mod geometry;

use crate::input::{self, below_diagonal, invalid};
use geometry::{distances, gram, principal_axes, restrict};
use qsdp_ipm::{Observer, Settings, Silent, SolveError};
use qsdp_matrix::dense::{self, square};
use qsdp_matrix::{Mat, MatRef, Par, factor, vector};
use qsdp_model::{Accuracy, Point, Problem, Quadratic, Status, Summary};
use std::time::Instant;

/// The matrix of squared distances between points that is nearest to a symmetric `K`.
///
/// NaN entries of `K` are unknown. Its diagonal is ignored.
#[derive(Clone, Debug)]
pub struct NearestEdm<'a> {
    squared_distances: MatRef<'a, f64>,
    weights: Option<MatRef<'a, f64>>,
}

/// A Euclidean distance matrix and its points.
#[derive(Clone, Debug)]
pub struct Edm {
    order: usize,
    matrix: Vec<f64>,
    /// One column per principal axis, by decreasing variance.
    points: Mat<f64>,
    dimension: usize,
    distance: f64,
    unknown_pairs: usize,
    summary: Summary,
}

/// `Q = L* L`, where `L(X) = H ∘ distances(V X Vᵀ)`.
fn normal_operator(weights: &[f64], n: usize) -> Quadratic {
    let squares: Vec<f64> = weights.iter().map(|weight| weight * weight).collect();
    Quadratic::operator(move |x, out| {
        let mut laplacian = distances(gram(x, n), n);
        vector::update(&mut laplacian, &squares, Par::Seq, |distance, square| {
            -2.0 * square * distance
        });
        for (j, column) in laplacian.chunks_exact_mut(n).enumerate() {
            column[j] = -column.iter().sum::<f64>();
        }
        restrict(out, laplacian, n);
    })
}

/// Fills the unknown entries with squared lengths of paths, which makes the center of the quadratic
/// term about the size of the solution. Fails if some points are not linked at all.
fn complete_by_paths(target: &mut [f64], weights: &[f64], n: usize) -> Result<(), SolveError> {
    let mut paths: Vec<f64> = target
        .iter()
        .zip(weights)
        .map(|(d, &weight)| if weight > 0.0 { d.max(0.0).sqrt() } else { f64::INFINITY })
        .collect();
    paths.iter_mut().step_by(n + 1).for_each(|length| *length = 0.0);
    for via in 0..if paths.contains(&f64::INFINITY) { n } else { 0 } {
        let from_via = paths[via * n..][..n].to_vec();
        for (column, to_via) in paths.chunks_exact_mut(n).zip(&from_via) {
            column
                .iter_mut()
                .zip(&from_via)
                .for_each(|(length, rest)| *length = length.min(to_via + rest));
        }
    }
    if let Some(apart) = paths[..n].iter().position(|length| length.is_infinite()) {
        return invalid(format!(
            "no chain of known distances links points 1 and {}, so nothing says how far apart they are",
            apart + 1
        ));
    }
    target
        .iter_mut()
        .zip(weights)
        .zip(paths)
        .filter(|((_, weight), _)| **weight == 0.0)
        .for_each(|((d, _), length)| *d = length * length);
    Ok(())
}

impl<'a> NearestEdm<'a> {
    /// The problem of minimizing `‖D − K‖_F` over the known entries.
    pub fn new(squared_distances: MatRef<'a, f64>) -> Self {
        Self { squared_distances, weights: None }
    }

    /// Minimizes `‖H ∘ (D − K)‖_F`, for nonnegative `H`.
    pub fn weights(self, h: MatRef<'a, f64>) -> Self {
        Self { weights: Some(h), ..self }
    }

    /// Solves the problem. The tolerance is relative to the squared distance.
    pub fn solve(&self, settings: &Settings) -> Result<Edm, SolveError> {
        self.solve_observed(settings, &mut Silent)
    }

    /// Like [`Self::solve`], reporting to an observer that can also cancel.
    pub fn solve_observed(
        &self,
        settings: &Settings,
        observer: &mut dyn Observer,
    ) -> Result<Edm, SolveError> {
        let (started, n) = (Instant::now(), self.squared_distances.nrows());
        qsdp_ipm::check_memory(8.0 * 10.0 * (n as f64).powi(2))?;
        let mut target = input::symmetric(self.squared_distances, n, "the matrix")?;
        if n < 2 {
            return invalid("a distance matrix needs at least two points".into());
        }
        let unknown_pairs = below_diagonal(n).filter(|(i, j)| target[i + j * n].is_nan()).count();
        let mut weights = input::elementwise_weights(self.weights, &target)?;
        weights.iter_mut().step_by(n + 1).for_each(|weight| *weight = 0.0);
        complete_by_paths(&mut target, &weights, n)?;
        let mut center = vec![0.0; (n - 1) * (n - 1)];
        restrict(&mut center, target.iter().map(|distance| -0.5 * distance).collect(), n);

        let mut shifted = center.clone();
        dense::add_to_diagonal(
            &mut shifted,
            n - 1,
            (16.0 * f64::EPSILON * vector::norm(&center)).max(f64::MIN_POSITIVE),
        );
        let mut builder = Problem::minimize();
        let x = builder.semidefinite(n - 1);
        builder.quadratic(x, normal_operator(&weights, n).centered_at(square(&center, n - 1)));
        let size = input::weighted_distance(&weights, &target, &vec![0.0; n * n]);
        // Q cancels in its null space, which limits the gap to about ε size².
        let may_vanish = below_diagonal(n).any(|(i, j)| weights[i + j * n] == 0.0);
        builder
            .objective_floor(input::objective_floor(size * if may_vanish { 1e-2 } else { 1e-5 }));
        let problem = builder.build()?;
        let (gram, matrix, mut summary) = if factor::cholesky(&mut shifted, n - 1, Par::Seq).is_ok()
        {
            let point = Point { x: center, ..Point::zeros(&problem) };
            let accuracy = Accuracy::measure(&problem, &point, Par::Seq)?;
            let status = Status::Stalled.judged(accuracy.worst(), settings.chosen_tolerance());
            (gram(&point.x, n), target.clone(), Summary::new(status, accuracy))
        } else {
            let solution =
                qsdp_ipm::solve_observed(&problem, &input::for_central_answer(settings), observer)?;
            let gram = gram(&solution.point().x, n);
            let matrix =
                distances(gram.clone(), n).into_iter().map(|distance| distance.max(0.0)).collect();
            (gram, matrix, *solution.summary())
        };
        let (points, dimension) = principal_axes(&gram, n)?;
        let distance = input::weighted_distance(&weights, &matrix, &target);
        summary.elapsed = started.elapsed();
        Ok(Edm { order: n, matrix, points, dimension, distance, unknown_pairs, summary })
    }
}

impl Edm {
    /// The squared distances: exactly symmetric, with a zero diagonal.
    pub fn matrix(&self) -> MatRef<'_, f64> {
        square(&self.matrix, self.order)
    }

    /// The weighted distance to the known entries of the input.
    pub fn distance(&self) -> f64 {
        self.distance
    }

    /// The number of principal axes that hold more than a millionth of the largest variance.
    pub fn dimension(&self) -> usize {
        self.dimension
    }

    /// One row per point, on the leading `dimension` principal axes; at most one fewer than there
    /// are points. Below [`Self::dimension`] they are a projection, and shorten the distances.
    pub fn points(&self, dimension: usize) -> MatRef<'_, f64> {
        self.points.subcols(0, dimension.min(self.points.ncols()))
    }

    /// The number of unknown pairs of points in the input.
    pub fn unknown_pairs(&self) -> usize {
        self.unknown_pairs
    }

    /// How the solve ended.
    pub fn status(&self) -> Status {
        self.summary.status
    }

    /// The status, effort and errors of the solve, whose objective is half the squared distance.
    pub fn summary(&self) -> &Summary {
        &self.summary
    }
}
