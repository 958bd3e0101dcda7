//! Hermitian blocks as real ones, for the methods that have no complex arithmetic.

use super::{Embeddings, hermitian_side, is_hermitian, translate};
use crate::rebuild::{scaled_skeleton, with_data};
use qsdp_cones::Pair;
use qsdp_matrix::dense::square;
use qsdp_matrix::hermitian::{embed, embedded_entries, pack};
use qsdp_matrix::{Block, BlockKind, Entry, Layout, MatRef, Par};
use qsdp_model::{ModelError, Problem, Quadratic, QuadraticForm, QuadraticTerm};

pub(super) fn shape(block: &Block) -> (BlockKind, usize) {
    match hermitian_side(block) {
        Some(n) => (BlockKind::Semidefinite, 2 * n),
        None => (block.kind(), block.order()),
    }
}

pub(crate) fn lift(problem: &Problem) -> Result<(Problem, Embeddings), ModelError> {
    let original = problem.layout().clone();
    let changed = Layout::new(original.blocks().iter().map(shape));
    let lifted = |term| quadratic(term, [&original, &changed]);
    let quadratics = problem.quadratic_terms().iter().map(lifted).collect();
    let builder = scaled_skeleton(problem, problem.sense(), quadratics, Pair::both(1.0), shape);
    let lifted = with_data(builder, problem, |block, entry| {
        match hermitian_side(&original.blocks()[block]) {
            Some(n) => embedded_entries(n, entry.row as usize, 0.5 * entry.value).map(Some),
            None => [Some(entry), None],
        }
        .into_iter()
        .flatten()
    })?;
    Ok((lifted, Embeddings { original, changed }))
}

fn column(values: &[f64]) -> MatRef<'_, f64> {
    MatRef::from_column_major_slice(values, values.len(), 1)
}

/// The term that has the same value at an embedding.
fn quadratic(term: &QuadraticTerm, layouts: [&Layout; 2]) -> Quadratic {
    let (given, [from, to]) =
        (term.quadratic(), layouts.map(|all| all.blocks()[term.blocks()].to_vec()));
    if !from.iter().any(is_hermitian) {
        return given.clone();
    }
    let center = given.center().map(|center| translate(center, [&from, &to], 1.0));
    let lifted = match given.form() {
        QuadraticForm::Identity if from.len() == 1 => {
            Quadratic::identity().scaled(0.5 * given.scale())
        }
        QuadraticForm::Elementwise(weights) if from.len() == 1 => {
            Quadratic::elementwise(column(&embedded_weights(weights))).scaled(0.5 * given.scale())
        }
        QuadraticForm::HermitianCongruence(u) => {
            let mut coordinates = vec![0.0; u.len()];
            pack(&mut coordinates, u);
            Quadratic::congruence(square(&embed(&coordinates), to[0].order()))
                .scaled(0.5 * given.scale())
        }
        _ => {
            let given = given.clone();
            Quadratic::operator(move |x, out| {
                let x = translate(x, [&to, &from], 1.0);
                let mut image = vec![0.0; x.len()];
                given.apply(&x, &mut image, &mut vec![], Par::Seq);
                out.copy_from_slice(&translate(&image, [&from, &to], 0.5));
            })
        }
    };
    center.iter().fold(lifted, |lifted, center| lifted.centered_at(column(center)))
}

/// The diagonal of `B` is zero, so it may as well have the weights of that of `A`.
fn embedded_weights(weights: &[f64]) -> Vec<f64> {
    let (n, mut whole) = (weights.len().isqrt(), vec![0.0; 4 * weights.len()]);
    let idle = (0..n).map(|i| (Entry::new(n + i, i, 0.0), weights[i * (n + 1)]));
    let own =
        (0..n * n).flat_map(|at| embedded_entries(n, at, 1.0).map(|entry| (entry, weights[at])));
    for (entry, weight) in idle.chain(own) {
        let (i, j) = entry.indices();
        (whole[i + 2 * n * j], whole[j + 2 * n * i]) = (weight, weight);
    }
    whole
}
