//! Bounds that are far beyond everything else in the data, such as `x ≥ −10⁹`.
//!
//! They would set the units of the whole problem. They are left out, and the judge tells if that was wrong.

use super::balance::{Sided, sided_cones};
use crate::reduction::{Reduction, Restoration};
use qsdp_cones::HasCone;
use qsdp_matrix::vector;
use qsdp_model::{Inequalities, PackedCone, Point};
use std::ops::Range;

/// How many times further from the origin than anything nearer a boundary must be.
const FAR: f64 = 1e5;

pub(crate) struct Far<'a> {
    data: &'a Inequalities,
    dropped: Vec<bool>,
    /// Halfway to the nearest of them, on a logarithmic scale.
    pub trusted_size: f64,
}

/// The problem without the entries of `b` that are rounding error, if it has any. Equilibration would
/// take them for units, or for a contradiction.
pub(super) fn without_noise(data: &Inequalities) -> Option<Inequalities> {
    let level = 4.0 * f64::EPSILON * vector::max_norm(&data.b).min(10.0);
    let is_noise = |row: usize| {
        let norm = data.row(row).map(|(_, value)| value.abs()).reduce(f64::max).unwrap_or(1.0);
        data.b[row] != 0.0 && data.b[row].abs() <= level * norm.min(1.0)
    };
    let mut rows: Vec<usize> = (0..data.b.len()).filter(|&row| is_noise(row)).collect();
    let is_square = (!rows.is_empty()).then(|| squares(data))?;
    rows.retain(|&row| data.b[row] < 0.0 || data.row(row).all(|(j, _)| !is_square[j]));
    let mut clean = (!rows.is_empty()).then(|| data.clone())?;
    rows.into_iter().for_each(|row| clean.b[row] = 0.0);
    Some(clean)
}

/// Whether each variable stands for a square or the like, whose bounds have other units than the rest.
fn squares(data: &Inequalities) -> Vec<bool> {
    let mut is_square = vec![false; data.q.len()];
    sided_cones(data).iter().filter_map(Sided::epigraph_variable).for_each(|j| is_square[j] = true);
    is_square
}

/// `None` if no cone is far.
pub(crate) fn drop_far(data: &Inequalities) -> Option<(Inequalities, Far<'_>)> {
    let minimizers = data.p.iter().filter(|entry| entry.row == entry.col && entry.value > 0.0);
    let mut level =
        minimizers.map(|entry| data.q[entry.row as usize].abs() / entry.value).fold(0.0, f64::max);
    let is_square = squares(data);
    let mut cones = vec![];
    for (cone, rows) in data.single_cones() {
        let entries = rows.clone().flat_map(|row| data.row(row));
        let norm = entries.clone().fold(0.0, |largest, (_, value)| value.abs().max(largest));
        let size = vector::max_norm(&data.b[rows.clone()]) / norm;
        let is_bound =
            cone.kind.abilities().is_bound() || rows.clone().all(|row| data.row(row).len() <= 1);
        let may_be_far = cone.kind.abilities().has_barrier
            && is_bound
            && entries.clone().all(|(j, _)| !is_square[j]);
        if size.is_finite() && size > 0.0 {
            cones.push((size, may_be_far.then_some((cone, norm, rows))));
        }
    }
    // Without any other size, a bound is far only beside one.
    let least = cones.iter().fold(1.0, |least, (size, _)| size.min(least));
    level = level.max(least);
    let mut candidates = vec![];
    for (size, bound) in cones {
        let reach = |(cone, norm, rows): (PackedCone, f64, Range<usize>)| {
            (cone.margin(&data.b[rows.clone()]) / norm, rows)
        };
        match bound.filter(|_| size >= FAR * least).map(reach) {
            Some((reach, rows)) if reach >= FAR * least => candidates.push((reach, size, rows)),
            _ => level = level.max(size),
        }
    }
    candidates.sort_by(|a, b| a.0.total_cmp(&b.0));
    let (mut dropped, mut nearest) = (vec![false; data.b.len()], f64::INFINITY);
    for (reach, size, rows) in candidates {
        if reach >= FAR * level {
            dropped[rows].fill(true);
            nearest = nearest.min(reach);
        } else {
            level = level.max(size);
        }
    }
    dropped.contains(&true).then(|| {
        (data.without(&dropped), Far { data, dropped, trusted_size: (level * nearest).sqrt() })
    })
}

impl Reduction for Far<'_> {
    fn restore(&self, point: Point, restoration: &Restoration) -> Point {
        self.data.with_inactive(&self.dropped, point, restoration.constant())
    }
}
