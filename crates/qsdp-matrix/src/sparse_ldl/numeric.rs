//! The values of the factor: each supernode takes the updates of those below it, and is then factored.
//!
//! `D` lies on the diagonal of `L`. Threads take a branch each, and then share the columns of each supernode of the trunk.

use super::schedule::{Branch, STAGE_FLOPS, Schedule, Update};
use super::tree::{Supernode, Tree};
use super::update::{self, Finished, Strip, at_least, subtract_trapezoid};
use crate::{FactorError, MatMut, MatRef, Par, parallel, simd};
use pulp::Simd;
use std::sync::OnceLock;

/// Up to this width a block is factored column by column.
const NARROW: usize = 12;

/// What becomes of pivots.
#[derive(Clone, Copy)]
pub(super) enum Pivots<'a> {
    /// Each must be positive.
    Positive,
    /// One that is not beyond `smallest` on the side of its sign is replaced. The signs are those of the steps.
    Signed { signs: &'a [i8], smallest: f64, replacement: f64 },
}

impl Pivots<'_> {
    #[inline(always)]
    fn accept(self, step: usize, pivot: f64) -> Result<f64, FactorError> {
        let pivot = match self {
            Self::Positive => pivot.max(0.0),
            Self::Signed { signs, smallest, replacement } => {
                match f64::from(signs[step].signum()) {
                    sign if sign != 0.0 && sign * pivot <= smallest => sign * replacement,
                    _ => pivot,
                }
            }
        };
        if pivot != 0.0 && pivot.is_finite() {
            Ok(pivot)
        } else {
            Err(FactorError::NotPositiveDefinite)
        }
    }
}

/// The buffers of one thread.
#[derive(Default)]
pub(super) struct Scratch {
    places: Vec<u32>,
    update: update::Scratch,
}

#[derive(Clone, Copy)]
pub(super) struct Numeric<'a> {
    pub tree: &'a Tree,
    pub schedule: &'a Schedule,
    /// The values of the matrix.
    pub matrix: &'a [f64],
    pub pivots: Pivots<'a>,
}

impl Numeric<'_> {
    pub fn factor(
        self,
        factor: &mut [f64],
        scratches: &mut Vec<Scratch>,
        par: Par,
        should_stop: &dyn Fn() -> bool,
    ) -> Result<(), FactorError> {
        let mut unpolled = 0.0;
        let mut spend = |flops: f64| {
            unpolled += flops;
            if unpolled >= 0.5 * STAGE_FLOPS {
                unpolled = 0.0;
                if should_stop() {
                    return Err(FactorError::NoConvergence);
                }
            }
            Ok(())
        };
        let budget = STAGE_FLOPS * par.degree() as f64;
        for (branches, flops) in stages(&self.schedule.branches, budget, |branch| branch.flops) {
            self.factor_branches(branches, factor, scratches, parallel::for_flops(par, flops))?;
            spend(flops)?;
        }
        let mut own = scratches.pop().unwrap_or_default();
        for &(index, flops) in &self.schedule.trunk {
            let node = self.tree.nodes[index];
            let (values, rest) = factor.split_at_mut(node.values().start);
            let finished = Finished { tree: self.tree, values, offset: 0 };
            let (block, par) = (&mut rest[..node.values().len()], parallel::for_flops(par, flops));
            if par.degree() == 1 && flops < STAGE_FLOPS {
                vectorized!(|simd| self.eliminate(simd, index, finished, block, &mut own))?;
                spend(flops)?;
                continue;
            }
            self.load(node, block, &mut own.places);
            let cost = |update: &Update| {
                let source = self.tree.nodes[update.source as usize];
                update.flops(source.height(), source.width())
            };
            for (updates, flops) in stages(self.schedule.updates.of(index..index + 1), budget, cost)
            {
                let strips = strips(node, block, &own.places, par.degree());
                parallel::for_each_task(scratches, strips, par, |scratch, mut strip| {
                    vectorized!(|simd| strip.update(simd, finished, updates, &mut scratch.update));
                });
                spend(flops)?;
            }
            self.factor_wide(
                block,
                (node.height(), 0),
                node.columns().start,
                &mut own.update,
                par,
            )?;
        }
        scratches.push(own);
        Ok(())
    }

    fn factor_branches(
        self,
        branches: &[Branch],
        mut factor: &mut [f64],
        scratches: &mut Vec<Scratch>,
        par: Par,
    ) -> Result<(), FactorError> {
        let (nodes, failure, mut end) = (&self.tree.nodes, OnceLock::new(), 0);
        let tasks = branches.iter().map(|Branch { nodes: own, .. }| {
            let (skipped, offset) = (end, nodes[own.start].values().start);
            end = nodes[own.end - 1].values().end;
            let values = factor.split_off_mut(..end - skipped).unwrap_or_default();
            (own.clone(), offset, &mut values[offset - skipped..])
        });
        parallel::for_each_task(scratches, tasks, par, |scratch, (own, offset, values)| {
            vectorized!(|simd| for index in own {
                let (values, rest) = values.split_at_mut(nodes[index].values().start - offset);
                let block = &mut rest[..nodes[index].values().len()];
                let finished = Finished { tree: self.tree, values, offset };
                if let Err(cause) = self.eliminate(simd, index, finished, block, scratch) {
                    failure.get_or_init(|| cause);
                    break;
                }
            });
        });
        failure.into_inner().map_or(Ok(()), Err)
    }

    /// All the work on one supernode, on one thread.
    #[inline(always)]
    fn eliminate(
        self,
        simd: impl Simd,
        index: usize,
        finished: Finished<'_>,
        block: &mut [f64],
        Scratch { places, update }: &mut Scratch,
    ) -> Result<(), FactorError> {
        let node = self.tree.nodes[index];
        self.load(node, block, places);
        let mut strip = Strip { node, columns: node.columns(), values: block, places };
        strip.update(simd, finished, self.schedule.updates.of(index..index + 1), update);
        let (shape, step) = ((node.height(), 0), node.columns().start);
        match node.width() {
            ..=NARROW => self.factor_narrow(simd, block, shape, step, update),
            _ => self.factor_wide(block, shape, step, update, Par::Seq),
        }
    }

    /// Sets `block` to the entries of the matrix, and `places` to where each of its rows lies.
    #[inline(always)]
    fn load(self, node: Supernode, block: &mut [f64], places: &mut Vec<u32>) {
        places.resize(self.tree.pivots.len(), 0);
        for (place, &row) in (0..).zip(self.tree.rows(node)) {
            places[row as usize] = place;
        }
        block.fill(0.0);
        for (k, j) in node.columns().enumerate() {
            let column = &mut block[k * node.height()..];
            for &(row, at) in self.tree.entries.of(j..j + 1) {
                column[places[row as usize] as usize] = self.matrix[at as usize];
            }
        }
    }

    /// Factors whole columns of this `height`. The first is that of `step`, and has its pivot in the row `top`.
    fn factor_wide(
        self,
        columns: &mut [f64],
        (height, top): (usize, usize),
        step: usize,
        scratch: &mut update::Scratch,
        par: Par,
    ) -> Result<(), FactorError> {
        let width = columns.len() / height;
        if width <= NARROW {
            return vectorized!(|simd| self.factor_narrow(
                simd,
                columns,
                (height, top),
                step,
                scratch
            ));
        }
        let half = (width / 2).next_multiple_of(4);
        let (left, right) = columns.split_at_mut(half * height);
        self.factor_wide(left, (height, top), step, scratch, par)?;
        scratch.scaled.clear();
        for (k, column) in left.chunks_exact(height).enumerate() {
            let rows = &column[top + half..top + width];
            scratch.scaled.extend(rows.iter().map(|value| column[top + k] * value));
        }
        subtract_trapezoid(
            MatMut::from_column_major_slice_mut(right, height, width - half)
                .get_mut(top + half.., ..),
            MatRef::from_column_major_slice(left, height, half).get(top + half.., ..),
            MatRef::from_column_major_slice(&scratch.scaled, width - half, half).transpose(),
            par,
        );
        self.factor_wide(right, (height, top + half), step + half, scratch, par)
    }

    /// As [`Self::factor_wide`].
    #[inline(always)]
    fn factor_narrow(
        self,
        simd: impl Simd,
        columns: &mut [f64],
        (height, top): (usize, usize),
        step: usize,
        scratch: &mut update::Scratch,
    ) -> Result<(), FactorError> {
        let (mut scaled, mut j) = ([0.0; NARROW], 0);
        while j * height < columns.len() {
            let (left, rest) = columns.split_at_mut(j * height);
            let column = &mut rest[top + j..height];
            if j > 0 {
                for (k, scaled) in scaled[..j].iter_mut().enumerate() {
                    *scaled = left[k * height + top + j] * left[k * height + top + k];
                }
                let product = at_least(&mut scratch.product, column.len());
                simd::combine(simd, product, (&left[top + j..], height), &scaled[..j]);
                column.iter_mut().zip(product).for_each(|(value, product)| *value -= *product);
            }
            column[0] = self.pivots.accept(step + j, column[0])?;
            let inverse = column[0].recip();
            column[1..].iter_mut().for_each(|value| *value *= inverse);
            j += 1;
        }
        Ok(())
    }
}

/// Runs of items that each just exceed the `budget`, with their costs.
fn stages<T>(
    mut items: &[T],
    budget: f64,
    cost: impl Fn(&T) -> f64,
) -> impl Iterator<Item = (&[T], f64)> {
    std::iter::from_fn(move || {
        let (mut count, mut sum) = (0, 0.0);
        while count < items.len() && sum < budget {
            sum += cost(&items[count]);
            count += 1;
        }
        Some((items.split_off(..count).filter(|stage| !stage.is_empty())?, sum))
    })
}

/// Up to `count` strips with equal parts of the lower trapezoid.
fn strips<'a>(
    node: Supernode,
    mut block: &'a mut [f64],
    places: &'a [u32],
    count: usize,
) -> impl Iterator<Item = Strip<'a>> {
    let (height, below) = (node.height() as f64, (node.height() - node.width()) as f64);
    let boundary = move |k: usize| {
        let left = height.powi(2) - (height.powi(2) - below.powi(2)) * k as f64 / count as f64;
        node.columns().start + (height - left.max(0.0).sqrt()).round() as usize
    };
    let ranges = (0..count).map(move |k| boundary(k)..boundary(k + 1));
    ranges.filter(|columns| !columns.is_empty()).map(move |columns| {
        let values = block.split_off_mut(..columns.len() * node.height()).unwrap_or_default();
        Strip { node, columns, values, places }
    })
}
