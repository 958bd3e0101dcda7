//! Whether the iterations still make progress.

/// A measure has made progress when it falls below this share of its record.
const PROGRESS: f64 = 0.9;

/// Iterations without progress in any measure before the solve is given up.
const PATIENCE: usize = 8;

/// Near the limits of double precision, this many iterations must halve the error.
const IMPATIENCE: usize = 2;

/// When the interior phase gives way to a crossover, by ending as if it had stalled.
#[derive(Clone, Copy)]
pub(crate) enum Handover {
    Never,
    /// As soon as the worst error is this small.
    At(f64),
    /// When progress slows with the worst error this small.
    SlowBelow(f64),
}

pub(crate) struct Stall {
    pub handover: Handover,
    /// Whether the last attempt ended by handing over.
    pub handed_over: bool,
    /// The records of the worst error, of `⟨X, Z⟩` and of the two certificate errors.
    records: [f64; 4],
    last_progress: usize,
    /// The error and iteration of the last halving.
    halved: (f64, usize),
}

impl Stall {
    /// For an attempt that begins at this iteration.
    pub fn new(iteration: usize, handover: Handover) -> Self {
        Self {
            handover,
            handed_over: false,
            records: [f64::INFINITY; 4],
            last_progress: iteration,
            halved: (f64::INFINITY, iteration),
        }
    }

    /// Records the measures of an iterate, and returns whether the attempt should end.
    pub fn track(&mut self, iteration: usize, measures: [f64; 4], best_error: f64) -> bool {
        for (record, measure) in self.records.iter_mut().zip(measures) {
            if measure < PROGRESS * *record {
                (*record, self.last_progress) = (measure, iteration);
            }
        }
        let error = measures[0];
        if error < 0.5 * self.halved.0 {
            self.halved = (error, iteration);
        }
        self.handed_over = match self.handover {
            Handover::Never => false,
            Handover::At(level) => error <= level,
            Handover::SlowBelow(level) => {
                best_error <= level && iteration >= self.halved.1 + IMPATIENCE
            }
        };
        self.handed_over || error.is_infinite() || iteration >= self.last_progress + PATIENCE
    }
}
