//! Whether the iterations still make progress.

/// A measure has made progress when it falls below this share of its record.
const PROGRESS: f64 = 0.9;

/// Iterations without progress in any measure before the solve is given up.
const PATIENCE: usize = 8;

/// The same once the residuals have fallen behind `⟨X, Z⟩`, which shows that the linear solves fail.
const SHORT_PATIENCE: usize = 3;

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
    /// The records of the worst error, of that in the user's units, of `⟨X, Z⟩` and of the two certificate errors.
    records: [f64; 5],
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
            records: [f64::INFINITY; 5],
            last_progress: iteration,
            halved: (f64::INFINITY, iteration),
        }
    }

    /// Records the measures of an iterate, and returns whether the attempt should end. `gap` is `⟨X, Z⟩`,
    /// while that matters to the error.
    pub fn track(
        &mut self,
        iteration: usize,
        [error, estimate]: [f64; 2],
        gap: Option<f64>,
        rays: [f64; 2],
        best_error: f64,
    ) -> bool {
        // A ray that converges does so fast.
        let measures =
            [error, estimate, gap.unwrap_or(f64::INFINITY), rays[0].powf(0.25), rays[1].powf(0.25)];
        for (record, measure) in self.records.iter_mut().zip(measures) {
            if measure < PROGRESS * *record {
                (*record, self.last_progress) = (measure, iteration);
            }
        }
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
        let patience = if gap.is_some() { PATIENCE } else { SHORT_PATIENCE };
        self.handed_over || error.is_infinite() || iteration >= self.last_progress + patience
    }
}
