//! The share of a vector block in the Schur complement: `A Diag(d) Aᵀ`, and terms of low rank.

use super::panel::Panel;
use crate::constraint_map::inner_product;
use crate::{BlockRows, simd};
use std::ops::Range;

/// The constraints in which one variable appears.
enum Column {
    Sparse(Vec<(u32, f64)>),
    /// The coefficients in every constraint from `first` to the last that has one.
    Dense {
        first: usize,
        values: Vec<f64>,
    },
}

/// Above this fill, vector arithmetic on the zeros too is faster than following indices.
pub(super) const DENSE_FILL: f64 = 0.25;

pub(super) struct Columns(Vec<Column>);

impl Columns {
    pub fn new(order: usize, rows: &BlockRows) -> Self {
        let mut lists = vec![vec![]; order];
        for (constraint, entries) in rows.iter() {
            for entry in entries {
                lists[entry.row as usize].push((constraint as u32, entry.value));
            }
        }
        Self(lists.into_iter().map(Column::new).collect())
    }

    /// The constraints of each variable, ascending.
    pub fn supports(&self) -> impl Iterator<Item = Vec<u32>> {
        self.0.iter().map(|column| match column {
            Column::Sparse(list) => list.iter().map(|&(i, _)| i).collect(),
            Column::Dense { first, values } => (*first as u32..)
                .zip(values)
                .filter(|(_, value)| **value != 0.0)
                .map(|(i, _)| i)
                .collect(),
        })
    }

    /// Calls `charge(constraint, cycles)` with what each variable adds to the cost of a column of the Schur complement.
    pub fn charge(&self, mut charge: impl FnMut(u32, f64)) {
        for column in &self.0 {
            match column {
                Column::Sparse(list) => {
                    for (later, &(i, _)) in list.iter().rev().enumerate() {
                        charge(i, 2.0 * later as f64 + 11.0);
                    }
                }
                Column::Dense { first, values } => {
                    for (later, i) in (*first..first + values.len()).rev().enumerate() {
                        charge(i as u32, (2.0 * later as f64 + 1.0) / 8.0);
                    }
                }
            }
        }
    }

    pub fn add_diagonal(
        &self,
        panel: &mut Panel<'_>,
        rows: &BlockRows,
        columns: Range<usize>,
        d: &[f64],
    ) {
        let weight = panel.weight;
        vectorized!(|simd| for k in columns {
            let j = rows.constraints[k];
            let target = panel.column(j);
            for entry in rows.row(k) {
                let factor = weight * entry.value * d[entry.row as usize];
                match &self.0[entry.row as usize] {
                    _ if factor == 0.0 => {}
                    Column::Sparse(list) => {
                        for &(i, value) in list.iter().rev().take_while(|&&(i, _)| i >= j) {
                            target[i as usize] += factor * value;
                        }
                    }
                    Column::Dense { first, values } => {
                        let below = &values[j as usize - first..];
                        simd::axpy(simd, factor, below, &mut target[j as usize..][..below.len()]);
                    }
                }
            }
        });
    }
}

impl Column {
    fn new(list: Vec<(u32, f64)>) -> Self {
        let [(first, _), .., (last, _)] = list[..] else { return Self::Sparse(list) };
        let (first, span) = (first as usize, (last - first) as usize + 1);
        if list.len() < 16 || (list.len() as f64) < DENSE_FILL * span as f64 {
            return Self::Sparse(list);
        }
        let mut values = vec![0.0; span];
        list.iter().for_each(|&(i, value)| values[i as usize - first] = value);
        Self::Dense { first, values }
    }
}

/// Adds `(A v)(A v)ᵀ`. `image` is workspace.
pub(super) fn add_rank_one(
    panel: &mut Panel<'_>,
    rows: &BlockRows,
    columns: Range<usize>,
    v: &[f64],
    image: &mut Vec<f64>,
) {
    let constraints = &rows.constraints[columns.start..];
    image.clear();
    image.extend((columns.start..rows.constraints.len()).map(|k| inner_product(rows.row(k), v, 0)));
    let contiguous = constraints
        .last()
        .is_some_and(|last| (last - constraints[0]) as usize + 1 == constraints.len());
    vectorized!(|simd| for (k, &j) in constraints.iter().enumerate().take(columns.len()) {
        let (factor, target) = (panel.weight * image[k], panel.column(j));
        if contiguous {
            simd::axpy(simd, factor, &image[k..], &mut target[j as usize..][..image.len() - k]);
        } else {
            constraints[k..]
                .iter()
                .zip(&image[k..])
                .for_each(|(&i, value)| target[i as usize] += factor * value);
        }
    });
}

/// Adds `(A P)(A P)ᵀ`. `image` is workspace.
pub(super) fn add_factored(
    panel: &mut Panel<'_>,
    rows: &BlockRows,
    columns: Range<usize>,
    factor: &[[f64; 3]; 3],
    image: &mut Vec<f64>,
) {
    image.clear();
    for k in columns.start..rows.constraints.len() {
        image.extend(factor.map(|column| inner_product(rows.row(k), &column, 0)));
    }
    let (constraints, image) = (&rows.constraints[columns.start..], image.as_chunks::<3>().0);
    for (k, &j) in constraints.iter().enumerate().take(columns.len()) {
        let (own, target) = (image[k].map(|value| panel.weight * value), panel.column(j));
        for (&i, other) in constraints[k..].iter().zip(&image[k..]) {
            target[i as usize] += own[0] * other[0] + own[1] * other[1] + own[2] * other[2];
        }
    }
}
