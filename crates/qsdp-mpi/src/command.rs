//! What rank 0 asks of the other ranks.

use mpi::topology::SimpleCommunicator;
use mpi::traits::{Communicator, Root};
use std::time::{Duration, Instant};

/// A rank that has waited this long for a command takes naps, which leaves its core to rank 0.
const STAY_AWAKE: Duration = Duration::from_millis(2);
const NAP: Duration = Duration::from_micros(200);

/// Each is followed by the collective calls that carry it out.
#[derive(Clone, Copy, Debug)]
pub enum Command {
    /// Receive constraints, and make room for their Schur complement.
    Start {
        threads: usize,
    },
    /// Receive kernels, assemble and factor.
    Factor {
        delta: f64,
        shift: f64,
    },
    Solve,
    /// Drop what `Start` made.
    Finish,
    /// Count the signals that have arrived.
    Poll,
    Exit {
        code: u8,
    },
}

impl Command {
    pub fn send(self) {
        exchange(match self {
            Self::Start { threads } => [0, threads as u64, 0],
            Self::Factor { delta, shift } => [1, delta.to_bits(), shift.to_bits()],
            Self::Solve => [2, 0, 0],
            Self::Finish => [3, 0, 0],
            Self::Poll => [4, 0, 0],
            Self::Exit { code } => [5, code.into(), 0],
        });
    }

    pub fn receive() -> Self {
        match exchange([0; 3]) {
            [0, threads, _] => Self::Start { threads: threads as usize },
            [1, delta, shift] => {
                Self::Factor { delta: f64::from_bits(delta), shift: f64::from_bits(shift) }
            }
            [2, ..] => Self::Solve,
            [3, ..] => Self::Finish,
            [4, ..] => Self::Poll,
            [5, code, _] => Self::Exit { code: code as u8 },
            words => panic!("rank 0 sent {words:?}; do all ranks run the same program?"),
        }
    }
}

/// The words of rank 0. A blocking broadcast would spin.
fn exchange(mut words: [u64; 3]) -> [u64; 3] {
    let (world, start) = (SimpleCommunicator::world(), Instant::now());
    mpi::request::scope(|scope| {
        let mut request = world.process_at_rank(0).immediate_broadcast_into(scope, &mut words[..]);
        while let Err(pending) = request.test() {
            request = pending;
            if start.elapsed() > STAY_AWAKE {
                std::thread::sleep(NAP);
            }
        }
    });
    words
}
