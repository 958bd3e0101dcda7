//! The `qsdp` command.

#[global_allocator]
static ALLOCATOR: qsdp_cli::Allocator = qsdp_cli::Allocator;

fn main() -> std::process::ExitCode {
    qsdp_cli::run().into()
}
