//! Replaces nearly parallel columns, such as the powers of a calendar year, by orthogonal ones: `x = T x'`.
//!
//! A Newton system squares their condition, and would not see the combinations that nearly cancel.

use crate::reduction::{Reduction, Restoration};
use qsdp_matrix::vector;
use qsdp_model::{Inequalities, ModelError, Point};
use std::collections::BTreeMap;

/// A column is nearly parallel to others if they leave less than this of it, and a combination of them if they
/// leave only rounding error.
const NEARLY: f64 = 1e-4;
const ROUNDING: f64 = 64.0 * f64::EPSILON;

/// Orthogonalization costs this many passes over the columns, at most.
const MAX_COLUMNS: usize = 32;

/// For each group its variables, and the columns of its `T`.
pub(crate) struct Orthogonalized(Vec<(Vec<usize>, Vec<Vec<f64>>)>);

/// The `T` of Gram and Schmidt, if some of the `columns` are nearly parallel.
fn combinations(columns: &[&[f64]]) -> Option<Vec<Vec<f64>>> {
    let (mut basis, mut all, mut is_needed) = (Vec::<(Vec<f64>, Vec<f64>)>::new(), vec![], false);
    for (k, column) in columns.iter().enumerate() {
        let unit: Vec<f64> = (0..columns.len()).map(|j| f64::from(j == k)).collect();
        let (mut rest, mut combination) = (column.to_vec(), unit.clone());
        for (earlier, its_combination) in &basis {
            let overlap = vector::dot(earlier, &rest);
            vector::axpy(-overlap, earlier, &mut rest);
            vector::axpy(-overlap, its_combination, &mut combination);
        }
        let (length, whole) = (vector::norm(&rest), vector::norm(column));
        if length <= ROUNDING * whole {
            all.push(unit);
            continue;
        }
        is_needed |= length < NEARLY * whole;
        [&mut rest, &mut combination]
            .into_iter()
            .for_each(|own| vector::scale(length.recip(), own));
        all.push(combination.clone());
        basis.push((rest, combination));
    }
    is_needed.then_some(all)
}

/// Takes groups of variables that have the same rows and no curvature. `None` if no group needs it.
pub(crate) fn orthogonalize(
    data: &Inequalities,
) -> Result<Option<(Inequalities, Orthogonalized)>, ModelError> {
    // A hash of each variable's rows spares most problems the columns.
    let mut keys = vec![(0_usize, 0_u64); data.q.len()];
    for (row, j, _) in data.entries() {
        keys[j] = (keys[j].0 + 1, crate::hash::mix(keys[j].1, row as u64));
    }
    data.p
        .iter()
        .for_each(|entry| [entry.row, entry.col].into_iter().for_each(|j| keys[j as usize].0 = 0));
    let mut order: Vec<usize> = (0..keys.len()).filter(|&j| keys[j].0 > 2).collect();
    order.sort_by_key(|&j| keys[j]);
    let groups = order
        .chunk_by(|&i, &j| keys[i] == keys[j])
        .filter(|group| (2..=MAX_COLUMNS).contains(&group.len()));
    let mut columns: BTreeMap<usize, (Vec<usize>, Vec<f64>)> =
        groups.clone().flatten().map(|&j| (j, Default::default())).collect();
    if columns.is_empty() {
        return Ok(None);
    }
    for (row, j, value) in data.entries() {
        columns.get_mut(&j).into_iter().for_each(|column| column.extend([(row, value)]));
    }

    let (mut a, mut q, mut found, mut is_replaced) =
        (vec![], data.q.clone(), vec![], vec![false; keys.len()]);
    for group in groups.filter(|group| group.iter().all(|j| columns[j].0 == columns[&group[0]].0)) {
        let values: Vec<&[f64]> = group.iter().map(|j| &columns[j].1[..]).collect();
        let Some(t) = combinations(&values) else { continue };
        let prices: Vec<f64> = group.iter().map(|&j| data.q[j]).collect();
        for (&j, combination) in group.iter().zip(&t) {
            is_replaced[j] = true;
            q[j] = vector::accurate_dot(&prices, combination);
        }
        for (k, &row) in columns[&group[0]].0.iter().enumerate() {
            let own: Vec<f64> = values.iter().map(|column| column[k]).collect();
            a.extend(
                group
                    .iter()
                    .zip(&t)
                    .map(|(&j, combination)| (row, j, vector::accurate_dot(&own, combination))),
            );
        }
        found.push((group.to_vec(), t));
    }
    if found.is_empty() {
        return Ok(None);
    }
    a.extend(data.entries().filter(|&(_, j, _)| !is_replaced[j]));
    let mut changed = data.with_rows(&a, &data.b)?;
    changed.q = q;
    Ok(Some((changed, Orthogonalized(found))))
}

impl Reduction for Orthogonalized {
    fn restore(&self, mut point: Point, _: &Restoration) -> Point {
        for (group, t) in &self.0 {
            let amounts: Vec<f64> = group.iter().map(|&j| point.x[j]).collect();
            for (k, &j) in group.iter().enumerate() {
                let row: Vec<f64> = t.iter().map(|column| column[k]).collect();
                point.x[j] = vector::accurate_dot(&row, &amounts);
            }
        }
        point
    }
}
