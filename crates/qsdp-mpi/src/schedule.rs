//! Which rank assembles which columns, and when.
//!
//! A column costs what its formulas do, wherever it is stored. So the ranks assemble in rounds of equal cost, and
//! after each send the columns to their owners. Short rounds keep the buffers small and the solve quick to stop.

use crate::grid::MIN_BLOCK;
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

/// About the most entries that a rank assembles in a round, with a last panel for each of its threads.
pub fn round_entries(order: usize, ranks: usize, threads: usize) -> f64 {
    let most = buffer_entries(order, ranks) + (threads * MIN_BLOCK * order) as f64;
    most.min((order as f64).powi(2) / ranks as f64)
}

fn buffer_entries(order: usize, ranks: usize) -> f64 {
    (BUFFER_SHARE * 0.5 * (order as f64).powi(2) / ranks as f64)
        .clamp(BUFFER_RANGE.0, BUFFER_RANGE.1)
}

pub struct Schedule {
    /// The costliest first.
    panels: Vec<Panel>,
    order: usize,
    threads: usize,
    /// How many times as long as the average each rank last took for a flop. Machines differ, and some are busy.
    slowness: Vec<f64>,
}

impl Schedule {
    /// For the columns and the flops of each panel.
    pub fn new(
        panels: impl Iterator<Item = (Range<usize>, f64)>,
        order: usize,
        ranks: usize,
        threads: usize,
    ) -> Self {
        let panel = |(index, (columns, flops)): (usize, (Range<usize>, f64))| {
            let entries = (columns.len() * (order - columns.start)) as f64;
            Panel { index, columns, entries, flops: flops + ENTRY_FLOPS * entries }
        };
        let mut panels: Vec<Panel> = panels.enumerate().map(panel).collect();
        panels.sort_by(|a, b| b.flops.total_cmp(&a.flops));
        Self { panels, order, threads, slowness: vec![1.0; ranks] }
    }

    /// Gives the costliest panel that is left to the rank that would be idle first.
    pub fn rounds(&self) -> Vec<Round> {
        let (ranks, threads) = (self.slowness.len(), self.threads);
        let (mut panels, mut rounds) = (self.panels.iter().peekable(), vec![]);
        while panels.peek().is_some() {
            let mut round: Round = vec![vec![]; ranks];
            let (mut work, mut entries) = (vec![0.0_f64; ranks], vec![0.0; ranks]);
            loop {
                let rank = (0..ranks).min_by(|&a, &b| work[a].total_cmp(&work[b])).unwrap_or(0);
                let is_full = entries[rank] >= buffer_entries(self.order, ranks)
                    || work[rank] >= ROUND_FLOPS * threads as f64;
                let is_complete = is_full && round[rank].len().is_multiple_of(threads);
                let Some(panel) = panels.next_if(|_| !is_complete) else { break };
                work[rank] += self.slowness[rank] * panel.flops;
                entries[rank] += panel.entries;
                round[rank].push(panel.clone());
            }
            rounds.push(round);
        }
        rounds
    }

    /// Takes note of the `seconds` that each rank took for its panels. The entries do not depend on who assembles them.
    pub fn learn(&mut self, rounds: &[Round], seconds: &[f64]) {
        let flops = |rank: usize| {
            rounds.iter().flat_map(|round| &round[rank]).map(|panel| panel.flops).sum::<f64>()
        };
        let average = seconds.iter().sum::<f64>() / (0..seconds.len()).map(flops).sum::<f64>();
        for (rank, slowness) in self.slowness.iter_mut().enumerate() {
            let measured = seconds[rank] / flops(rank) / average;
            *slowness = if measured.is_normal() { measured } else { 1.0 };
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const ORDER: usize = 32_000;
    const COUNT: usize = 1000;

    /// Costs that fall with the column, as those of the formulas do, with a costly panel here and there.
    fn schedule(ranks: usize, threads: usize) -> Schedule {
        let cost = |index: usize| {
            1e7 * (COUNT - index) as f64 * if index.is_multiple_of(16) { 5.0 } else { 1.0 }
        };
        let panels = (0..COUNT).map(|index| (32 * index..32 * (index + 1), cost(index)));
        Schedule::new(panels, ORDER, ranks, threads)
    }

    fn seconds(panels: &[Panel], speed: f64) -> f64 {
        panels.iter().map(|panel| panel.flops / speed).sum()
    }

    /// The time of the rounds on ranks of these speeds, over that of a perfect balance.
    fn excess(rounds: &[Round], speeds: &[f64]) -> f64 {
        let slowest = |round: &Round| {
            round
                .iter()
                .zip(speeds)
                .map(|(panels, &speed)| seconds(panels, speed))
                .fold(0.0, f64::max)
        };
        let perfect: f64 =
            rounds.iter().flatten().map(|panels| seconds(panels, speeds.iter().sum())).sum();
        rounds.iter().map(slowest).sum::<f64>() / perfect
    }

    #[test]
    fn every_panel_is_assembled_once_in_small_rounds_of_equal_cost() {
        for (ranks, threads) in [(1, 1), (2, 1), (4, 3), (16, 2)] {
            let rounds = schedule(ranks, threads).rounds();
            let mut indices: Vec<usize> =
                rounds.iter().flatten().flatten().map(|panel| panel.index).collect();
            indices.sort_unstable();
            assert!(indices.into_iter().eq(0..COUNT));
            assert!(excess(&rounds, &vec![1.0; ranks]) <= 1.15, "{ranks} ranks");
            let most = round_entries(ORDER, ranks, threads);
            let entries =
                |panels: &Vec<Panel>| panels.iter().map(|panel| panel.entries).sum::<f64>();
            assert!(rounds.iter().flatten().all(|panels| entries(panels) <= most));
        }
    }

    #[test]
    fn a_slow_rank_gets_less_the_next_time() {
        let (mut schedule, speeds) = (schedule(3, 1), [2.0, 1.0, 2.0]);
        let first = schedule.rounds();
        let spent =
            |rank: usize| first.iter().map(|round| seconds(&round[rank], speeds[rank])).sum();
        schedule.learn(&first, &[0, 1, 2].map(spent));
        assert!(excess(&first, &speeds) > 1.6 && excess(&schedule.rounds(), &speeds) < 1.15);
    }
}
