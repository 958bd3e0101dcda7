//! The equations that each kind of ray must meet, for its pruning.

use super::pruning::{Link, Links, OWN_TERMS};
use crate::inequalities::Inequalities;
use crate::point::Point;
use crate::problem::Problem;
use qsdp_cones::{Cone, HasCone, Side};
use qsdp_matrix::{Entry, Par, Triplet, svec, vector};

/// The most that the error of a proof may be.
pub(super) const TOLERANCE: f64 = 1e-8;

/// The rounding error of `xᵀPx`, relative to its terms. An error in a ray enters only with its square.
const FLAT: f64 = 16.0 * f64::EPSILON;

/// The `error` of a ray, or of its pruned form, which then replaces it if that is a proof or better. It is infinite
/// unless the pruned form is still nearly a proof. `prune` says whether the objective is flat along what it leaves.
pub(super) fn verdict(
    ray: &mut Point,
    prune: impl FnOnce(&mut Point) -> bool,
    error: impl Fn(&mut Point) -> f64,
) -> f64 {
    let (whole, mut pruned) = (error(ray), ray.clone());
    let own = if prune(&mut pruned) { error(&mut pruned) } else { f64::INFINITY };
    if own > OWN_TERMS {
        return f64::INFINITY;
    }
    if own > whole.max(TOLERANCE) {
        return whole;
    }
    *ray = pruned;
    own
}

/// The size against which the defect of a ray counts, given that of `all` its entries, and their prices and amounts.
///
/// Where no point is strictly feasible, entries without a price can grow at will, and would hide any defect. So a ray
/// that passes still meets its equations to [`OWN_TERMS`] of the entries that have one.
pub(super) fn size(all: f64, priced: impl Iterator<Item = (f64, f64)>) -> f64 {
    let largest =
        priced.filter(|own| own.0 != 0.0).fold(0.0, |largest, own| own.1.abs().max(largest));
    all.min(largest * OWN_TERMS / TOLERANCE)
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

/// `is_primal` if the ray is one of multipliers.
pub(super) fn prune_inequality(data: &Inequalities, is_primal: bool, ray: &mut Point) -> bool {
    if is_primal {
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

pub(super) fn prune_standard(
    problem: &Problem,
    is_primal: bool,
    ray: &mut Point,
    par: Par,
) -> bool {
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
    if is_primal {
        // The multipliers of upper bounds can make up for any `y`.
        if problem.upper_bounds().is_empty() {
            Links::new(layout, Side::Dual, links.into_iter()).prune_free(&mut ray.y, None);
            ray.z.fill(0.0);
            problem.constraints().add_adjoint(-sign, &ray.y, &mut ray.z);
            for block in layout.blocks() {
                let (cone, z) = (Cone::of(block.kind()), &mut ray.z[block.range()]);
                if cone.violation(z, Side::Dual, par) > 0.0 {
                    cone.project(z, Side::Dual, par);
                }
            }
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
