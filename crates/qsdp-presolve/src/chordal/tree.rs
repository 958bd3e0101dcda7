//! A clique tree of a block's pattern, with cliques merged wherever that lowers the cost of an iteration.

use crate::hermitian::lines;
use qsdp_cones::HasCone;
use qsdp_matrix::{Block, BlockRows, Entry, Pattern, ShiftedLdl};

/// A pattern whose factor fills more than this share of the block has no small cliques.
const MAX_FILL: f64 = 0.1;

/// The indices that a clique is the last to hold, and those that it shares with its parent.
#[derive(Clone, Default)]
pub(super) struct Clique {
    pub own: Vec<usize>,
    pub separator: Vec<usize>,
    /// The constraints that touch it.
    rows: f64,
}

pub(super) struct Tree {
    /// Children come before their parents.
    pub cliques: Vec<Clique>,
    /// The clique that has each index as its own.
    pub homes: Vec<usize>,
}

/// Costs in the flops that a dense product does in that time.
#[derive(Clone, Copy)]
struct Model {
    is_complex: bool,
    /// Whether each entry of a clique will be a constraint, as in the dual form.
    is_dual: bool,
}

impl Model {
    /// The equations that tie a separator of this size to its copy.
    fn ties(self, size: usize) -> f64 {
        (if self.is_complex { size * size } else { size * (size + 1) / 2 }) as f64
    }

    fn real_order(self, order: usize) -> f64 {
        (order * if self.is_complex { 2 } else { 1 }) as f64
    }

    /// The dense work on a clique, the assembly of its rows, and the elimination of all but its parent's ties.
    fn clique(self, (order, separator): (usize, usize), rows: f64) -> f64 {
        let n = self.real_order(order);
        let rows = if self.is_dual { rows.max(self.ties(order)) } else { rows };
        let eliminated = rows.powi(3) - self.ties(separator).powi(3);
        1e5 + n * n * (2e4 + 30.0 * n) + 1000.0 * rows * rows + eliminated
    }

    fn of(self, clique: &Clique) -> f64 {
        self.clique(
            (clique.own.len() + clique.separator.len(), clique.separator.len()),
            clique.rows,
        )
    }

    /// The whole block, which has a sparse `Z`.
    fn whole(self, order: usize, rows: f64) -> f64 {
        let n = self.real_order(order);
        n * n * (2000.0 + 2.0 * n) + rows * rows * (100.0 + rows / 3.0)
    }
}

impl Tree {
    /// `None` unless the block is a sparse matrix with several cliques that cost at most `share` of what it does.
    /// Cliques that are small enough for the dual form are preferred.
    pub fn new(block: &Block, cost: &[Entry], rows: &BlockRows, share: f64) -> Option<Self> {
        let (n, is_complex) = (block.side()?, block.abilities().has_embedding);
        let limit = (MAX_FILL * (n * n) as f64) as usize + n;
        let longest = rows.iter().map(|(_, row)| row.len()).fold(cost.len(), usize::max);
        (longest <= limit).then_some(())?;
        let edge = |entry: &Entry| Entry::new(lines(block, entry).0, lines(block, entry).1, 0.0);
        let pattern =
            Pattern::new(n, &cost.iter().chain(rows.entries()).map(edge).collect::<Vec<_>>());
        (pattern.count() <= 2 * limit).then_some(())?;
        let shifted = ShiftedLdl::analyze(&pattern).ok()?;
        (shifted.analysis().entry_count() <= 2 * limit).then_some(())?;
        let pivots = shifted.analysis().pivots();
        let trees = [true, false].into_iter().map(|is_dual| {
            Self::grow((block, rows), &pattern, &pivots, Model { is_complex, is_dual })
        });
        trees
            .filter(|(tree, _)| tree.cliques.len() > 1)
            .find(|&(_, cost)| cost <= share)
            .map(|(tree, _)| tree)
    }

    /// Also returns the cost of an iteration with the cliques, over that with the block.
    fn grow(
        (block, rows): (&Block, &BlockRows),
        pattern: &Pattern,
        pivots: &[usize],
        model: Model,
    ) -> (Self, f64) {
        let (n, mut steps) = (pivots.len(), vec![0; pivots.len()]);
        pivots.iter().enumerate().for_each(|(step, &index)| steps[index] = step);

        // A constraint is eliminated with the last of its indices.
        let mut cliques = vec![Clique::default(); n];
        for (_, row) in rows.iter() {
            let first =
                |entry: &Entry| steps[lines(block, entry).0].min(steps[lines(block, entry).1]);
            cliques[row.iter().map(first).max().unwrap_or(0)].rows += 1.0;
        }
        let mut children = vec![vec![]; n];
        for (step, &index) in pivots.iter().enumerate() {
            let inherited =
                children[step].iter().flat_map(|&child: &usize| &cliques[child].separator);
            let mut separator: Vec<usize> = pattern
                .column(index)
                .chain(inherited.copied())
                .filter(|&other| steps[other] > step)
                .collect();
            separator.sort_unstable_by_key(|&other| steps[other]);
            separator.dedup();
            if let Some(&next) = separator.first() {
                children[steps[next]].push(step);
            }
            let rows = cliques[step].rows + model.ties(separator.len());
            cliques[step] = Clique { own: vec![index], separator, rows };
            adopt(&mut cliques, step, std::mem::take(&mut children[step]), model);
        }
        cliques.retain(|clique| !clique.own.is_empty());
        let mut homes = steps;
        for (home, clique) in cliques.iter().enumerate() {
            clique.own.iter().for_each(|&index| homes[index] = home);
        }
        let relative_cost = cliques.iter().map(|clique| model.of(clique)).sum::<f64>()
            / model.whole(n, rows.iter().len() as f64);
        (Self { cliques, homes }, relative_cost)
    }
}

/// Ties each child to the `parent`, or merges it where that costs less. The largest separators go first.
fn adopt(cliques: &mut [Clique], parent: usize, mut children: Vec<usize>, model: Model) {
    children.sort_by_key(|&child| std::cmp::Reverse(cliques[child].separator.len()));
    cliques[parent].rows +=
        children.iter().map(|&child| model.ties(cliques[child].separator.len())).sum::<f64>();
    for child in children {
        let (own, other) = (&cliques[parent], &cliques[child]);
        let rows = own.rows + other.rows - 2.0 * model.ties(other.separator.len());
        let order = own.own.len() + own.separator.len() + other.own.len();
        if model.clique((order, own.separator.len()), rows) <= model.of(own) + model.of(other) {
            let mut merged = std::mem::take(&mut cliques[child]).own;
            merged.append(&mut cliques[parent].own);
            (cliques[parent].own, cliques[parent].rows) = (merged, rows);
        }
    }
}
