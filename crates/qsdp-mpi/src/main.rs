//! The `qsdp-mpi` command. Rank 0 runs `qsdp solve`, and all ranks share its dense Schur complement.

mod assembly;
mod blas;
mod command;
mod grid;
mod leader;
mod machines;
mod scalapack;
mod schedule;
mod share;
mod signals;
mod wire;
mod worker;

use machines::Machines;
use mpi::Threading;
use mpi::traits::Communicator;
use std::process::ExitCode;

#[global_allocator]
static ALLOCATOR: qsdp_cli::Allocator = qsdp_cli::Allocator;

fn main() -> ExitCode {
    // Unwinding would wait in `MPI_Finalize` for ranks that wait for this one.
    let report = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        report(panic);
        std::process::abort();
    }));
    // The solve runs on a thread of its pool, so more than the main thread calls MPI; never two at once.
    let (universe, threading) =
        mpi::initialize_with_threading(Threading::Serialized).expect("nothing else starts MPI");
    let is_leader = universe.world().rank() == 0;
    if threading < Threading::Serialized {
        if is_leader {
            eprintln!("error: this MPI library does not support MPI_THREAD_SERIALIZED");
        }
        return ExitCode::FAILURE;
    }
    signals::listen();
    let machines = Machines::survey();
    if is_leader { leader::run(machines) } else { worker::run() }.into()
}
