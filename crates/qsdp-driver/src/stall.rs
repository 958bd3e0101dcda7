//! Whether the steps still make progress.

/// A driver may spend this share of the competing cost before its rate counts.
const TRIAL: f64 = 0.1;

/// The records of `N` measures, and the steps since one of them fell.
pub(crate) struct Stall<const N: usize> {
    records: [f64; N],
    idle: usize,
}

impl<const N: usize> Stall<N> {
    pub fn new() -> Self {
        Self { records: [f64::INFINITY; N], idle: 0 }
    }

    /// Takes each measure with the share of its record that counts as progress. Returns the steps without any.
    pub fn track(&mut self, measures: [(f64, f64); N]) -> usize {
        self.idle += 1;
        for (record, (measure, share)) in self.records.iter_mut().zip(measures) {
            if measure < share * *record {
                *record = measure;
                self.idle = 0;
            }
        }
        self.idle
    }
}

/// After each step, the flops and the least error so far.
#[derive(Default)]
pub(crate) struct Rate(Vec<(f64, f64)>);

impl Rate {
    /// Whether, at the rate of the last third of the work, the `tolerance` is more than `cost` flops away.
    pub fn is_behind(&mut self, flops: f64, error: f64, tolerance: f64, cost: f64) -> bool {
        let least = self.0.last().map_or(error, |record| record.1.min(error));
        self.0.push((flops, least));
        let earlier = self.0.partition_point(|record| record.0 <= flops / 1.5);
        flops > TRIAL * cost
            && self.0[..earlier].last().is_some_and(|&(then, error_then)| {
                let digits = (least / tolerance).ln().max(1.0);
                (flops - then) * digits / (error_then / least).ln() > cost
            })
    }
}
