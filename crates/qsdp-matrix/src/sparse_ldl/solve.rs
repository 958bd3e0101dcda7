//! Solves with `L D Lᵀ`. Threads take some branches each, and share the rows or columns of large supernodes.

use super::schedule::{Branch, Schedule};
use super::tree::{Supernode, Tree};
use super::update::at_least;
use crate::{Par, parallel, simd};
use pulp::Simd;

/// A supernode with fewer entries below its columns is faster without vector arithmetic.
const SMALL: usize = 48;

/// The columns that are read at once.
const GROUP: usize = 4;

/// A vector in the order of elimination, and a buffer for the rows of one supernode.
#[derive(Default)]
pub(super) struct Share {
    x: Vec<f64>,
    work: Vec<f64>,
}

#[derive(Clone, Copy)]
pub(super) struct Substitution<'a> {
    pub tree: &'a Tree,
    pub schedule: &'a Schedule,
    pub values: &'a [f64],
}

impl Substitution<'_> {
    pub fn solve(self, rhs: &mut [f64], shares: &mut Vec<Share>, par: Par) {
        let (Tree { pivots, nodes, .. }, branches) = (self.tree, &self.schedule.branches);
        let par = parallel::for_entries(par, self.values.len() + 8 * nodes.len());
        shares.resize_with(par.degree(), Share::default);
        shares.iter_mut().for_each(|share| share.x.resize(pivots.len(), 0.0));
        if let [share] = &mut shares[..] {
            share.x.iter_mut().zip(pivots).for_each(|(x, &index)| *x = rhs[index as usize]);
            self.forward(nodes.iter(), share, par);
            self.backward(nodes.iter(), share, par);
            return share.x.iter().zip(pivots).for_each(|(x, &index)| rhs[index as usize] = *x);
        }
        let (parts, trunk) = (self.parts(branches, shares.len()), &self.schedule.trunk);
        let nodes_of = |part: usize| parts[part].iter().flat_map(|own| &nodes[own.nodes.clone()]);
        let steps_of = |part: usize| parts[part].iter().flat_map(|own| self.steps(own));
        let trunk_nodes = || trunk.iter().map(|&(index, _)| &nodes[index]);
        let trunk_steps = || trunk_nodes().flat_map(|node| node.columns());
        parallel::for_each_chunk(shares, 1, par, |part, share| {
            steps_of(part).for_each(|step| share[0].x[step] = rhs[pivots[step] as usize]);
            trunk_steps().for_each(|step| share[0].x[step] = 0.0);
            self.forward(nodes_of(part), &mut share[0], Par::Seq);
        });
        for step in trunk_steps() {
            let sum: f64 = shares.iter().map(|share| share.x[step]).sum();
            shares[0].x[step] = rhs[pivots[step] as usize] + sum;
        }
        self.forward(trunk_nodes(), &mut shares[0], par);
        self.backward(trunk_nodes(), &mut shares[0], par);
        for step in trunk_steps() {
            let value = shares[0].x[step];
            rhs[pivots[step] as usize] = value;
            shares.iter_mut().for_each(|share| share.x[step] = value);
        }
        parallel::for_each_chunk(shares, 1, par, |part, share| {
            self.backward(nodes_of(part), &mut share[0], Par::Seq);
        });
        for (part, share) in shares.iter().enumerate() {
            steps_of(part).for_each(|step| rhs[pivots[step] as usize] = share.x[step]);
        }
    }

    fn steps(self, branch: &Branch) -> std::ops::Range<usize> {
        let nodes = &self.tree.nodes;
        nodes[branch.nodes.start].columns().start..nodes[branch.nodes.end - 1].columns().end
    }

    /// `count` runs of branches that take about the same time to read.
    fn parts(self, mut branches: &[Branch], count: usize) -> Vec<&[Branch]> {
        let nodes = &self.tree.nodes;
        let size = |Branch { nodes: own, .. }: &Branch| {
            nodes[own.end - 1].values().end - nodes[own.start].values().start + 16 * own.len()
        };
        let (total, mut done) = (branches.iter().map(size).sum::<usize>(), 0);
        let part = |part: usize| {
            let mut length = 0;
            while branches
                .get(length)
                .is_some_and(|next| count * (done + size(next) / 2) <= part * total)
            {
                done += size(&branches[length]);
                length += 1;
            }
            branches.split_off(..length).unwrap_or_default()
        };
        (1..=count).map(part).collect()
    }

    /// `x = D⁻¹ L⁻¹ x`, as far as these supernodes go.
    fn forward<'n>(self, nodes: impl Iterator<Item = &'n Supernode>, share: &mut Share, par: Par) {
        let (x, work) = (&mut share.x[..], &mut share.work);
        vectorized!(|simd| for &node in nodes {
            let (block, rows) = (&self.values[node.values()], self.tree.rows(node));
            let (height, width) = (node.height(), node.width());
            if is_small(node) {
                for (k, j) in node.columns().enumerate() {
                    let (column, own) = (&block[k * height..][k..height], x[j]);
                    for (&row, value) in rows[k + 1..].iter().zip(&column[1..]) {
                        x[row as usize] -= own * value;
                    }
                    x[j] = own / column[0];
                }
                continue;
            }
            let (own, below) = (&mut x[node.columns()], at_least(work, height - width));
            solve_corner(simd, (block, height), own);
            match parallel::for_entries(par, block.len()) {
                Par::Seq => multiply(simd, below, (&block[width..], height), own),
                par => parallel::for_each_chunk(
                    below,
                    below.len().div_ceil(par.degree()),
                    par,
                    |at, out| {
                        vectorized!(|simd| multiply(
                            simd,
                            out,
                            (&block[width + at..], height),
                            own
                        ));
                    },
                ),
            }
            own.iter_mut().enumerate().for_each(|(k, own)| *own /= block[k * height + k]);
            rows[width..].iter().zip(below).for_each(|(&row, value)| x[row as usize] -= *value);
        });
    }

    /// `x = L⁻ᵀ x`, likewise.
    fn backward<'n>(
        self,
        nodes: impl DoubleEndedIterator<Item = &'n Supernode>,
        share: &mut Share,
        par: Par,
    ) {
        let (x, work) = (&mut share.x[..], &mut share.work);
        vectorized!(|simd| for &node in nodes.rev() {
            let (block, rows) = (&self.values[node.values()], self.tree.rows(node));
            let (height, width) = (node.height(), node.width());
            if is_small(node) {
                for (k, j) in node.columns().enumerate().rev() {
                    let terms = rows[k + 1..].iter().zip(&block[k * height + k + 1..]).rev();
                    x[j] = terms.fold(x[j], |sum, (&row, value)| sum - value * x[row as usize]);
                }
                continue;
            }
            let below = at_least(work, height - width);
            below.iter_mut().zip(&rows[width..]).for_each(|(value, &row)| *value = x[row as usize]);
            let own = &mut x[node.columns()];
            match parallel::for_entries(par, block.len()) {
                Par::Seq => subtract_transposed(simd, own, (&block[width..], height), below),
                par => {
                    parallel::for_each_chunk(own, width.div_ceil(par.degree()), par, |at, out| {
                        let columns = (&block[at * height + width..], height);
                        vectorized!(|simd| subtract_transposed(simd, out, columns, below));
                    })
                }
            }
            solve_corner_transposed(simd, (block, height), own);
        });
    }
}

#[inline(always)]
fn is_small(node: Supernode) -> bool {
    node.width() == 1 || node.values().len() < SMALL
}

/// Columns of a matrix, and the distance between them.
type Columns<'a> = (&'a [f64], usize);

/// `out = M x`, reading a few columns of `M` at a time.
#[inline(always)]
fn multiply(simd: impl Simd, out: &mut [f64], (values, stride): Columns<'_>, x: &[f64]) {
    let (rest, groups) = x.split_at(x.len().min(2 * GROUP + x.len() % GROUP));
    simd::combine(simd, out, (values, stride), rest);
    for (k, &group) in (rest.len()..).step_by(GROUP).zip(groups.as_chunks::<GROUP>().0) {
        simd::axpy_many(simd, group, four((&values[k * stride..], stride), out.len()), out);
    }
}

/// `out −= Mᵀ x`.
#[inline(always)]
fn subtract_transposed(simd: impl Simd, out: &mut [f64], (values, stride): Columns<'_>, x: &[f64]) {
    let (groups, rest) = out.as_chunks_mut::<GROUP>();
    for (k, out) in (GROUP * groups.len()..).zip(rest) {
        *out -= simd::dot(simd, &values[k * stride..][..x.len()], x);
    }
    for (k, out) in (0..).step_by(GROUP).zip(groups) {
        let dots = simd::dot_four(simd, four((&values[k * stride..], stride), x.len()), x);
        out.iter_mut().zip(dots).for_each(|(out, dot)| *out -= dot);
    }
}

#[inline(always)]
fn four((values, stride): Columns<'_>, length: usize) -> [&[f64]; GROUP] {
    [0, 1, 2, 3].map(|k| &values[k * stride..][..length])
}

/// `x = L⁻¹ x`, for a unit triangle.
#[inline(always)]
fn solve_corner(simd: impl Simd, (values, stride): Columns<'_>, x: &mut [f64]) {
    for first in (0..x.len()).step_by(GROUP) {
        let (end, block) = (x.len().min(first + GROUP), &values[first * stride..]);
        let (own, rest) = x[first..].split_at_mut(end - first);
        for k in 0..own.len() {
            for i in k + 1..own.len() {
                own[i] -= own[k] * block[k * stride + first + i];
            }
        }
        if let ([a, b, c, d], [_, ..]) = (&*own, &*rest) {
            simd::axpy_many(
                simd,
                [-a, -b, -c, -d],
                four((&block[end..], stride), rest.len()),
                rest,
            );
        }
    }
}

/// `x = L⁻ᵀ x`, likewise.
#[inline(always)]
fn solve_corner_transposed(simd: impl Simd, (values, stride): Columns<'_>, x: &mut [f64]) {
    for first in (0..x.len()).step_by(GROUP).rev() {
        let (end, block) = (x.len().min(first + GROUP), &values[first * stride..]);
        let (own, rest) = x[first..].split_at_mut(end - first);
        if !rest.is_empty() {
            subtract_transposed(simd, own, (&block[end..], stride), rest);
        }
        for k in (0..own.len()).rev() {
            for i in k + 1..own.len() {
                own[k] -= own[i] * block[k * stride + first + i];
            }
        }
    }
}
