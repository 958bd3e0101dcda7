//! Some columns of `A`, arranged for fast products with them and with their transpose.

use qsdp_matrix::{Par, parallel, vector};

/// The lines that are ordered by length together, so that the processor foresees where each ends.
const WINDOW: usize = 512;

/// From this many consecutive indices on, vector arithmetic is faster than following them.
const RUN: usize = 16;

pub(super) struct Columns {
    by_row: Lines,
    by_column: Lines,
}

impl Columns {
    /// `entries` gives rows, columns and values. Each row's columns must ascend, and each column's rows.
    pub fn new<I: Iterator<Item = (usize, usize, f64)>>(
        (rows, columns): (usize, usize),
        entries: impl Fn() -> I + Sync,
        par: Par,
    ) -> Self {
        let transposed = || entries().map(|(i, j, value)| (j, i, value));
        let (by_row, by_column) =
            parallel::join(par, || Lines::new(rows, &entries), || Lines::new(columns, transposed));
        Self { by_row, by_column }
    }

    /// `out += A x`.
    pub fn add_image(&self, x: &[f64], out: &mut [f64], par: Par) {
        self.by_row.add_product(1.0, x, out, par);
    }

    /// `out += weight Aᵀy`.
    pub fn add_adjoint(&self, weight: f64, y: &[f64], out: &mut [f64], par: Par) {
        self.by_column.add_product(weight, y, out, par);
    }
}

#[derive(Default)]
struct Lines {
    /// The first line and the first entry of each window.
    windows: Vec<(usize, usize)>,
    /// The place in its window and the length of each line that has entries.
    lines: Vec<(u32, u32)>,
    indices: Vec<u32>,
    values: Vec<f64>,
}

impl Lines {
    fn new<I: Iterator<Item = (usize, usize, f64)>>(count: usize, entries: impl Fn() -> I) -> Self {
        let mut this = Self::default();
        if entries().next().is_none() {
            return this;
        }
        // Each line's length, and then its next free position.
        let (mut next, mut end) = (vec![0; count], 0);
        entries().for_each(|(line, ..)| next[line] += 1);
        for window in next.chunks_mut(WINDOW) {
            let first = this.lines.len();
            this.windows.push((first, end));
            let lengths = (0..).zip(&*window).map(|(place, &length)| (place, length as u32));
            this.lines.extend(lengths.filter(|&(_, length)| length > 0));
            this.lines[first..].sort_by_key(|&(_, length)| length);
            for &(place, length) in &this.lines[first..] {
                window[place as usize] = end;
                end += length as usize;
            }
        }
        this.windows.push((this.lines.len(), end));
        (this.indices, this.values) = (vec![0; end], vec![0.0; end]);
        entries().for_each(|(line, index, value)| {
            (this.indices[next[line]], this.values[next[line]]) = (index as u32, value);
            next[line] += 1;
        });
        this
    }

    fn add_product(&self, weight: f64, x: &[f64], out: &mut [f64], par: Par) {
        let par = parallel::for_entries(par, 3 * self.values.len() + 6 * self.lines.len());
        let end = out.len().min(WINDOW * self.windows.len().saturating_sub(1));
        parallel::for_each_chunk(&mut out[..end], WINDOW, par, |offset, out| {
            let [(first, mut at), (last, _)] = [0, 1].map(|k| self.windows[offset / WINDOW + k]);
            for &(place, length) in &self.lines[first..last] {
                let own = at..at + length as usize;
                at = own.end;
                out[place as usize] +=
                    weight * dot(&self.indices[own.clone()], &self.values[own], x);
            }
        });
    }
}

/// `Σ valuesₖ x[indicesₖ]`, for ascending indices.
#[inline(always)]
fn dot(mut indices: &[u32], mut values: &[f64], x: &[f64]) -> f64 {
    let mut sums = [0.0; 4];
    while let Some(head) = indices.first_chunk::<RUN>() {
        let (first, mut taken) = (head[0] as usize, sums.len());
        let is_run = |length: usize| indices[length - 1] as usize + 1 == first + length;
        if is_run(RUN) {
            taken = RUN;
            for step in (0..=indices.len().ilog2()).rev().map(|power| 1 << power) {
                taken +=
                    if taken + step <= indices.len() && is_run(taken + step) { step } else { 0 };
            }
            sums[0] += vector::dot(&values[..taken], &x[first..first + taken]);
        } else {
            for k in 0..sums.len() {
                sums[k] += values[k] * x[head[k] as usize];
            }
        }
        (indices, values) = (&indices[taken..], &values[taken..]);
    }
    let start = (sums[0] + sums[1]) + (sums[2] + sums[3]);
    indices.iter().zip(values).fold(start, |sum, (&index, value)| sum + value * x[index as usize])
}

#[cfg(test)]
mod tests {
    use super::*;
    use qsdp_testgen::Random;

    #[test]
    fn products_match_those_of_the_entries() {
        // Lines with no entry, a few, and runs of many; enough of them for threads and several windows.
        let (shape, mut random, mut entries) = ((1300, 700), Random::new(1), vec![]);
        for (i, j) in (0..shape.0).flat_map(|i| (0..shape.1).map(move |j| (i, j))) {
            let in_run = (i % 7 == 0 && (i % 90..300).contains(&j)) || (j % 50 == 1 && i > 40);
            if i % 11 != 3 && (in_run || random.uniform() < 0.01) {
                entries.push((i, j, random.normal()));
            }
        }
        let (x, y) = (random.normals(shape.1), random.normals(shape.0));
        for par in [Par::Seq, Par::rayon(2)] {
            let columns = Columns::new(shape, || entries.iter().copied(), par);
            let (mut image, mut adjoint) = (vec![0.0; shape.0], vec![0.0; shape.1]);
            columns.add_image(&x, &mut image, par);
            columns.add_adjoint(2.0, &y, &mut adjoint, par);
            for &(i, j, value) in &entries {
                image[i] -= value * x[j];
                adjoint[j] -= 2.0 * value * y[i];
            }
            assert!(vector::norm(&image) + vector::norm(&adjoint) < 1e-11);
        }
    }
}
