//! A constraint map in another basis of each block.

use crate::dense::{self, congruence, multiply, multiply_symmetric, square, square_mut};
use crate::{ConstraintMap, Entry, MatMut, MatRef, PanelScratch, Par, Pattern, parallel, vector};
use std::f64::consts::SQRT_2;

/// Up to this fill, visiting the entries of the constraints beats a dense product.
const SPARSE_FILL: f64 = 0.06;

/// The constraints that one thread rotates in turn.
const ROWS_PER_TASK: usize = 32;

#[derive(Default)]
struct Rotation {
    /// Empty for the identity.
    basis: Vec<f64>,
    transposed: Vec<f64>,
    pattern: Option<Pattern>,
}

/// `Ã = A (P ⊛ P)`, which acts on `X̃` where `X = P X̃ Pᵀ`. A block's `P` starts as the identity
/// and need not be orthogonal. On a vector block, `x = P x̃`.
pub struct RotatedMap<'a> {
    map: &'a ConstraintMap,
    rotations: Vec<Rotation>,
    work: [Vec<f64>; 2],
    packed: Vec<f64>,
    panels: Vec<PanelScratch>,
    par: Par,
}

impl<'a> RotatedMap<'a> {
    /// The map in its own basis.
    pub fn new(map: &'a ConstraintMap, par: Par) -> Self {
        let rotations = map.blocks().map(|(block, rows)| {
            let limit = (SPARSE_FILL * block.range().len() as f64) as usize;
            let pattern = (block.is_matrix() && block.order() < limit)
                .then(|| Pattern::new(block.order(), rows.entries()));
            Rotation {
                pattern: pattern.filter(|pattern| pattern.count() <= limit),
                ..Default::default()
            }
        });
        let largest =
            map.layout().blocks().iter().map(|block| block.range().len()).max().unwrap_or(0);
        let work = [vec![0.0; largest], vec![0.0; largest]];
        Self { map, rotations: rotations.collect(), work, packed: vec![], panels: vec![], par }
    }

    /// The map in its own basis.
    pub fn map(&self) -> &'a ConstraintMap {
        self.map
    }

    /// The parallelism of the products.
    pub fn par(&self) -> Par {
        self.par
    }

    /// Sets `P` of a block.
    pub fn set_basis(&mut self, block: usize, basis: Vec<f64>) {
        let (rotation, n) = (&mut self.rotations[block], self.map.layout().blocks()[block].order());
        rotation.transposed.resize(n * n, 0.0);
        dense::transpose_then(&mut rotation.transposed, &basis, n, self.par, |_, _| {});
        rotation.basis = basis;
    }

    /// `P` of a block; empty if it was never set.
    pub fn basis(&self, block: usize) -> &[f64] {
        &self.rotations[block].basis
    }

    /// Replaces `S` by `Pᵀ S P`, as suits a gradient or a residual.
    pub fn rotate_in(&mut self, flat: &mut [f64]) {
        self.rotate(flat, |rotation| &rotation.transposed);
    }

    /// Replaces `X̃` by `P X̃ Pᵀ`.
    pub fn rotate_out(&mut self, flat: &mut [f64]) {
        self.rotate(flat, |rotation| &rotation.basis);
    }

    fn rotate(&mut self, flat: &mut [f64], factor: impl Fn(&Rotation) -> &[f64]) {
        for (block, rotation) in self.map.layout().blocks().iter().zip(&self.rotations) {
            if rotation.basis.is_empty() {
                continue;
            }
            let values = &mut flat[block.range()];
            let work = &mut self.work[0][..values.len()];
            if block.is_matrix() {
                congruence(values, square(factor(rotation), block.order()), work, self.par);
            } else {
                combine_columns(work, factor(rotation), values);
                values.copy_from_slice(work);
            }
        }
    }

    /// `out = Ã(X̃)`.
    pub fn apply(&mut self, rotated: &[f64], out: &mut [f64]) {
        out.fill(0.0);
        for ((block, rows), rotation) in self.map.blocks().zip(&self.rotations) {
            let (n, x) = (block.order(), &rotated[block.range()]);
            if rotation.basis.is_empty() || rows.entries().is_empty() {
                rows.add_image(block.stride(), x, out);
                continue;
            }
            if !block.is_matrix() {
                combine_columns(&mut self.work[0][..n], &rotation.basis, x);
                rows.add_image(0, &self.work[0], out);
                continue;
            }
            let [half, whole] = self.work.each_mut().map(|work| &mut work[..n * n]);
            multiply(square_mut(half, n), square(x, n), square(&rotation.transposed, n), self.par);
            match &rotation.pattern {
                Some(pattern) => pattern.sample_product(
                    whole,
                    (&rotation.transposed, half),
                    &mut self.packed,
                    self.par,
                ),
                None => {
                    multiply_symmetric(whole, square(&rotation.basis, n), square(half, n), self.par)
                }
            }
            rows.add_image(n, whole, out);
        }
    }

    /// Writes columns of `Ã`, as it acts on [`svec`](crate::svec) vectors, to the column-major `out`. `positions`
    /// are theirs in the lower triangles of a flat variable, ascending. Those in late rows cost least.
    /// No vector block may have a basis.
    pub fn fill_columns(&mut self, out: &mut [f64], mut positions: &[usize]) {
        let (m, mut offset, mut scratches) = (self.map.count(), 0, Vec::<Vec<f64>>::new());
        out.fill(0.0);
        for ((block, rows), rotation) in self.map.blocks().zip(&self.rotations) {
            let (n, start) = (block.order(), block.range().start);
            let own = positions
                .split_off(..positions.partition_point(|&at| at < block.range().end))
                .unwrap_or_default();
            let Some(first) = own.iter().map(|at| (at - start) % n).min() else { continue };
            // Only the columns from `first` on are formed, so an entry is read at its mirror image.
            let sources: Vec<(usize, f64)> = own
                .iter()
                .map(|at| ((at - start) % n, (at - start) / n))
                .map(|(i, j)| {
                    if block.is_matrix() {
                        (j + i * n, if i == j { 1.0 } else { SQRT_2 })
                    } else {
                        (i, 1.0)
                    }
                })
                .collect();
            let mut rest = MatMut::from_column_major_slice_mut(
                &mut out[m * offset..][..m * own.len()],
                m,
                own.len(),
            );
            let tasks = (0..rows.constraints.len()).step_by(ROWS_PER_TASK).map(|start| {
                let end = rows.constraints.len().min(start + ROWS_PER_TASK);
                let (top, bottom) = (m - rest.nrows(), rows.constraints[end - 1] as usize + 1);
                let part;
                (part, rest) = std::mem::replace(
                    &mut rest,
                    MatMut::from_column_major_slice_mut(&mut [], 0, 0),
                )
                .split_at_row_mut(bottom - top);
                (start..end, top, part)
            });
            let flops = 100.0 * (rows.constraints.len() * block.range().len()) as f64;
            let (outer, inner) = match rows.constraints.len() {
                ..=ROWS_PER_TASK => (Par::Seq, self.par),
                _ => (parallel::for_flops(self.par, flops), Par::Seq),
            };
            parallel::for_each_task(&mut scratches, tasks, outer, |work, (own, top, mut part)| {
                work.resize(2 * block.range().len(), 0.0);
                let (whole, work) = work.split_at_mut(block.range().len());
                for k in own {
                    if rotation.basis.is_empty() {
                        whole.fill(0.0);
                        for entry in rows.row(k) {
                            whole[entry.col as usize + entry.row as usize * block.stride()] =
                                entry.value;
                        }
                    } else {
                        let basis = square(&rotation.transposed, n);
                        rotate_entries(&mut whole[first * n..], rows.row(k), basis, work, inner);
                    }
                    let row = part.as_mut().row_mut(rows.constraints[k] as usize - top);
                    row.iter_mut()
                        .zip(&sources)
                        .for_each(|(out, &(at, weight))| *out = weight * whole[at]);
                }
            });
            offset += own.len();
        }
    }

    /// `out = Ãᵀ y`.
    pub fn apply_adjoint(&mut self, y: &[f64], out: &mut [f64]) {
        for ((block, rows), rotation) in self.map.blocks().zip(&self.rotations) {
            let (n, out) = (block.order(), &mut out[block.range()]);
            let rotated = !rotation.basis.is_empty() && rows.iter().any(|(i, _)| y[i] != 0.0);
            match rotation.pattern.as_ref().filter(|_| rotated) {
                Some(pattern) => pattern.positions().for_each(|at| out[at] = 0.0),
                None => out.fill(0.0),
            }
            rows.add_adjoint(block.stride(), 1.0, y, out);
            if !rotated {
                continue;
            }
            if !block.is_matrix() {
                combine_columns(&mut self.work[0][..n], &rotation.transposed, out);
                out.copy_from_slice(&self.work[0][..n]);
                continue;
            }
            let (half, transposed) = (&mut self.work[0][..n * n], &rotation.transposed);
            if let Some(pattern) = &rotation.pattern {
                pattern.gather(&mut self.packed, out);
                pattern.multiply(
                    half,
                    (&self.packed, transposed),
                    None,
                    None,
                    &mut self.panels,
                    self.par,
                );
                multiply_symmetric(out, square(transposed, n), square(half, n), self.par);
            } else {
                congruence(out, square(transposed, n), half, self.par);
            }
        }
    }
}

/// `out = matrix x`.
fn combine_columns(out: &mut [f64], matrix: &[f64], x: &[f64]) {
    for (i, out) in out.iter_mut().enumerate() {
        *out = matrix[i..].iter().step_by(x.len()).zip(x).map(|(entry, x)| entry * x).sum();
    }
}

/// The last columns of `G S Gᵀ` for a sparse `S`, from only the columns of `G` that it touches.
fn rotate_entries(
    out: &mut [f64],
    entries: &[Entry],
    g: MatRef<'_, f64>,
    work: &mut [f64],
    par: Par,
) {
    let n = g.nrows();
    let mut touched: Vec<usize> =
        entries.iter().flat_map(|entry| <[usize; 2]>::from(entry.indices())).collect();
    touched.sort_unstable();
    touched.dedup();
    let thin: Vec<f64> = touched.iter().flat_map(|&j| g.col(j).iter().copied()).collect();
    let half = &mut work[..thin.len()];
    half.fill(0.0);
    for entry in entries {
        let [a, b] = <[usize; 2]>::from(entry.indices())
            .map(|index| n * touched.partition_point(|&other| other < index));
        for (from, to) in [(a, b), (b, a)].into_iter().take(entry.multiplicity() as usize) {
            vector::axpy(entry.value, &thin[from..][..n], &mut half[to..][..n]);
        }
    }
    let view = |values| MatRef::from_column_major_slice(values, n, touched.len());
    let count = out.len() / n;
    multiply(
        MatMut::from_column_major_slice_mut(out, n, count),
        view(half),
        view(&thin).subrows(n - count, count).transpose(),
        par,
    );
}
