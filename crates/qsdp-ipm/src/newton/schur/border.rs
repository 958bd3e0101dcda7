//! Terms `± b bᵀ` that would fill a sparse Schur complement, and become a border of it instead.
//!
//! They come from variables in many constraints, and from large second-order cones.

use qsdp_matrix::{BlockKind, ConstraintMap, Kernel, vector};

/// A second-order cone up to this order adds no more terms inside than it would outside.
const SMALL_CONE: usize = 5;

pub(super) struct Column {
    pub block: usize,
    source: Source,
    /// The constraints in which it has entries, ascending.
    pub rows: Vec<usize>,
}

enum Source {
    /// The index of a variable, and its coefficients.
    Variable(usize, Vec<f64>),
    /// The eigenvector of a cone's scaling with the largest (1) or smallest (−1) eigenvalue.
    Eigenvector(f64),
}

/// The columns, and for each block its variables among them: `None` if it links all its constraints.
pub(super) fn choose(map: &ConstraintMap) -> (Vec<Column>, Vec<Option<Vec<usize>>>) {
    // Beyond this length, the square that a column adds to M outweighs a row of the border.
    let longest = 40.max((10.0 * map.count() as f64).sqrt() as usize);
    let (mut border, mut left_out) = (vec![], vec![]);
    for (block, (shape, rows)) in map.blocks().enumerate() {
        left_out.push(match shape.kind() {
            BlockKind::Nonnegative | BlockKind::Free => {
                let mut columns = vec![(vec![], vec![]); shape.order()];
                rows.iter().for_each(|(i, entries)| {
                    entries
                        .iter()
                        .for_each(|entry| columns[entry.row as usize].extend([(i, entry.value)]))
                });
                let long =
                    columns.into_iter().enumerate().filter(|(_, (rows, _))| rows.len() > longest);
                let moved = long.map(|(index, (rows, values))| {
                    border.push(Column { block, source: Source::Variable(index, values), rows });
                    index
                });
                Some(moved.collect())
            }
            BlockKind::SecondOrder if shape.order() > SMALL_CONE && rows.iter().len() > longest => {
                border.extend([1.0, -1.0].map(|side| Column {
                    block,
                    source: Source::Eigenvector(side),
                    rows: rows.iter().map(|(i, _)| i).collect(),
                }));
                Some(vec![])
            }
            _ => None,
        });
    }
    (border, left_out)
}

impl Column {
    /// The sign of its term in the Schur complement.
    pub fn sign(&self) -> f64 {
        if let Source::Eigenvector(side) = self.source { side } else { 1.0 }
    }

    /// Its entries, which it takes out of `inside`, the diagonal that is left of the block's `kernel`.
    pub fn take(&self, map: &ConstraintMap, kernel: Kernel<'_>, inside: &mut [f64]) -> Vec<f64> {
        match (&self.source, kernel) {
            (Source::Variable(index, values), _) => {
                let root = std::mem::take(&mut inside[*index]).sqrt();
                values.iter().map(|value| root * value).collect()
            }
            // E = η²I but for the eigenvalues η²(w₀ + ‖w₁‖)^±2, with vectors (1, ±w₁/‖w₁‖) / √2.
            (&Source::Eigenvector(side), Kernel::Updated(diagonal, update)) => {
                let (level, tail) = (diagonal[1], vector::norm(&update[1..]));
                inside[0] = level;
                let stretch = (update[0] + tail).powi(2) / (2.0 * level);
                let root = (0.5 * level * (stretch.powf(side) - 1.0).abs()).sqrt();
                let component = |index: usize| {
                    if index == 0 {
                        1.0
                    } else {
                        side * update[index] / tail.max(f64::MIN_POSITIVE)
                    }
                };
                map.block(self.block)
                    .iter()
                    .map(|(_, entries)| {
                        root * entries
                            .iter()
                            .map(|entry| entry.value * component(entry.row as usize))
                            .sum::<f64>()
                    })
                    .collect()
            }
            _ => vec![0.0; self.rows.len()],
        }
    }
}
