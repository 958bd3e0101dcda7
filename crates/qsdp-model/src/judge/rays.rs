//! The equations that each kind of ray must meet, for its pruning.

use super::pruning::{Link, Links};
use super::{Form, Infeasibility};
use crate::inequalities::Inequalities;
use crate::point::Point;
use crate::problem::Problem;
use qsdp_cones::{HasCone, Side};
use qsdp_matrix::{Entry, Par, Triplet, svec, vector};

/// The rounding error of `xᵀPx`, relative to its terms. An error in a ray enters only with its square.
const FLAT: f64 = 16.0 * f64::EPSILON;

/// The ray without its harmful small entries. `None` if the objective curves along it, and so has a minimum there.
pub(super) fn pruned(form: Form<'_>, kind: Infeasibility, ray: &Point, par: Par) -> Option<Point> {
    let mut ray = ray.clone();
    let is_flat = match form {
        Form::Standard(problem) => prune_standard(problem, kind, &mut ray, par),
        Form::Inequality(data) => prune_inequality(data, kind, &mut ray),
    };
    is_flat.then_some(ray)
}

/// Both triangles.
fn mirrored(entries: &[Entry]) -> impl Iterator<Item = Link> + Clone {
    entries.iter().flat_map(|entry| {
        let (i, j) = entry.indices();
        [(i, j, entry.value), (j, i, entry.value)].into_iter().take(entry.multiplicity() as usize)
    })
}

fn is_flat(p: &[Entry], x: &[f64]) -> bool {
    let terms = mirrored(p).map(|(i, j, value)| x[i] * value * x[j]);
    terms.clone().sum::<f64>() <= FLAT * terms.map(f64::abs).sum::<f64>()
}

fn prune_inequality(data: &Inequalities, kind: Infeasibility, ray: &mut Point) -> bool {
    if kind == Infeasibility::Primal {
        Links::new(&data.cones, Side::Primal, data.entries()).prune_conic(&mut ray.y);
        return true;
    }
    let curvature = mirrored(&data.p).map(|(i, j, value)| (data.b.len() + i, j, value));
    let (links, mut straight) =
        (Links::new(&data.cones, Side::Dual, data.entries().chain(curvature)), ray.x.clone());
    links.prune_free(&mut straight, None);
    // The root of `t` has no bound, though no ray shows it. That needs the straight part to cost nothing at all.
    if straight.iter().zip(&data.q).all(|(x, q)| x * q == 0.0) {
        links.prune_free(&mut ray.x, Some(&data.b));
    } else {
        ray.x = straight;
    }
    for (cone, rows) in data.single_cones() {
        let has_slack = cone.kind.abilities().has_barrier;
        rows.for_each(|row| ray.z[row] = if has_slack { -data.image(row, &ray.x) } else { 0.0 });
    }
    is_flat(&data.p, &ray.x)
}

fn prune_standard(problem: &Problem, kind: Infeasibility, ray: &mut Point, par: Par) -> bool {
    let (layout, mut starts) = (problem.layout(), vec![0]);
    for block in layout.blocks() {
        starts.push(starts[starts.len() - 1] + block.packed_len());
    }
    let sign = problem.sense().sign();
    let link = |Triplet { constraint, block, entry }| {
        let ((row, col), n) = (entry.indices(), layout.blocks()[block as usize].stride());
        let packed = if n > 0 { col * (2 * n - col - 1) / 2 + row } else { row };
        (
            starts[block as usize] + packed,
            constraint as usize,
            sign * entry.multiplicity().sqrt() * entry.value,
        )
    };
    let mut links: Vec<Link> = problem.constraints().triplets().map(link).collect();
    if kind == Infeasibility::Primal {
        // The multipliers of upper bounds can make up for any `y`.
        if problem.upper_bounds().is_empty() {
            Links::new(layout, Side::Dual, links.into_iter()).prune_free(&mut ray.y, None);
            ray.z.fill(0.0);
            problem.constraints().add_adjoint(-sign, &ray.y, &mut ray.z);
        }
        return true;
    }
    let (terms, m) = (problem.quadratic_terms(), problem.rhs().len());
    let entries: Vec<_> = terms.iter().map(|term| term.scalar_entries(layout)).collect();
    for (term, entries) in terms.iter().zip(&entries) {
        let (first, own) = (starts[term.blocks().start], entries.as_deref().unwrap_or_default());
        links.extend(mirrored(own).map(|(i, j, value)| (first + i, m + first + j, value)));
    }
    let mut packed = vec![0.0; svec::dimension(layout)];
    svec::pack(layout, &mut packed, &ray.x);
    Links::new(layout, Side::Primal, links.into_iter()).prune_conic(&mut packed);
    svec::unpack(layout, &mut ray.x, &packed);
    terms.iter().zip(&entries).all(|(term, entries)| {
        let x = &ray.x[term.range()];
        if let Some(entries) = entries {
            return is_flat(entries, x);
        }
        let mut image = vec![0.0; x.len()];
        term.quadratic.apply(x, &mut image, &mut vec![], par);
        vector::dot(x, &image) <= FLAT * term.quadratic.norm() * vector::dot(&ray.x, &ray.x)
    })
}
