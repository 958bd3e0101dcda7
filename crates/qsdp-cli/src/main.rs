//! The `qsdp` command.

fn main() -> std::process::ExitCode {
    qsdp_cli::run().into()
}
