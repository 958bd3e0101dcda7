//! The cores and the memory that the ranks have.

use crate::grid::Grid;
use crate::scalapack::MAX_LOCAL_ENTRIES;
use crate::schedule;
use mpi::topology::SimpleCommunicator;
use mpi::traits::{Communicator, CommunicatorCollectives};
use qsdp::SolveError;
use qsdp::matrix::{ConstraintMap, memory};
use std::hash::{DefaultHasher, Hash, Hasher};

/// An entry of the constraints on its way, as it is stored, and in the plans of the formulas.
const BYTES_PER_ENTRY: f64 = 80.0;

/// The kernels, and the workspace of the formulas, in vectors of the variable's size.
const VARIABLE_COPIES: f64 = 4.0;

/// What a rank assembles in a round, what it sends, and what it receives, which may be more.
const BUFFERS: f64 = 4.0;

/// The workspace that OpenBLAS maps for a thread. It tries for ever if it cannot have that.
const BLAS_BYTES: f64 = 135e6;

#[derive(Clone, Copy, Debug)]
struct Rank {
    /// Hashes of the name of its machine, and of the cores that it may run on there.
    machine: u64,
    affinity: u64,
    cores: usize,
    /// The bytes that it may use, and those that it shares with the ranks of its machine.
    own_memory: f64,
    machine_memory: f64,
}

#[derive(Debug)]
pub struct Machines(Vec<Rank>);

fn hash(value: impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    hasher.finish()
}

impl Machines {
    /// All ranks make this call together.
    pub fn survey() -> Self {
        let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
        let own = [
            hash(mpi::environment::processor_name().ok()),
            hash(status.lines().find(|line| line.starts_with("Cpus_allowed_list"))),
            std::thread::available_parallelism().map_or(1, usize::from) as u64,
            memory::available_up_to(f64::MAX) as u64,
            memory::of_machine() as u64,
        ];
        let world = SimpleCommunicator::world();
        let mut all = vec![[0; 5]; world.size() as usize];
        world.all_gather_into(&own[..], all.as_flattened_mut());
        let rank = |[machine, affinity, cores, own_memory, machine_memory]: [u64; 5]| Rank {
            machine,
            affinity,
            cores: cores as usize,
            own_memory: own_memory as f64,
            machine_memory: machine_memory as f64,
        };
        Self(all.into_iter().map(rank).collect())
    }

    pub fn ranks(&self) -> usize {
        self.0.len()
    }

    /// The threads that every rank can have, where ranks that may run on the same cores divide them.
    pub fn threads(&self) -> usize {
        let share = |rank: &Rank| {
            let is_rival =
                |other: &&Rank| (other.machine, other.affinity) == (rank.machine, rank.affinity);
            rank.cores / self.0.iter().filter(is_rival).count()
        };
        self.0.iter().map(share).min().unwrap_or(1).max(1)
    }

    /// Whether each rank, and each machine, has room for its share, and rank 0 for `other_bytes` beside it.
    pub fn check_room(&self, map: &ConstraintMap, other_bytes: f64) -> Result<(), SolveError> {
        let (order, ranks) = (map.count(), self.ranks());
        let grid = Grid::new(order, ranks);
        let entries = |rank| {
            let (height, width) = grid.local_shape(rank);
            height * width
        };
        let buffer = schedule::round_entries(order, ranks, self.threads());
        let beside = BYTES_PER_ENTRY * map.entry_count() as f64
            + 8.0 * (VARIABLE_COPIES * map.layout().dimension() as f64 + BUFFERS * buffer);
        let bytes =
            |rank| 8.0 * entries(rank) as f64 + beside + if rank == 0 { other_bytes } else { 0.0 };
        let blas_bytes = BLAS_BYTES * self.threads() as f64;
        let refusal = |who: String, needed: f64, available: f64| {
            let [needed, available] = [needed, available].map(memory::describe);
            Err(SolveError::Unsupported(format!(
                "for {order} constraints {who} needs about {needed} of memory, but only {available} is available"
            )))
        };
        for (index, rank) in self.0.iter().enumerate() {
            let neighbours = (0..ranks).filter(|&other| self.0[other].machine == rank.machine);
            let together = neighbours.map(bytes).sum();
            if together > rank.machine_memory {
                return refusal(
                    format!("the machine of rank {index}"),
                    together,
                    rank.machine_memory,
                );
            }
            if bytes(index) + blas_bytes > rank.own_memory {
                return refusal(
                    format!("rank {index}"),
                    bytes(index) + blas_bytes,
                    rank.own_memory,
                );
            }
        }
        if entries(0) > MAX_LOCAL_ENTRIES {
            return Err(SolveError::Unsupported(format!(
                "for {order} constraints a rank would hold more than the 2³¹ entries that ScaLAPACK can index; use more ranks"
            )));
        }
        Ok(())
    }
}
