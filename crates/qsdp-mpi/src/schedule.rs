//! Which rank assembles which columns, and when.
//!
//! A column costs what its formulas do, wherever it is stored. So the ranks assemble in rounds of equal cost, and
//! after each send the columns to their owners. Short rounds keep the buffers small and the solve quick to stop.

use std::ops::Range;

/// A round ends when a rank has assembled this share of the entries that it owns, or has this many in any case.
const BUFFER_SHARE: f64 = 0.04;
const BUFFER_RANGE: (f64, f64) = (1e6, 1e8);

/// Or when each thread has worked for about two seconds.
const ROUND_FLOPS: f64 = 1e11;

/// Clearing and packing an entry take as long as this many dense flops.
const ENTRY_FLOPS: f64 = 40.0;

/// One of the panels of a `SchurAssembler`.
#[derive(Clone)]
pub struct Panel {
    pub index: usize,
    pub columns: Range<usize>,
    entries: f64,
    flops: f64,
}

/// The panels of each rank, the costliest first.
pub type Round = Vec<Vec<Panel>>;

/// About how many entries a rank assembles in a round, before each of its threads takes a last panel.
pub fn buffer_entries(order: usize, ranks: usize) -> f64 {
    (BUFFER_SHARE * 0.5 * (order as f64).powi(2) / ranks as f64)
        .clamp(BUFFER_RANGE.0, BUFFER_RANGE.1)
}

/// Gives the costliest panel that is left to the rank with the least work in the round.
pub fn rounds(
    panels: impl Iterator<Item = (Range<usize>, f64)>,
    order: usize,
    (ranks, threads): (usize, usize),
) -> Vec<Round> {
    let panel = |(index, (columns, flops)): (usize, (Range<usize>, f64))| {
        let entries = (columns.len() * (order - columns.start)) as f64;
        Panel { index, columns, entries, flops: flops + ENTRY_FLOPS * entries }
    };
    let mut panels: Vec<Panel> = panels.enumerate().map(panel).collect();
    panels.sort_by(|a, b| b.flops.total_cmp(&a.flops));

    let (mut panels, mut rounds) = (panels.into_iter().peekable(), vec![]);
    while panels.peek().is_some() {
        let mut round: Round = vec![vec![]; ranks];
        let (mut flops, mut entries) = (vec![0.0_f64; ranks], vec![0.0; ranks]);
        loop {
            let rank = (0..ranks).min_by(|&a, &b| flops[a].total_cmp(&flops[b])).unwrap_or(0);
            let is_full = entries[rank] >= buffer_entries(order, ranks)
                || flops[rank] >= ROUND_FLOPS * threads as f64;
            let is_complete = is_full && round[rank].len().is_multiple_of(threads);
            let Some(panel) = panels.next_if(|_| !is_complete) else { break };
            flops[rank] += panel.flops;
            entries[rank] += panel.entries;
            round[rank].push(panel);
        }
        rounds.push(round);
    }
    rounds
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Costs that fall with the column, as those of the formulas do, with a costly panel here and there.
    #[test]
    fn every_panel_is_assembled_once_in_rounds_of_equal_cost() {
        let (order, count) = (32_000, 1000);
        let cost = |index: usize| {
            1e7 * (count - index) as f64 * if index.is_multiple_of(16) { 5.0 } else { 1.0 }
        };
        for (ranks, threads) in [(1, 1), (2, 1), (4, 3), (16, 2)] {
            let panels = (0..count).map(|index| (32 * index..32 * (index + 1), cost(index)));
            let rounds = rounds(panels, order, (ranks, threads));
            let mut indices: Vec<usize> =
                rounds.iter().flatten().flatten().map(|panel| panel.index).collect();
            indices.sort_unstable();
            assert!(indices.into_iter().eq(0..count));

            let work = |panels: &Vec<Panel>| panels.iter().map(|panel| panel.flops).sum::<f64>();
            let total: f64 = rounds.iter().flatten().map(work).sum();
            let span: f64 =
                rounds.iter().map(|round| round.iter().map(work).fold(0.0, f64::max)).sum();
            assert!(
                span * ranks as f64 <= 1.15 * total,
                "{ranks} ranks: {}",
                span * ranks as f64 / total
            );
            let most = buffer_entries(order, ranks) + (threads * 32 * order) as f64;
            let entries =
                |panels: &Vec<Panel>| panels.iter().map(|panel| panel.entries).sum::<f64>();
            assert!(rounds.iter().flatten().all(|panels| entries(panels) <= most));
        }
    }
}
