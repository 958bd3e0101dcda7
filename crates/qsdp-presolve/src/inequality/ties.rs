//! Equations `xᵢ = ±xⱼ`, by which a model makes a matrix symmetric, skew or Toeplitz.
//!
//! Tied variables become one. Left apart, they hide that they are the entries of a matrix.

use super::rows::dual_residual;
use crate::reduction::{Reduction, Restoration};
use qsdp_cones::HasCone;
use qsdp_matrix::Entry;
use qsdp_model::{Inequalities, ModelError, Point};

/// An equation that ties a variable to one that was reached before it, and the coefficient of the former.
struct Link {
    row: usize,
    child: (usize, f64),
}

pub(super) struct Ties {
    data: Inequalities,
    dropped: Vec<bool>,
    /// A spanning forest of the ties, from the roots outwards.
    links: Vec<Link>,
    /// For each variable, the one that stands for it and its sign.
    images: Vec<(usize, f64)>,
    roots: Vec<usize>,
}

/// `None` if nothing is tied, or if there is no matrix: a sparse factorization removes ties at no cost.
pub(super) fn merge(data: &Inequalities) -> Result<Option<(Inequalities, Ties)>, ModelError> {
    if !data.cones.has_matrices() {
        return Ok(None);
    }
    let (mut dropped, mut ties) = (vec![false; data.b.len()], vec![]);
    let equations = data.single_cones().filter(|(cone, _)| !cone.kind.abilities().has_barrier);
    for row in equations.map(|(_, rows)| rows.start).filter(|&row| data.b[row] == 0.0) {
        let mut terms = data.row(row);
        match [terms.next(), terms.next(), terms.next()] {
            [Some(one), Some(other), None] if one.1.abs() == other.1.abs() => {
                ties.extend([(row, one, other), (row, other, one)]);
            }
            [None, ..] => dropped[row] = true,
            _ => {}
        }
    }
    if ties.is_empty() {
        return Ok(None);
    }
    ties.sort_by_key(|&(_, (parent, _), _)| parent);
    let mut images = vec![(usize::MAX, 0.0); data.q.len()];
    let (mut links, mut roots, mut reached) = (vec![], vec![], vec![]);
    for root in 0..images.len() {
        if images[root].0 != usize::MAX {
            continue;
        }
        images[root] = (roots.len(), 1.0);
        roots.push(root);
        reached.push(root);
        while let Some(parent) = reached.pop() {
            let own = ties[ties.partition_point(|tie| tie.1.0 < parent)..].iter();
            for &(row, (_, a), child) in own.take_while(|tie| tie.1.0 == parent) {
                let image = (images[parent].0, -images[parent].1 * a / child.1);
                if images[child.0].0 == usize::MAX {
                    images[child.0] = image;
                    links.push(Link { row, child });
                    reached.push(child.0);
                }
                // A cycle that changes the sign stays, as the equation x = 0.
                dropped[row] = images[child.0] == image;
            }
        }
    }
    let ties = Ties { data: data.clone(), dropped, links, images, roots };
    Ok(Some((ties.merged()?, ties)))
}

impl Ties {
    fn merged(&self) -> Result<Inequalities, ModelError> {
        let (kept, images) = (self.data.without(&self.dropped), &self.images);
        let mut q = vec![0.0; self.roots.len()];
        for (&(j, sign), price) in images.iter().zip(&kept.q) {
            q[j] += sign * price;
        }
        let moved = |(row, j, value): (usize, usize, f64)| (row, images[j].0, images[j].1 * value);
        let a: Vec<_> = kept.entries().map(moved).collect();
        let mut merged = Inequalities::new(&q, &a, &kept.b, kept.cones.clone())?;
        merged.constant = kept.constant;
        let moved = |entry: &Entry| {
            let ((i, a), (j, b)) = (images[entry.row as usize], images[entry.col as usize]);
            let copies = if i == j { entry.multiplicity() } else { 1.0 };
            Entry::new(i.max(j), i.min(j), copies * a * b * entry.value)
        };
        let mut p: Vec<Entry> = kept.p.iter().map(moved).collect();
        p.sort_by_key(|entry| (entry.col, entry.row));
        let sum = |same: &[Entry]| {
            let (i, j) = same[0].indices();
            Entry::new(i, j, same.iter().map(|entry| entry.value).sum())
        };
        merged.p = p.chunk_by(|a, b| a.indices() == b.indices()).map(sum).collect();
        Ok(merged)
    }
}

impl Reduction for Ties {
    fn reduce(&self, point: Point) -> Option<Point> {
        let rows = self.dropped.len();
        if [point.x.len(), point.y.len(), point.z.len()] != [self.images.len(), rows, rows] {
            return None;
        }
        let [y, z] = [&point.y, &point.z].map(|values| {
            (0..rows).filter(|&row| !self.dropped[row]).map(|row| values[row]).collect()
        });
        Some(Point { x: self.roots.iter().map(|&root| point.x[root]).collect(), y, z })
    }

    fn restore(&self, mut point: Point, restoration: &Restoration) -> Point {
        let (data, constant) = (&self.data, restoration.constant());
        point.x = self.images.iter().map(|&(j, sign)| sign * point.x[j]).collect();
        let mut point = data.with_inactive(&self.dropped, point, constant);
        // From the leaves inwards, each link takes up its child's part of `Px + q + Aᵀz`.
        let mut gradient = dual_residual(data, &point.x, &point.y, constant);
        for &Link { row, child: (child, coefficient) } in self.links.iter().rev() {
            point.y[row] = -gradient[child] / coefficient;
            for (j, value) in data.row(row) {
                gradient[j] += value * point.y[row];
            }
        }
        point
    }
}
