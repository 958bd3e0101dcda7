//! Errors, limits and signals, which must end all ranks alike.

use crate::Workspace;
use qsdp::Problem;
use qsdp_testgen::graphs;
use std::io::{BufRead, BufReader, Read};
use std::process::{Command, Stdio};
use std::time::Duration;

const SLOW_SOLVE: &str = "solve p.dat-s --linear-solver schur --threads 1 --json --solution out";

/// With a problem that takes many seconds, and an output that must not be lost.
fn slow() -> Workspace {
    let workspace =
        Workspace::with("p.dat-s", &graphs::theta(170, &graphs::random(170, 10_000, 1)));
    std::fs::write(workspace.path("out"), "precious").unwrap();
    workspace
}

#[test]
fn bad_input_and_usage_get_one_message() {
    let workspace = slow();
    std::fs::write(workspace.path("cut"), "1\n1\n2\n1\n1 1 1").unwrap();
    for (arguments, exit_code, cause) in [
        ("solve cut --solution out", 1, "cut: line 5"),
        ("solve missing", 1, "cannot open missing"),
        ("solve p.dat-s --tol 0", 2, "positive number"),
        ("ncm p.dat-s", 2, "unrecognized subcommand"),
    ] {
        let log = workspace.run(4, arguments, exit_code).log;
        assert!(log.matches(cause).count() == 1, "{log}");
    }
    assert_eq!(workspace.run(2, "--version", 0).report.lines().count(), 1);
    assert_eq!(workspace.read("out"), "precious");
}

#[test]
fn infeasibility_and_the_time_limit_are_reported_once() {
    let mut builder = Problem::maximize();
    let x = builder.semidefinite(2);
    builder.constraint([x.entry(0, 0, 1.0), x.entry(1, 1, 1.0)], 1.0);
    builder.constraint([x.entry(0, 1, 1.0)], 2.0);
    let printed =
        Workspace::with("p.dat-s", &builder.build().unwrap()).run(2, "solve p.dat-s --json", 3);
    assert_eq!(printed.json()["status"], "primal_infeasible");
    let printed = slow().run(4, &format!("{SLOW_SOLVE} --time-limit 0.5"), 4);
    assert_eq!(printed.json()["status"], "time_limit");
}

#[test]
fn one_rank_that_is_short_of_memory_is_named() {
    let workspace =
        Workspace::with("p.dat-s", &graphs::theta(300, &graphs::random(300, 30_000, 1)));
    let setup = "export OPENBLAS_NUM_THREADS=1; [ $RANK != 1 ] || ulimit -v 2000000";
    let log = workspace.run_after(setup, 2, "solve p.dat-s --linear-solver schur --quiet", 1).log;
    assert!(log.lines().count() == 1 && log.contains("rank 1 needs about"), "{log}");
}

enum Target {
    Mpirun,
    Rank(usize),
}

/// Signals a job of four ranks in its first iteration. Returns the exit code of `mpirun`, the report and the log.
fn signalled(
    workspace: &Workspace,
    arguments: &str,
    signal: &str,
    target: Target,
) -> (Option<i32>, String, String) {
    let mut command = workspace.mpirun(4, &format!("echo $$ > pid$RANK; exec \"$0\" {arguments}"));
    command.env("OMPI_MCA_odls_base_sigkill_timeout", "3");
    let mut job = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let (mut errors, mut log) = (BufReader::new(job.stderr.take().unwrap()), String::new());
    while !log.contains("\n   0 ") {
        assert!(errors.read_line(&mut log).unwrap() > 0, "{log}");
    }
    let pid = |rank: usize| workspace.read(&format!("pid{rank}")).trim().to_owned();
    let victim = match target {
        Target::Mpirun => job.id().to_string(),
        Target::Rank(rank) => pid(rank),
    };
    Command::new("sh").args(["-c", &format!("kill -{signal} {victim}")]).status().unwrap();
    errors.read_to_string(&mut log).unwrap();
    let output = job.wait_with_output().unwrap();
    assert!(!log.contains("time limit for job execution"), "the job hung: {log}");

    // `mpirun` does not wait for the ranks that it kills.
    let is_alive = |rank| {
        let status = std::fs::read_to_string(format!("/proc/{}/status", pid(rank)));
        status.is_ok_and(|status| !status.contains("zombie"))
    };
    let mut naps =
        std::iter::repeat_with(|| std::thread::sleep(Duration::from_millis(10))).take(3000);
    assert!(naps.any(|()| !(0..4).any(is_alive)), "a rank lives on");
    (output.status.code(), String::from_utf8(output.stdout).unwrap(), log)
}

#[test]
fn an_interruption_returns_the_best_point() {
    for (signal, target, exit_code) in
        [("INT", Target::Mpirun, 1), ("USR1", Target::Mpirun, 4), ("INT", Target::Rank(2), 4)]
    {
        let workspace = slow();
        let (code, report, log) = signalled(&workspace, SLOW_SOLVE, signal, target);
        assert!(
            code == Some(exit_code) && report.matches("\"interrupted\"").count() == 1,
            "{code:?} {report} {log}"
        );
        assert_ne!(workspace.read("out"), "precious");
    }
}

#[test]
fn a_killed_rank_ends_the_job_and_spares_the_output() {
    // With the last arguments rank 0 works alone, and only the launcher tells it of the loss.
    let alone = "solve p.dat-s --method gauss-newton --threads 1 --solution out";
    for (arguments, signal, rank) in [
        (SLOW_SOLVE, "KILL", 0),
        (SLOW_SOLVE, "KILL", 3),
        (SLOW_SOLVE, "TERM", 1),
        (alone, "KILL", 1),
    ] {
        let workspace = slow();
        let (code, report, log) = signalled(&workspace, arguments, signal, Target::Rank(rank));
        assert!(
            code != Some(0) && code != Some(4) && !report.contains("status"),
            "{code:?} {report} {log}"
        );
        assert!(
            log.contains(if signal == "TERM" { "killed 1 of the 4 ranks" } else { "signal 9" }),
            "{log}"
        );
        assert_eq!(workspace.read("out"), "precious");
    }
}
