//! Sparse bases for the null space of a positive semidefinite matrix.

use qsdp_matrix::dense::{congruence, square, square_mut};
use qsdp_matrix::{Entry, Par, factor, vector};

/// What elimination may leave of a semidefinite matrix, relative to its diagonal.
const ROUNDING: f64 = 16.0 * f64::EPSILON;

/// A pivot between rounding and this would make the rank a matter of opinion.
const CLEAR_PIVOT: f64 = 1e-6;

/// A matrix `V` with independent columns, stored by rows.
pub(crate) struct Basis {
    pub rows: Vec<Vec<(usize, f64)>>,
    pub columns: usize,
}

impl Basis {
    /// The unit vectors of the indices that are not `excluded`.
    pub fn coordinates(order: usize, excluded: impl IntoIterator<Item = usize>) -> Self {
        let mut kept = vec![true; order];
        excluded.into_iter().for_each(|index| kept[index] = false);
        let mut basis = Self { rows: vec![vec![]; order], columns: 0 };
        (0..order).filter(|&index| kept[index]).for_each(|index| basis.push([(index, 1.0)]));
        basis
    }

    /// A basis of the null space of `sign · A`, if that is positive semidefinite.
    pub fn null_space(order: usize, entries: &[Entry], sign: f64) -> Option<Self> {
        let support: Vec<usize> =
            entries.iter().filter(|e| e.row == e.col).map(|e| e.row as usize).collect();
        let size = support.len();
        let mut local = vec![None; order];
        support.iter().enumerate().for_each(|(k, &index)| local[index] = Some(k));
        let mut a = vec![0.0; size * size];
        for entry in entries {
            let (i, j) = (local[entry.row as usize]?, local[entry.col as usize]?);
            (a[i + j * size], a[j + i * size]) = (sign * entry.value, sign * entry.value);
        }
        let lines = eliminate(a, size)?;
        let mut basis = Self::coordinates(order, support.iter().copied());
        if let [(_, line)] = &lines[..] {
            // Differences along a binary tree: as sparse as along a path, and better conditioned.
            let mut nodes: Vec<usize> = (0..size).collect();
            nodes.sort_by(|&i, &j| line[j].abs().total_cmp(&line[i].abs()));
            for position in 1..size {
                let (child, parent) = (nodes[position], nodes[(position - 1) / 2]);
                basis.push([(support[child], 1.0), (support[parent], -line[child] / line[parent])]);
            }
            return Some(basis);
        }
        for free in (0..size).filter(|&k| lines.iter().all(|&(pivot, _)| pivot != k)) {
            let mut column = vec![(free, 1.0)];
            for (pivot, line) in lines.iter().rev() {
                column
                    .push((*pivot, -column.iter().map(|&(k, value)| line[k] * value).sum::<f64>()));
            }
            basis.push(column.into_iter().map(|(k, value)| (support[k], value)));
        }
        Some(basis)
    }

    fn push(&mut self, column: impl IntoIterator<Item = (usize, f64)>) {
        for (row, value) in column.into_iter().filter(|&(_, value)| value != 0.0) {
            self.rows[row].push((self.columns, value));
        }
        self.columns += 1;
    }

    /// The terms of `Vᵀ A V` that one entry of `A` gives.
    pub fn compress(&self, entry: Entry) -> impl Iterator<Item = Entry> {
        let (row, col) = entry.indices();
        let pairs =
            self.rows[row].iter().flat_map(move |a| self.rows[col].iter().map(move |b| (*a, *b)));
        pairs.filter(move |((i, _), (j, _))| row != col || i >= j).map(move |((i, a), (j, b))| {
            let mirrored = if row != col && i == j { 2.0 } else { 1.0 };
            Entry::new(i, j, mirrored * entry.value * a * b)
        })
    }

    /// `out = V R Vᵀ`, exactly symmetric.
    pub fn expand(&self, out: &mut [f64], r: &[f64]) {
        let (n, k) = (self.rows.len(), self.columns);
        let mut combined = vec![0.0; k];
        for (j, column) in out.chunks_exact_mut(n).enumerate() {
            combined.fill(0.0);
            for &(index, value) in &self.rows[j] {
                vector::axpy(value, &r[index * k..][..k], &mut combined);
            }
            for (out, row) in column.iter_mut().zip(&self.rows).skip(j) {
                *out = row.iter().map(|&(index, value)| value * combined[index]).sum();
            }
        }
        qsdp_matrix::dense::mirror_lower(out, n);
    }

    /// `out = Vᵀ S V`.
    pub fn restrict(&self, out: &mut [f64], s: &[f64]) {
        let (n, k) = (self.rows.len(), self.columns);
        out.fill(0.0);
        for (i, j) in
            (0..n).flat_map(|j| (j..n).map(move |i| (i, j))).filter(|&(i, j)| s[i + j * n] != 0.0)
        {
            for entry in self.compress(Entry::new(i, j, s[i + j * n])) {
                out[entry.row as usize + entry.col as usize * k] += entry.value;
            }
        }
        qsdp_matrix::dense::mirror_lower(out, k);
    }

    /// Sets `out` to the `R` for which `V R Vᵀ` is nearest to `X`.
    pub fn project(&self, out: &mut [f64], x: &[f64]) {
        self.restrict(out, x);
        self.divide_by_gram(out);
    }

    /// Makes the least change to `S` after which `Vᵀ S V = target`.
    pub fn set_restriction(&self, s: &mut [f64], target: &[f64]) {
        let (mut missing, mut change) = (vec![0.0; target.len()], vec![0.0; s.len()]);
        self.restrict(&mut missing, s);
        vector::update(&mut missing, target, Par::Seq, |now, target| target - now);
        self.divide_by_gram(&mut missing);
        self.expand(&mut change, &missing);
        vector::axpy(1.0, &change, s);
    }

    /// `R = (VᵀV)⁻¹ R (VᵀV)⁻¹`.
    fn divide_by_gram(&self, r: &mut [f64]) {
        let k = self.columns;
        let (mut gram, mut inverse) =
            (vec![0.0; k * k], qsdp_matrix::dense::scaled_identity(k, 1.0));
        self.restrict(&mut gram, &qsdp_matrix::dense::scaled_identity(self.rows.len(), 1.0));
        if factor::cholesky(&mut gram, k, Par::Seq).is_ok() {
            factor::solve_lower_matrix(&gram, square_mut(&mut inverse, k), Par::Seq);
            factor::solve_lower_transposed_matrix(&gram, square_mut(&mut inverse, k), Par::Seq);
            congruence(r, square(&inverse, k), &mut gram, Par::Seq);
        }
    }
}

/// Symmetric elimination with pivoting: each pivot with its row divided by the pivot. `None`
/// unless the matrix is positive semidefinite with a clear rank.
fn eliminate(mut a: Vec<f64>, n: usize) -> Option<Vec<(usize, Vec<f64>)>> {
    let roots: Vec<f64> = a.iter().step_by(n + 1).map(|value| value.sqrt()).collect();
    let mut lines = vec![];
    loop {
        let relative = |i: usize, j: usize| a[i + j * n] / (roots[i] * roots[j]);
        let candidates = (0..n).filter(|&k| relative(k, k) >= CLEAR_PIVOT);
        let Some(pivot) = candidates.max_by(|&i, &j| a[i * (n + 1)].total_cmp(&a[j * (n + 1)]))
        else {
            let limit = ROUNDING * lines.len() as f64;
            return (0..n * n).all(|at| relative(at % n, at / n).abs() <= limit).then_some(lines);
        };
        let column = a[pivot * n..][..n].to_vec();
        let line: Vec<f64> = column.iter().map(|value| value / column[pivot]).collect();
        for (target, &factor) in a.chunks_exact_mut(n).zip(&line) {
            vector::axpy(-factor, &column, target);
        }
        if a.iter()
            .step_by(n + 1)
            .zip(&roots)
            .any(|(value, root)| *value < -CLEAR_PIVOT * root * root)
        {
            return None;
        }
        lines.push((pivot, line));
    }
}
