//! Assembly in rounds, and the exchange that takes each entry to its owner. All ranks make each call together.

use crate::grid::Grid;
use crate::scalapack::Matrix;
use crate::schedule::{Panel, Round, Schedule};
use crate::{signals, wire};
use mpi::datatype::{Partition, PartitionMut};
use mpi::topology::SimpleCommunicator;
use mpi::traits::CommunicatorCollectives;
use qsdp::Par;
use qsdp::matrix::{ConstraintMap, FactorError, Kernel, SchurAssembler};
use std::time::Instant;

pub struct Assembly<'a> {
    grid: Grid,
    rank: usize,
    assembler: SchurAssembler<'a>,
    schedule: Schedule,
    par: Par,
}

/// How many entries go to or come from each rank, and where in the buffer they start.
#[derive(Default)]
struct Parcels {
    counts: Vec<i32>,
    starts: Vec<i32>,
    total: usize,
}

impl Parcels {
    /// For the entries that each of these owners holds of the panels beside it.
    fn new<'p>(grid: Grid, parts: impl Iterator<Item = (usize, &'p Vec<Panel>)>) -> Self {
        let mut parcels = Self::default();
        for (owner, panels) in parts {
            let count: usize = panels.iter().map(|panel| grid.held(owner, &panel.columns)).sum();
            parcels.counts.push(count as i32);
            parcels.starts.push(parcels.total as i32);
            parcels.total += count;
        }
        assert!(i32::try_from(parcels.total).is_ok(), "a round is smaller than a rank's share");
        parcels
    }
}

impl<'a> Assembly<'a> {
    pub fn new(map: &'a ConstraintMap, grid: Grid, rank: usize, par: Par) -> Self {
        let (ranks, threads) = (grid.ranks(), par.degree());
        let assembler = SchurAssembler::for_threads(map, ranks * threads);
        // All ranks must make the same schedule, and only rank 0 knows the cones that the costs depend on.
        let (columns, mut flops): (Vec<_>, Vec<f64>) = assembler.panels().unzip();
        wire::broadcast(&mut flops);
        let schedule = Schedule::new(columns.into_iter().zip(flops), map.count(), ranks, threads);
        Self { grid, rank, assembler, schedule, par }
    }

    /// Sets the lower triangle of `matrix` to `A E Aᵀ`. It fails on all ranks once one has had a signal or its
    /// `should_stop` says so.
    pub fn fill(
        &mut self,
        matrix: &mut Matrix,
        kernels: &[Kernel<'_>],
        should_stop: &(dyn Fn() -> bool + Sync),
    ) -> Result<(), FactorError> {
        let (grid, rank) = (self.grid, self.rank);
        let (world, rounds, mut seconds) =
            (SimpleCommunicator::world(), self.schedule.rounds(), 0.0);
        let sent = |round: &Round| {
            Parcels::new(grid, (0..grid.ranks()).map(|owner| (owner, &round[rank])))
        };
        let received =
            |round: &Round| Parcels::new(grid, round.iter().map(|panels| (rank, panels)));
        // The buffers do not outlive the assembly, so that ScaLAPACK's workspace can take their place.
        let buffer = |parcels: &dyn Fn(&Round) -> Parcels| {
            vec![0.0; rounds.iter().map(|round| parcels(round).total).fold(1, usize::max)]
        };
        let (mut outgoing, mut incoming) = (buffer(&sent), buffer(&received));
        for round in &rounds {
            let start = Instant::now();
            let tasks = round[rank].iter().zip(targets(grid, &round[rank], &mut outgoing));
            self.assembler.assemble_panels(
                tasks
                    .map(|(panel, targets)| (panel.index, (panel.columns.start, targets)))
                    .take_while(|_| !(signals::has_arrived() || should_stop())),
                kernels,
                self.par,
                |(first, targets), columns| pack(grid, first, columns, targets),
            );
            seconds += start.elapsed().as_secs_f64();
            if signals::poll(should_stop()) {
                return Err(FactorError::NoConvergence);
            }
            let (sent, received) = (sent(round), received(round));
            world.all_to_all_varcount_into(
                &Partition::new(&outgoing[..], sent.counts, sent.starts),
                &mut PartitionMut::new(&mut incoming[..], received.counts, received.starts),
            );
            let own = round.iter().flatten().filter(|panel| grid.held(rank, &panel.columns) > 0);
            unpack(&incoming, own, matrix);
        }
        let mut all_seconds = vec![0.0; grid.ranks()];
        world.all_gather_into(&seconds, &mut all_seconds[..]);
        self.schedule.learn(&rounds, &all_seconds);
        Ok(())
    }
}

/// The owners of a panel, each with the place for its entries.
type Targets<'b> = Vec<(usize, &'b mut [f64])>;

/// Divides the buffer by owner, and within that by panel.
fn targets<'b>(grid: Grid, panels: &[Panel], mut buffer: &'b mut [f64]) -> Vec<Targets<'b>> {
    let mut all: Vec<Targets<'b>> = panels.iter().map(|_| vec![]).collect();
    for owner in 0..grid.ranks() {
        for (panel, targets) in panels.iter().zip(&mut all) {
            let (target, rest) = buffer.split_at_mut(grid.held(owner, &panel.columns));
            buffer = rest;
            if !target.is_empty() {
                targets.push((owner, target));
            }
        }
    }
    all
}

/// Gives each owner its rows from `first` down, of one column after another.
fn pack(grid: Grid, first: usize, columns: &[f64], targets: Targets<'_>) {
    for (owner, mut target) in targets {
        for column in columns.chunks_exact(grid.rows.order) {
            for run in grid.rows.runs(grid.place(owner).0, first) {
                let (head, tail) = target.split_at_mut(run.len());
                head.copy_from_slice(&column[run]);
                target = tail;
            }
        }
    }
}

fn unpack<'p>(mut buffer: &[f64], panels: impl Iterator<Item = &'p Panel>, matrix: &mut Matrix) {
    for Panel { columns, .. } in panels {
        for index in columns.clone() {
            let target = matrix.column_mut(index, columns.start);
            let (head, tail) = buffer.split_at(target.len());
            target.copy_from_slice(head);
            buffer = tail;
        }
    }
}
