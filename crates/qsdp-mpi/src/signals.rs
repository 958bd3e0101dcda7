//! The signals that have reached the ranks.
//!
//! SIGINT at any rank interrupts the solve. So does SIGTERM at all of them, which is how a launcher passes Ctrl-C on.
//! SIGTERM at only some is a kill, which must end the job with an error.

use crate::wire;
use signal_hook::consts::{SIGINT, SIGTERM, SIGUSR1};
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, LazyLock};

static INTERRUPTED: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);
static TERMINATED: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);

/// What the last poll found: whether any rank has had a signal, and how many have had SIGTERM.
static ANYWHERE: AtomicBool = AtomicBool::new(false);
static TERMINATED_RANKS: AtomicU64 = AtomicU64::new(0);

pub fn listen() {
    for (signal, flag) in [(SIGINT, &INTERRUPTED), (SIGUSR1, &INTERRUPTED), (SIGTERM, &TERMINATED)]
    {
        // Without a handler the signal ends the job, so a failure here is no reason to stop.
        let _ = signal_hook::flag::register(signal, Arc::clone(flag));
    }
}

/// Whether a signal has reached this rank, or another one before the last poll.
pub fn has_arrived() -> bool {
    INTERRUPTED.load(Relaxed) || TERMINATED.load(Relaxed) || ANYWHERE.load(Relaxed)
}

pub fn terminated_ranks() -> usize {
    TERMINATED_RANKS.load(Relaxed) as usize
}

/// Whether any rank has had a signal or `wants_to_stop`. All ranks make this call together.
pub fn poll(wants_to_stop: bool) -> bool {
    let [signalled, terminated, wanting] =
        wire::sum([has_arrived(), TERMINATED.load(Relaxed), wants_to_stop].map(u64::from));
    ANYWHERE.store(signalled > 0, Relaxed);
    TERMINATED_RANKS.store(terminated, Relaxed);
    signalled + wanting > 0
}
