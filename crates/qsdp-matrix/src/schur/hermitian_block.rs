//! The share of a Hermitian block in the Schur complement: `Mᵢⱼ = Re tr(Aᵢ U Aⱼ V)`.
//!
//! `U Aⱼ V` is a product of thin factors, from the columns that `Aⱼ` touches. It is formed whole, or only where
//! the later constraints have entries.

use super::hermitian_vectors::Vectors;
use super::panel::Panel;
use super::plan::FLOPS_PER_CYCLE;
use super::vector_blocks::DENSE_FILL;
use crate::constraint_map::inner_product;
use crate::{BlockRows, Par, c64, complex, hermitian, vector};
use std::f64::consts::FRAC_1_SQRT_2;
use std::ops::Range;

pub(super) struct HermitianPlan {
    order: usize,
    /// The rows of rank one, and whether each row is one. Only pairs with another row need the rest.
    vectors: Vectors,
    is_vector: Vec<bool>,
    /// For each row, the columns that its matrix touches.
    supports: Vec<Vec<u32>>,
    is_dense: Vec<bool>,
    /// For each row that is mostly filled, all its coordinates. Empty for the others.
    filled: Vec<Vec<f64>>,
    /// The distinct entries `(row, col)` of the lower triangle, those of the last constraints first.
    positions: Vec<(u32, u32)>,
    /// How many of `positions` the rows from each one onwards use.
    needed: Vec<usize>,
}

#[derive(Default)]
pub(super) struct HermitianScratch {
    /// The touched columns of `U Aⱼ`, and the same rows of `V`.
    left: Vec<c64>,
    right: Vec<c64>,
    product: Vec<c64>,
    /// Where each touched column begins in `left`.
    slots: Vec<usize>,
    /// The coordinates of the product, as far as they are needed.
    image: Vec<f64>,
}

impl HermitianPlan {
    /// Calls `charge(constraint, cycles)` with the cost of each column of the Schur complement.
    pub fn new(order: usize, rows: &BlockRows, mut charge: impl FnMut(u32, f64)) -> Self {
        let (count, area) = (rows.constraints.len(), (order * order) as f64);
        let (vectors, mut is_vector) = (Vectors::new(order, rows), vec![false; count]);
        vectors.rows.iter().for_each(|&(k, _)| is_vector[k] = true);

        let mut plan = Self {
            order,
            vectors,
            is_vector,
            supports: vec![vec![]; count],
            is_dense: vec![false; count],
            filled: vec![vec![]; count],
            positions: vec![],
            needed: vec![0; count],
        };
        let (mut is_known, mut remaining) = (vec![false; order * order], 0.0);
        let mut last_user = vec![usize::MAX; order];
        for k in (0..count).rev() {
            if plan.is_vector[k] {
                let pairs = plan.vectors.rows.len() - plan.vectors.first_from(k) + order;
                charge(
                    rows.constraints[k],
                    pairs as f64 * (16.0 * order as f64 / FLOPS_PER_CYCLE + 4.0),
                );
            }
            if plan.vectors.rows.len() == count {
                continue;
            }
            for entry in rows.row(k) {
                let (i, j, _) = hermitian::entry(order, entry.row as usize, 0.0);
                if !std::mem::replace(&mut is_known[i + j * order], true) {
                    plan.positions.push((i as u32, j as u32));
                }
                for index in [i, j] {
                    if std::mem::replace(&mut last_user[index], k) != k {
                        plan.supports[k].push(index as u32);
                    }
                }
            }
            plan.supports[k].sort_unstable();
            plan.needed[k] = plan.positions.len();
            remaining += rows.row(k).len() as f64;
            if rows.row(k).len() as f64 >= DENSE_FILL * area {
                plan.filled[k] = vec![0.0; order * order];
                for entry in rows.row(k) {
                    plan.filled[k][entry.row as usize] = entry.value;
                }
            }
            let width = plan.supports[k].len() as f64;
            let sampled = plan.needed[k] as f64 * (4.0 * width + 4.0);
            let dense = area * (8.0 * width / FLOPS_PER_CYCLE + 2.0) + 400.0;
            plan.is_dense[k] = dense < sampled;
            let factors = ((2 * rows.row(k).len() * order) as f64).min(area * width / 2.0);
            if plan.needs_image(k) {
                charge(rows.constraints[k], sampled.min(dense) + factors + 2.0 * remaining);
            }
        }
        plan
    }

    /// Whether some row from `k` on does not have rank one.
    fn needs_image(&self, k: usize) -> bool {
        self.vectors.rows.len() - self.vectors.first_from(k) < self.is_vector.len() - k
    }

    pub fn add(
        &self,
        panel: &mut Panel<'_>,
        (rows, columns): (&BlockRows, Range<usize>),
        (u, v): (&[c64], &[c64]),
        scratch: &mut HermitianScratch,
    ) {
        let (n, weight) = (self.order, panel.weight);
        scratch.image.resize(n * n, 0.0);
        self.vectors.add(panel, (rows, columns.clone()), (u, v));
        for k in columns.filter(|&k| self.needs_image(k)) {
            self.set_factors(rows, k, (u, v), scratch);
            if self.is_dense[k] {
                scratch.product.resize(n * n, c64::default());
                complex::multiply(
                    &mut scratch.product,
                    (&scratch.left, &scratch.right),
                    n,
                    Par::Seq,
                );
                hermitian::pack(&mut scratch.image, &scratch.product);
            } else {
                self.sample(k, scratch);
            }
            let target = panel.column(rows.constraints[k]);
            for (other, &i) in rows.constraints.iter().enumerate().skip(k) {
                if self.is_vector[k] && self.is_vector[other] {
                    continue;
                }
                let product = match self.is_dense[k] && !self.filled[other].is_empty() {
                    true => vector::dot(&self.filled[other], &scratch.image),
                    false => inner_product(rows.row(other), &scratch.image, 0),
                };
                target[i as usize] += weight * product;
            }
        }
    }

    fn set_factors(
        &self,
        rows: &BlockRows,
        k: usize,
        (u, v): (&[c64], &[c64]),
        scratch: &mut HermitianScratch,
    ) {
        let (n, support) = (self.order, &self.supports[k]);
        let HermitianScratch { left, right, product, slots, .. } = scratch;
        slots.resize(n, 0);
        for (t, &j) in support.iter().enumerate() {
            slots[j as usize] = t * n;
        }
        right.clear();
        for column in v.chunks_exact(n) {
            right.extend(support.iter().map(|&i| column[i as usize]));
        }
        // Above this fill, a product with the zeros too is faster.
        let is_full = 8 * rows.row(k).len() > n * support.len() && support.len() > 8;
        left.clear();
        left.resize(n * support.len(), c64::default());
        if is_full {
            product.clone_from(left);
        }
        let mut add = |i: usize, j: usize, value: c64| {
            if is_full {
                return product[slots[j] + i] += value;
            }
            for (sum, u) in left[slots[j]..][..n].iter_mut().zip(&u[i * n..]) {
                *sum += value * u;
            }
        };
        for entry in rows.row(k) {
            let (i, j, value) = hermitian::entry(n, entry.row as usize, entry.value);
            add(i, j, value);
            if i != j {
                add(j, i, value.conj());
            }
        }
        if is_full {
            complex::multiply(left, (u, product), n, Par::Seq);
        }
    }

    fn sample(&self, k: usize, scratch: &mut HermitianScratch) {
        let (n, width) = (self.order, self.supports[k].len());
        let HermitianScratch { left, right, image, .. } = scratch;
        let entry = |i: usize, j: usize| -> c64 {
            right[j * width..][..width].iter().enumerate().map(|(t, v)| left[i + t * n] * v).sum()
        };
        vectorized!(|_| for &(i, j) in &self.positions[..self.needed[k]] {
            let (i, j) = (i as usize, j as usize);
            if i == j {
                image[i + i * n] = entry(i, i).re;
            } else {
                let value = (entry(i, j) + entry(j, i).conj()) * FRAC_1_SQRT_2;
                (image[i + j * n], image[j + i * n]) = (value.re, value.im);
            }
        });
    }
}
