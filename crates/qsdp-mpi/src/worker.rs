//! The ranks other than 0, which do as it says.

use crate::command::Command;
use crate::share::Share;
use crate::signals;
use crate::wire::Packet;
use qsdp::Par;
use qsdp::matrix::parallel;

/// Returns the exit code of rank 0.
pub fn run() -> u8 {
    loop {
        match next_task() {
            Command::Start { threads } => {
                parallel::on_awake_pool(threads, share_one_matrix)
                    .expect("the threads can be started");
            }
            Command::Exit { code } => return code,
            other => unreachable!("{other:?} comes after a start"),
        }
    }
}

fn next_task() -> Command {
    loop {
        match Command::receive() {
            Command::Poll => signals::poll(false),
            task => return task,
        };
    }
}

fn share_one_matrix(par: Par) {
    let mut constraints = Packet::default();
    constraints.broadcast();
    let map = constraints.into_map();
    let (mut share, mut kernels) = (Share::new(&map, par), Packet::default());
    loop {
        match next_task() {
            Command::Factor { delta, shift } => {
                kernels.broadcast();
                // Rank 0 has the same outcome, and acts on it.
                let _ = share.factor(&kernels.kernels(map.layout()), (delta, shift), &|| false);
            }
            Command::Solve => share.solve(&mut vec![0.0; map.count()]),
            Command::Finish => return,
            other => unreachable!("{other:?} comes after a finish"),
        }
    }
}
