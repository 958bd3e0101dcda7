//! Starting points.

use crate::SolveError;
use crate::cones::Cones;
use qsdp_cones::{Cone, Pair, Scaling};
use qsdp_matrix::{Block, Entry, Par, vector};
use qsdp_model::{Point, Problem, QuadraticTerm};

/// Equilibration makes `b` about one, and `X` tends to be of that size.
const PRIMAL_FACTOR: f64 = 0.1;

/// Nothing bounds `Z` by `C`: it is large whenever the primal has little or no interior. A large
/// start costs little, as the first full dual step removes it.
const DUAL_FACTOR: f64 = 30.0;

/// The spectral norm of the gradient is a few times its root mean square eigenvalue.
const QUADRATIC_DUAL_FACTOR: f64 = 3.0;

/// A warm start goes this share of the way to the identity per relative change of the data. With less its first
/// steps are blocked, and with more than the range allows it saves nothing.
const PULL_PER_CHANGE: f64 = 0.1;
const PULL_RANGE: (f64, f64) = (1e-2, 0.5);

pub(crate) fn add_identity(block: &Block, scale: f64, flat: &mut [f64]) {
    Cone::of(block.kind()).add_identity(&mut flat[block.range()], scale);
}

/// Multiples of the identity, per block, that are likely to dominate the solution.
///
/// After Toh, Todd and Tütüncü, "On the implementation and usage of SDPT3".
pub(crate) fn data_scaled(problem: &Problem) -> Point {
    let mut point = Point::zeros(problem);
    for (index, (block, rows)) in problem.constraints().blocks().enumerate() {
        let n = block.side().unwrap_or(block.order()) as f64;
        let floor = n.sqrt().max(10.0);
        let reach = |(i, entries): (usize, &[Entry])| {
            (1.0 + problem.rhs()[i].abs()) / (1.0 + norm(entries))
        };
        let size = if block.side().is_some() { n } else { n.sqrt() };
        let primal = floor.max(size * rows.iter().map(reach).fold(0.0, f64::max));
        let dual = floor.max(norm(problem.cost().block(index).entries()));
        add_identity(block, PRIMAL_FACTOR * primal, &mut point.x);
        add_identity(block, DUAL_FACTOR * dual, &mut point.z);
    }
    let on_scalars = |term: &QuadraticTerm| term.is_on_scalars(problem.layout());
    if !(problem.upper_bounds().is_empty() && problem.quadratic_terms().iter().all(on_scalars)) {
        adapt_to_quadratic(problem, &mut point);
    }
    point
}

/// `X = Z = scale I`.
pub(crate) fn uniform(problem: &Problem, scale: f64) -> Point {
    let mut point = Point::zeros(problem);
    problem.layout().blocks().iter().for_each(|block| add_identity(block, scale, &mut point.x));
    Point { z: point.x.clone(), ..point }
}

/// The norms of the two residuals.
fn infeasibility(problem: &Problem, point: &Point) -> Pair<f64> {
    let (mut primal, mut dual) = (point.y.clone(), point.z.iter().map(|z| -z).collect::<Vec<_>>());
    problem.primal_residual(&point.x, &mut primal);
    problem.evaluate(point, &mut dual, &mut Default::default(), Par::Seq);
    Pair { primal: vector::norm(&primal), dual: vector::norm(&dual) }
}

/// The solution of a similar problem, moved towards `X = Z = I` the further, the less feasible it is now. `None`
/// if little of it would be left. A. Skajaa, E. D. Andersen and Y. Ye, "Warmstarting the homogeneous and self-dual
/// interior point method for linear and conic quadratic problems".
pub(crate) fn near(problem: &Problem, mut point: Point) -> Option<Point> {
    let (unit, errors) = (uniform(problem, 1.0), infeasibility(problem, &point));
    let sizes = Pair {
        primal: vector::norm(problem.rhs()),
        dual: vector::norm(&problem.gradient_at_zero()),
    };
    let change = errors.zip(sizes, |error, size| error / (1.0 + size));
    let pull = PULL_PER_CHANGE * change.primal.hypot(change.dual);
    let pull = (pull <= PULL_RANGE.1).then_some(pull.max(PULL_RANGE.0))?;
    for (own, unit) in [(&mut point.x, unit.x), (&mut point.y, unit.y), (&mut point.z, unit.z)] {
        vector::update(own, &unit, Par::Seq, |own, unit| own + pull * (unit - own));
    }
    Some(point)
}

/// Equal primal and dual steps shrink a large start slowly, so with `Q` the start is modest: the
/// multiple of the identity that fits the constraints, and a slack the size of the gradient there.
fn adapt_to_quadratic(problem: &Problem, point: &mut Point) {
    let (blocks, mut image) = (problem.layout().blocks(), vec![0.0; point.y.len()]);
    let mut unit = vec![0.0; point.x.len()];
    blocks.iter().for_each(|block| add_identity(block, 1.0, &mut unit));
    problem.constraints().apply(&unit, &mut image);
    let fit = vector::dot(&image, problem.rhs()) / vector::dot(&image, &image);
    vector::scale(fit, &mut image);
    let fits = fit > 0.0
        && vector::distance(&image, problem.rhs(), Par::Seq) <= 0.5 * vector::norm(problem.rhs());
    if fits {
        vector::update(&mut point.x, &unit, Par::Seq, |_, unit| fit * unit);
    }
    for bound in problem.upper_bounds() {
        for range in bound.ranges(problem.layout()) {
            vector::update(&mut point.x[range], bound.limit(), Par::Seq, |_, limit| 0.5 * limit);
        }
    }
    let mut gradient = vec![0.0; point.z.len()];
    point.z.fill(0.0);
    problem.evaluate(point, &mut gradient, &mut Default::default(), Par::Seq);
    let order: usize = blocks.iter().map(Block::order).sum();
    let size = (vector::norm(&gradient) / (order as f64).sqrt()).max(1.0);
    vector::axpy(
        if fits { QUADRATIC_DUAL_FACTOR } else { DUAL_FACTOR } * size,
        &unit,
        &mut point.z,
    );
}

/// Restores `X + V = U` with both inside the cone, which every step then keeps.
fn respect_bounds(problem: &Problem, x: &mut [f64], pull: f64) {
    for bound in problem.upper_bounds() {
        let [host, slack] = bound.ranges(problem.layout());
        for ((host, slack), limit) in host.zip(slack).zip(bound.limit()) {
            x[host] += pull * (0.5 * limit - x[host]);
            x[slack] = limit - x[host];
        }
    }
}

fn norm(entries: &[Entry]) -> f64 {
    entries.iter().map(|entry| entry.multiplicity() * entry.value * entry.value).sum::<f64>().sqrt()
}

/// Whether both `X` and `Z` factor.
pub(crate) fn is_interior(problem: &Problem, point: &Point, par: Par) -> bool {
    let patterns = problem.layout().blocks().iter().map(|_| None).collect();
    let mut cones = Cones::new(problem, Scaling::Hkm, patterns, par);
    let inside = cones.is_interior(point, point, Pair::both(Some(0.0)));
    inside.primal && inside.dual
}

/// Adds growing multiples of the identity to `X` and `Z` until both factor.
pub(crate) fn move_inside(
    problem: &Problem,
    point: &mut Point,
    cones: &mut Cones,
) -> Result<(), SolveError> {
    let mut shift = 1e-8_f64;
    while shift < 1e10 {
        respect_bounds(problem, &mut point.x, if shift > 1e-8 { shift.min(1.0) } else { 0.0 });
        let inside = cones.is_interior(point, point, Pair::both(Some(0.0)));
        if inside.primal && inside.dual {
            return Ok(());
        }
        for (inside, flat) in [(inside.primal, &mut point.x), (inside.dual, &mut point.z)] {
            let size = vector::max_norm(flat);
            let scale = if size > 0.0 { shift * size } else { 1.0 };
            for block in problem.layout().blocks().iter().filter(|_| !inside) {
                add_identity(block, scale, flat);
            }
        }
        shift *= 100.0;
    }
    Err(SolveError::Unsupported(
        "the data or the initial point are too large for double precision".into(),
    ))
}
