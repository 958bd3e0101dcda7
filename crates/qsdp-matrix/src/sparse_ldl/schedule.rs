//! Which supernodes update each one, and which can be factored side by side.

use super::tree::{NONE, Tree};
use crate::buckets::Buckets;
use std::ops::Range;

/// The work between two chances to stop: a tenth of a second.
pub(super) const STAGE_FLOPS: f64 = 4e9;

/// A branch has at most this share of all work, so that threads finish together.
const BRANCH_SHARE: f64 = 1.0 / 24.0;

/// What it costs to move an entry of an update to its place, and to begin an update, in dense flops.
const ENTRY_FLOPS: f64 = 24.0;
const START_FLOPS: f64 = 300.0;

/// `count` rows of the supernode `source`, from its row `first` on, are columns of the one that is updated.
#[derive(Clone, Copy, Default)]
pub(super) struct Update {
    pub source: u32,
    pub first: u32,
    pub count: u32,
}

impl Update {
    /// Its cost if it is made alone, for a source of this shape.
    #[inline(always)]
    pub fn flops(self, height: usize, width: usize) -> f64 {
        let entries = (height - self.first as usize) as f64 * f64::from(self.count);
        START_FLOPS + entries * (ENTRY_FLOPS + 2.0 * width as f64)
    }
}

/// Consecutive supernodes that no others update.
pub(super) struct Branch {
    pub nodes: Range<usize>,
    pub flops: f64,
}

pub(super) struct Schedule {
    pub updates: Buckets<Update>,
    pub branches: Vec<Branch>,
    /// The supernodes that are left, with their costs.
    pub trunk: Vec<(usize, f64)>,
}

impl Schedule {
    pub fn new(tree: &Tree) -> Self {
        let (nodes, mut holders) = (&tree.nodes, Vec::with_capacity(tree.pivots.len()));
        for (index, node) in (0_u32..).zip(nodes) {
            holders.resize(node.columns().end, index);
        }
        let updates = Buckets::new(nodes.len(), |put| {
            for (source, &node) in (0..).zip(nodes) {
                let (rows, mut first) = (tree.rows(node), node.width());
                while let Some(&row) = rows.get(first) {
                    let target = holders[row as usize] as usize;
                    let end = nodes[target].columns().end;
                    let count =
                        rows[first..].iter().take_while(|&&row| (row as usize) < end).count();
                    put(target, Update { source, first: first as u32, count: count as u32 });
                    first += count;
                }
            }
        });
        let cost = |index: usize| {
            let of_update = |update: &Update| {
                let source = nodes[update.source as usize];
                update.flops(source.height(), source.width())
            };
            let (height, width) = (nodes[index].height() as f64, nodes[index].width() as f64);
            let own = START_FLOPS + height * width * (ENTRY_FLOPS + width);
            own + updates.of(index..index + 1).iter().map(of_update).sum::<f64>()
        };
        let costs: Vec<f64> = (0..nodes.len()).map(cost).collect();
        let limit = STAGE_FLOPS.min(BRANCH_SHARE * costs.iter().sum::<f64>());
        // The first supernode and the cost of each subtree.
        let mut subtrees: Vec<(usize, f64)> = costs.iter().copied().enumerate().collect();
        let (mut branches, mut trunk) = (Vec::<Branch>::new(), vec![]);
        for (index, &node) in nodes.iter().enumerate() {
            let (first, flops) = subtrees[index];
            let parent =
                tree.rows(node).get(node.width()).map_or(NONE, |&row| holders[row as usize]);
            if let Some(whole) = subtrees.get_mut(parent as usize) {
                *whole = (whole.0.min(first), whole.1 + flops);
            }
            if flops > limit {
                trunk.push((index, costs[index]));
                continue;
            }
            // A subtree takes in the branches of its children, and joins its neighbour while there is room.
            let mut branch = Branch { nodes: index..index + 1, flops: costs[index] };
            while let Some(last) = branches.pop_if(|last| {
                last.nodes.end > first
                    || (last.nodes.end == branch.nodes.start && last.flops + branch.flops <= limit)
            }) {
                branch.nodes.start = last.nodes.start;
                branch.flops += last.flops;
            }
            branches.push(branch);
        }
        Self { updates, branches, trunk }
    }
}
