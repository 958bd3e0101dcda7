//! Graphs, and the semidefinite programs of their theta numbers and cuts.

use crate::Random;
use qsdp_model::Problem;

/// The edges `(i, j)` with `i < j` of a graph.
pub type Edges = Vec<(usize, usize)>;

fn pairs(nodes: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..nodes).flat_map(move |i| (i + 1..nodes).map(move |j| (i, j)))
}

/// `count` distinct edges drawn uniformly, in ascending order.
pub fn random(nodes: usize, count: usize, seed: u64) -> Edges {
    let all: Edges = pairs(nodes).collect();
    let mut edges: Edges =
        Random::new(seed).permutation(all.len()).iter().take(count).map(|&k| all[k]).collect();
    edges.sort_unstable();
    edges
}

/// The cycle on `nodes` nodes.
pub fn cycle(nodes: usize) -> Edges {
    (1..nodes).map(|j| (j - 1, j)).chain([(0, nodes - 1)]).collect()
}

/// The words of `bits` bits, joined where they differ in one of `distances` places.
pub fn hamming(bits: u32, distances: &[u32]) -> Edges {
    pairs(1 << bits).filter(|(i, j)| distances.contains(&(i ^ j).count_ones())).collect()
}

/// `max ⟨J, X⟩` with unit trace and zeros on the edges.
///
/// # Panics
/// If there is no node, or an edge has an end that is not a node.
pub fn theta(nodes: usize, edges: &[(usize, usize)]) -> Problem {
    let mut builder = Problem::maximize();
    let x = builder.semidefinite(nodes);
    builder.objective((0..nodes).flat_map(|j| (j..nodes).map(move |i| x.entry(i, j, 1.0))));
    builder.constraint((0..nodes).map(|i| x.entry(i, i, 1.0)), 1.0);
    for &(i, j) in edges {
        builder.constraint([x.entry(i, j, 1.0)], 0.0);
    }
    builder.build().expect("the edges join nodes of the graph")
}

/// `max ⟨L, X⟩ / 4` with unit diagonal, for the Laplacian `L`; `balanced` adds `⟨J, X⟩ = 0`.
///
/// # Panics
/// If there is no node, or an edge has an end that is not a node.
pub fn max_cut(nodes: usize, edges: &[(usize, usize)], balanced: bool) -> Problem {
    let mut builder = Problem::maximize();
    let x = builder.semidefinite(nodes);
    builder.objective(
        edges
            .iter()
            .flat_map(|&(i, j)| [x.entry(i, i, 0.25), x.entry(j, j, 0.25), x.entry(i, j, -0.25)]),
    );
    for i in 0..nodes {
        builder.constraint([x.entry(i, i, 1.0)], 1.0);
    }
    if balanced {
        builder
            .constraint((0..nodes).flat_map(|j| (j..nodes).map(move |i| x.entry(i, j, 1.0))), 0.0);
    }
    builder.build().expect("the edges join nodes of the graph")
}
