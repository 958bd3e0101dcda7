//! The shape of a factor: its order of elimination, and its supernodes.
//!
//! A supernode is a run of columns that are stored with one set of rows, as a dense block.

use crate::buckets::Buckets;
use crate::{FactorError, LowerPattern};
use std::ops::Range;

/// The most columns of a supernode. Products of this rank run at full speed.
const WIDEST: usize = 384;

/// Up to each width, the share of zeros that a supernode may store.
const PADDING: [(usize, f64); 3] = [(8, 0.25), (32, 0.12), (WIDEST, 0.04)];

pub(super) const NONE: u32 = u32::MAX;

#[derive(Clone, Copy)]
pub(super) struct Supernode {
    first: u32,
    width: u32,
    /// Its rows, with its own columns first, and where those and its values begin.
    height: u32,
    first_row: u32,
    first_value: u32,
}

impl Supernode {
    #[inline(always)]
    pub fn columns(self) -> Range<usize> {
        self.first as usize..(self.first + self.width) as usize
    }

    #[inline(always)]
    pub fn width(self) -> usize {
        self.width as usize
    }

    #[inline(always)]
    pub fn height(self) -> usize {
        self.height as usize
    }

    #[inline(always)]
    pub fn values(self) -> Range<usize> {
        self.first_value as usize..self.first_value as usize + self.height() * self.width()
    }

    /// The sum of the squared lengths of its columns.
    pub fn flops(self) -> f64 {
        (f64::from(self.height).powi(3) - f64::from(self.height - self.width).powi(3)) / 3.0
    }
}

pub(super) struct Tree {
    /// The index that each step eliminates. The steps below any one in the tree come just before it.
    pub pivots: Vec<u32>,
    pub nodes: Vec<Supernode>,
    rows: Vec<u32>,
    /// For each step, the row and the index among the values of each entry in that column of the permuted matrix.
    pub entries: Buckets<(u32, u32)>,
    pub flops: f64,
}

impl Tree {
    /// For an order with the fill of `pivots`. It is too large once it costs more than `max_flops`.
    pub fn new(
        pattern: &LowerPattern,
        pivots: &[u32],
        max_flops: f64,
    ) -> Result<Self, FactorError> {
        let order = postorder(&parents(pattern, pivots));
        let pivots: Vec<u32> = order.into_iter().map(|step| pivots[step as usize]).collect();
        let steps = inverse(&pivots);
        let entries = Buckets::new(pivots.len(), |put| {
            permuted(pattern, &steps, |i, j, at| put(j as usize, (i, at as u32)));
        });
        let mut tree = Self { pivots, nodes: vec![], rows: vec![], entries, flops: 0.0 };
        tree.find_supernodes(max_flops)?;
        if tree.flops > max_flops { Err(FactorError::TooLarge) } else { Ok(tree) }
    }

    #[inline(always)]
    pub fn rows(&self, node: Supernode) -> &[u32] {
        &self.rows[node.first_row as usize..][..node.height()]
    }

    pub fn entry_count(&self) -> usize {
        self.nodes.last().map_or(0, |node| node.values().end)
    }

    /// A column has the rows of the matrix and those of its children. If the column before is one of them, the two
    /// share a supernode unless that stores too many zeros.
    fn find_supernodes(&mut self, max_flops: f64) -> Result<(), FactorError> {
        let n = self.pivots.len();
        // The open supernode's rows after its first column; a row is among them if its mark is that of the chain.
        let (mut open, mut added, mut marks) = (Vec::<u32>::new(), vec![], vec![NONE; n]);
        let (mut first, mut zeros, mut chain) = (0, 0, 0);
        let (mut first_child, mut next_child) = (vec![NONE; n], vec![NONE; n]);
        for j in 0..n {
            if self.flops > max_flops {
                return Ok(());
            }
            let continues = j > 0 && marks[j] == chain;
            if !continues && j > 0 {
                self.close(first..j, &mut open)?;
                if let Some(&parent) = open.first() {
                    let node = self.nodes.len() - 1;
                    next_child[node] =
                        std::mem::replace(&mut first_child[parent as usize], node as u32);
                }
                (first, zeros, chain) = (j, 0, j as u32);
                open.clear();
            }
            marks[j] = chain;
            let mut add = |row: u32| {
                if std::mem::replace(&mut marks[row as usize], chain) != chain {
                    added.push(row);
                }
            };
            self.entries.of(j..j + 1).iter().for_each(|&(row, _)| add(row));
            let mut child = first_child[j];
            while let Some(&node) = self.nodes.get(child as usize) {
                self.rows(node)[node.width()..].iter().for_each(|&row| add(row));
                child = next_child[child as usize];
            }
            zeros += added.len() * (j - first);
            if continues && !may_pad(j + 1 - first, 1 + open.len() + added.len(), zeros) {
                self.close(first..j, &mut open)?;
                open.remove(0);
                (first, zeros) = (j, 0);
            }
            open.append(&mut added);
        }
        if n > 0 { self.close(first..n, &mut open) } else { Ok(()) }
    }

    /// Adds a supernode, and leaves the rows below it in `open`, ascending.
    fn close(&mut self, columns: Range<usize>, open: &mut Vec<u32>) -> Result<(), FactorError> {
        open.retain(|&row| row as usize >= columns.end);
        open.sort();
        let (width, height) = (columns.len(), columns.len() + open.len());
        u32::try_from(self.entry_count() + width * height).map_err(|_| FactorError::TooLarge)?;
        self.rows.try_reserve(height).map_err(|_| FactorError::TooLarge)?;
        let node = Supernode {
            first: columns.start as u32,
            width: width as u32,
            height: height as u32,
            first_row: self.rows.len() as u32,
            first_value: self.entry_count() as u32,
        };
        self.rows.extend(node.first..node.first + node.width);
        self.rows.extend_from_slice(open);
        self.flops += node.flops();
        self.nodes.push(node);
        Ok(())
    }
}

fn may_pad(width: usize, height: usize, zeros: usize) -> bool {
    let entries = (width * height - width * (width - 1) / 2) as f64;
    let allowed = PADDING.iter().find(|&&(widest, _)| width <= widest);
    allowed.is_some_and(|(_, share)| zeros as f64 <= share * entries)
}

fn inverse(permutation: &[u32]) -> Vec<u32> {
    let mut inverse = vec![0; permutation.len()];
    for (new, &old) in (0..).zip(permutation) {
        inverse[old as usize] = new;
    }
    inverse
}

/// Calls `visit(row, column, index among the values)` for the lower triangle of the matrix whose indices are `steps`.
#[inline(always)]
fn permuted(pattern: &LowerPattern, steps: &[u32], mut visit: impl FnMut(u32, u32, usize)) {
    for (j, &own) in steps.iter().enumerate() {
        for (at, &i) in pattern.column(j).zip(&pattern.rows[pattern.column(j)]) {
            visit(own.max(steps[i as usize]), own.min(steps[i as usize]), at);
        }
    }
}

/// The elimination tree: the first row below the diagonal in each column of the factor.
fn parents(pattern: &LowerPattern, pivots: &[u32]) -> Vec<u32> {
    let (n, steps) = (pivots.len(), inverse(pivots));
    let rows = Buckets::new(n, |put| permuted(pattern, &steps, |i, j, _| put(i as usize, j)));
    let (mut parents, mut ancestors) = (vec![NONE; n], vec![NONE; n]);
    for i in 0..n {
        for &(mut j) in rows.of(i..i + 1) {
            while (j as usize) < i {
                let next = std::mem::replace(&mut ancestors[j as usize], i as u32);
                if next == NONE {
                    parents[j as usize] = i as u32;
                }
                j = next;
            }
        }
    }
    parents
}

/// The steps with each subtree together, and siblings in their old order.
fn postorder(parents: &[u32]) -> Vec<u32> {
    let n = parents.len();
    let (parent, mut sizes) = (|j: usize| n.min(parents[j] as usize), vec![1; n + 1]);
    for j in 0..n {
        sizes[parent(j)] += sizes[j];
    }
    // From the roots down, each subtree takes the last places that its parent has left.
    let (mut ends, mut order) = (vec![n; n + 1], vec![0; n]);
    for j in (0..n).rev() {
        ends[j] = ends[parent(j)] - 1;
        ends[parent(j)] -= sizes[j];
        order[ends[j]] = j as u32;
    }
    order
}
