//! The known distances and coordinates, after validation.

use super::statement::NearestEdm;
use crate::input::{self, invalid};
use qsdp_alm::fit::Edge;
use qsdp_ipm::SolveError;
use qsdp_matrix::dense::below_diagonal;
use qsdp_matrix::{Mat, MatRef, Par, dense, parallel, vector};
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// Up to so many known distances per point, factoring their equations costs less than the thousands of Krylov
/// steps that an operator on the whole matrix needs.
const SPARSE_EDGES: usize = 40;

pub(super) struct Network {
    pub order: usize,
    pub edges: Vec<Edge>,
    /// The points with known coordinates, and those.
    pub anchors: Vec<(usize, Vec<f64>)>,
    /// `K`, with the squared lengths of the shortest paths where its weights are zero.
    pub completed: Vec<f64>,
    pub unknown_pairs: usize,
}

impl Network {
    pub fn new(problem: &NearestEdm<'_>, par: Par) -> Result<Self, SolveError> {
        let n = problem.squared_distances.nrows();
        let target =
            input::symmetric(averaged(problem.squared_distances).as_ref(), n, "the matrix")?;
        if n < 2 {
            return invalid("a distance matrix needs at least two points".into());
        }
        let weights = input::elementwise_weights(problem.weights, &target)?;
        let edges = below_diagonal(n)
            .map(|(i, j)| Edge {
                ends: [i, j],
                square: target[i + j * n],
                weight: weights[i + j * n],
            })
            .filter(|edge| edge.weight > 0.0)
            .collect();
        let mut network = Self {
            order: n,
            edges,
            anchors: problem.anchors.map_or(Ok(vec![]), |given| anchors(given, n))?,
            completed: vec![],
            unknown_pairs: below_diagonal(n).filter(|(i, j)| target[i + j * n].is_nan()).count(),
        };
        network.completed = network.complete_by_paths(par)?;
        Ok(network)
    }

    pub fn is_complete(&self) -> bool {
        2 * self.edges.len() == self.order * (self.order - 1)
    }

    pub fn is_sparse(&self) -> bool {
        !self.is_complete() && self.edges.len() <= SPARSE_EDGES * self.order
    }

    /// Whether the relaxation has an equation per known distance. The operator on the whole matrix cannot hold anchors.
    pub fn is_relaxed_by_edges(&self) -> bool {
        self.is_sparse() || !self.anchors.is_empty()
    }

    /// The number of coordinates that the anchors have.
    pub fn anchored_dimension(&self) -> Option<usize> {
        self.anchors.first().map(|(_, place)| place.len())
    }

    /// The mean of the anchors, or nothing without any.
    pub fn origin(&self) -> Vec<f64> {
        let mut mean = vec![0.0; self.anchored_dimension().unwrap_or(0)];
        for (_, place) in &self.anchors {
            vector::axpy(1.0 / self.anchors.len() as f64, place, &mut mean);
        }
        mean
    }

    /// A typical length and a typical weight, in which the solvers work.
    pub fn units(&self) -> [f64; 2] {
        let mean = |value: fn(&Edge) -> f64| {
            let sum: f64 = self.edges.iter().map(value).sum();
            if sum > 0.0 { sum / self.edges.len() as f64 } else { 1.0 }
        };
        [mean(|edge| edge.square.abs()).sqrt(), mean(|edge| edge.weight)]
    }

    /// `‖H ∘ (D − K)‖_F`, where `square` gives the entries of `D`.
    pub fn misfit(&self, square: impl Fn([usize; 2]) -> f64) -> f64 {
        let errors: Vec<f64> =
            self.edges.iter().map(|edge| edge.weight * (square(edge.ends) - edge.square)).collect();
        2.0_f64.sqrt() * vector::norm(&errors)
    }

    /// That for the distances between `points`, one to a row.
    pub fn misfit_of_points(&self, points: MatRef<'_, f64>) -> f64 {
        let columns = points.transpose().to_owned();
        self.misfit(|[i, j]| {
            let pairs = columns.col_as_slice(i).iter().zip(columns.col_as_slice(j));
            pairs.map(|(a, b)| (a - b) * (a - b)).sum()
        })
    }

    /// The objective cancels in its null space, which limits the gap to about `ε ‖H ∘ K‖²`.
    pub fn objective_floor(&self) -> f64 {
        let share = if self.is_complete() { 1e-5 } else { 1e-2 };
        let least = share * self.misfit(|_| 0.0);
        if least > 0.0 { least.powi(2).max(f64::MIN_POSITIVE) } else { 1.0 }
    }

    /// Fails if some points are not linked at all.
    fn complete_by_paths(&self, par: Par) -> Result<Vec<f64>, SolveError> {
        let n = self.order;
        let set = |matrix: &mut [f64], [i, j]: [usize; 2], value| {
            matrix[i + j * n] = value;
            matrix[j + i * n] = value;
        };
        let mut paths = vec![f64::INFINITY; n * n];
        paths.iter_mut().step_by(n + 1).for_each(|length| *length = 0.0);
        for edge in &self.edges {
            set(&mut paths, edge.ends, edge.square.max(0.0).sqrt());
        }
        for (a, b) in below_diagonal(self.anchors.len()) {
            let ((i, first), (j, second)) = (&self.anchors[a], &self.anchors[b]);
            set(&mut paths, [*i, *j], vector::distance(first, second, Par::Seq));
        }
        if !self.is_complete() {
            shorten(&mut paths, n, par);
        }
        if let Some(apart) = paths[..n].iter().position(|length| length.is_infinite()) {
            return invalid(format!(
                "no chain of known distances links points 1 and {}, so nothing says how far apart they are",
                apart + 1
            ));
        }
        paths.iter_mut().for_each(|length| *length *= *length);
        self.edges.iter().for_each(|edge| set(&mut paths, edge.ends, edge.square));
        Ok(paths)
    }
}

/// Replaces direct `lengths`, which are infinite where there is no link, by those of the shortest paths. Dijkstra's method.
fn shorten(lengths: &mut [f64], n: usize, par: Par) {
    let links = |column: &[f64]| -> Vec<(usize, f64)> {
        column.iter().copied().enumerate().filter(|(_, length)| length.is_finite()).collect()
    };
    let neighbours: Vec<_> = lengths.chunks_exact(n).map(links).collect();
    parallel::for_each_chunk(lengths, n, par, |offset, column| {
        column.fill(f64::INFINITY);
        column[offset / n] = 0.0;
        // The bits of numbers that are not negative are in their order.
        let mut queue = BinaryHeap::from([Reverse((0, offset / n))]);
        while let Some(Reverse((bits, point))) = queue.pop() {
            let length = f64::from_bits(bits);
            if length > column[point] {
                continue;
            }
            for &(next, link) in &neighbours[point] {
                if length + link < column[next] {
                    column[next] = length + link;
                    queue.push(Reverse((column[next].to_bits(), next)));
                }
            }
        }
    });
    dense::mirror_lower(lengths, n);
}

/// The mean of two readings of each distance. Only a diagonal without values shows that they are such.
fn averaged(given: MatRef<'_, f64>) -> Mat<f64> {
    let are_readings = given.nrows() == given.ncols()
        && given.diagonal().column_vector().iter().all(|&own| own == 0.0 || own.is_nan());
    Mat::from_fn(given.nrows(), given.ncols(), |i, j| match are_readings {
        true if !given[(j, i)].is_nan() => given[(i, j)].midpoint(given[(j, i)]),
        _ => given[(i, j)],
    })
}

fn anchors(given: MatRef<'_, f64>, n: usize) -> Result<Vec<(usize, Vec<f64>)>, SolveError> {
    if given.nrows() != n {
        return invalid(format!("the anchors have {} rows for {n} points", given.nrows()));
    }
    let mut anchors = vec![];
    for (point, row) in given.row_iter().enumerate() {
        if row.iter().all(|value| value.is_nan()) {
            continue;
        }
        if !row.iter().all(|value| value.abs() < 1e50) {
            return invalid(format!(
                "point {} is an anchor, but a coordinate of it is unknown or too large",
                point + 1
            ));
        }
        anchors.push((point, row.iter().copied().collect()));
    }
    if anchors.is_empty() {
        return invalid("there are anchors, but none has coordinates".into());
    }
    Ok(anchors)
}
