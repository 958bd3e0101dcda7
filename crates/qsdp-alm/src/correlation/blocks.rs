//! Blocks whose entries are all fixed. An indefinite one admits no matrix, and the null vectors of a singular one are
//! those of every `X`, which confines it to a face of the cone.

use super::task::Task;
use qsdp_matrix::dense::{self, square};
use qsdp_matrix::{Mat, MatRef, Par, eigen, factor};

/// The rounding error of a block's eigenvalues, per row.
const ROUNDING: f64 = 4.0 * f64::EPSILON;

/// A null vector that adds less than this to the span of the others is among them.
const DEPENDENT: f64 = 1e-8;

#[derive(Default)]
pub(super) struct Face {
    /// Orthonormal columns.
    pub null_vectors: Vec<f64>,
    /// A combination of the constraints that is zero on the face, and at least one on those vectors.
    pub exposing: Vec<f64>,
}

pub(super) enum Blocks {
    Semidefinite(Face),
    /// `v vᵀ` for a direction in which a block is negative.
    Indefinite(Vec<f64>),
}

/// Cliques that cover the pairs where `known` is a number, each grown until no variable can join it.
fn cliques(task: &Task<'_>, known: &[f64]) -> Vec<Vec<usize>> {
    let (n, mut covered, mut cliques) = (task.order, vec![false; known.len()], vec![]);
    let is_linked = |i: usize, j: usize| i != j && !known[i + j * n].is_nan();
    for ((i, j), _) in task.pinned() {
        if covered[i + j * n] {
            continue;
        }
        let mut clique = vec![i, j];
        let mut candidates: Vec<usize> =
            (0..n).filter(|&k| is_linked(k, i) && is_linked(k, j)).collect();
        while let Some(next) = candidates.pop() {
            clique.push(next);
            candidates.retain(|&k| is_linked(k, next));
        }
        for a in &clique {
            clique.iter().for_each(|b| covered[b + a * n] = true);
        }
        cliques.push(clique);
    }
    cliques
}

/// Adds `v vᵀ` for a `vector` on these variables.
fn add_outer(out: &mut [f64], variables: &[usize], vector: &[f64]) {
    let n = out.len().isqrt();
    for (j, b) in variables.iter().zip(vector) {
        variables.iter().zip(vector).for_each(|(i, a)| out[i + j * n] += a * b);
    }
}

pub(super) fn examine(task: &Task<'_>, par: Par) -> Blocks {
    let n = task.order;
    if task.pinned().next().is_none() {
        return Blocks::Semidefinite(Face::default());
    }
    let mut known = vec![f64::NAN; n * n];
    known.iter_mut().step_by(n + 1).for_each(|value| *value = 1.0 - task.floor);
    task.pinned().for_each(|((i, j), value)| known[i + j * n] = value);
    dense::mirror_lower(&mut known, n);
    let mut sum = vec![0.0; n * n];
    for clique in cliques(task, &known) {
        let (size, block) = (clique.len(), dense::principal(&known, &clique));
        let rounding = ROUNDING * size as f64;
        if factor::is_above(block.clone(), rounding, par) {
            continue;
        }
        let Ok((values, vectors)) = eigen::eigenpairs(&block, size, par) else { continue };
        if values[0] < -rounding {
            sum.fill(0.0);
            add_outer(&mut sum, &clique, &vectors[..size]);
            return Blocks::Indefinite(sum);
        }
        let nullity = values.partition_point(|&value| value <= rounding);
        vectors.chunks_exact(size).take(nullity).for_each(|v| add_outer(&mut sum, &clique, v));
    }
    Blocks::Semidefinite(Face::exposed_by(sum, par).unwrap_or_default())
}

impl Face {
    fn exposed_by(mut exposing: Vec<f64>, par: Par) -> Option<Self> {
        let n = exposing.len().isqrt();
        let support: Vec<usize> = (0..n).filter(|i| exposing[i * (n + 1)] > 0.0).collect();
        let (values, vectors) =
            eigen::eigenpairs(&dense::principal(&exposing, &support), support.len(), par).ok()?;
        let first = values.partition_point(|&value| value < DEPENDENT);
        qsdp_matrix::vector::scale(values.get(first)?.recip(), &mut exposing);
        let mut null_vectors = vec![0.0; n * (values.len() - first)];
        let short = vectors.chunks_exact(support.len()).skip(first);
        for (column, vector) in null_vectors.chunks_exact_mut(n).zip(short) {
            support.iter().zip(vector).for_each(|(&i, &value)| column[i] = value);
        }
        Some(Self { null_vectors, exposing })
    }

    /// Takes a `z` that is semidefinite on the face to within `slack` of the whole cone.
    ///
    /// By the Schur complement, `c²/slack + c` times the exposing matrix does it, where `c = ‖Z N‖₂`.
    pub fn lift(&self, z: &mut [f64], slack: f64, par: Par) {
        let n = z.len().isqrt();
        let count = self.null_vectors.len() / n;
        if count == 0 {
            return;
        }
        let (mut image, mut gram) = (Mat::zeros(n, count), vec![0.0; count * count]);
        let null = MatRef::from_column_major_slice(&self.null_vectors, n, count);
        dense::multiply(image.as_mut(), square(z, n), null, par);
        dense::multiply_symmetric(&mut gram, image.transpose(), image.as_ref(), par);
        let squared = eigen::eigenvalues(&gram, count, par).map_or(0.0, |values| values[count - 1]);
        qsdp_matrix::vector::axpy(squared / slack + squared.abs().sqrt(), &self.exposing, z);
    }
}
