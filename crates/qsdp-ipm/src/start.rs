//! Starting points.

use crate::SolveError;
use crate::cones::{Cones, Pair};
use qsdp_matrix::{Block, Entry, vector};
use qsdp_model::{Point, Problem};

/// Equilibration makes `b` about one, and `X` tends to be of that size.
const PRIMAL_FACTOR: f64 = 0.1;

/// Nothing bounds `Z` by `C`: it is large whenever the primal has little or no interior. A large
/// start costs little, as the first full dual step removes it.
const DUAL_FACTOR: f64 = 30.0;

/// Multiples of the identity, per block, that are likely to dominate the solution.
///
/// After Toh, Todd and Tütüncü, "On the implementation and usage of SDPT3".
pub(crate) fn data_scaled(problem: &Problem) -> Point {
    let mut point = Point::zeros(problem);
    for (index, (block, rows)) in problem.constraints().blocks().enumerate() {
        let n = block.order() as f64;
        let floor = n.sqrt().max(10.0);
        let reach = |(i, entries): (usize, &[Entry])| {
            (1.0 + problem.rhs()[i].abs()) / (1.0 + norm(entries))
        };
        let size = if block.is_matrix() { n } else { n.sqrt() };
        let primal = floor.max(size * rows.iter().map(reach).fold(0.0, f64::max));
        let dual = floor.max(norm(problem.cost().block(index).entries()));
        add_identity(block, &mut point.x, PRIMAL_FACTOR * primal);
        add_identity(block, &mut point.z, DUAL_FACTOR * dual);
    }
    point
}

fn norm(entries: &[Entry]) -> f64 {
    entries.iter().map(|entry| entry.multiplicity() * entry.value * entry.value).sum::<f64>().sqrt()
}

fn add_identity(block: &Block, flat: &mut [f64], scale: f64) {
    (0..block.order()).for_each(|i| flat[block.position(i, i)] += scale);
}

/// Adds growing multiples of the identity to `X` and `Z` until both factor.
pub(crate) fn move_inside(
    problem: &Problem,
    point: &mut Point,
    cones: &mut Cones,
) -> Result<(), SolveError> {
    let mut shift = 1e-8;
    while shift < 1e10 {
        let inside = cones.admit(point, point, Pair::both(Some(0.0)));
        if inside.primal && inside.dual {
            return Ok(());
        }
        for (inside, flat) in [(inside.primal, &mut point.x), (inside.dual, &mut point.z)] {
            let size = vector::max_norm(flat);
            let scale = if size > 0.0 { shift * size } else { 1.0 };
            for block in problem.layout().blocks().iter().filter(|_| !inside) {
                add_identity(block, flat, scale);
            }
        }
        shift *= 100.0;
    }
    Err(SolveError::Unsupported(
        "the data or the initial point are too large for double precision".into(),
    ))
}
