//! `qsdp-mpi` under Open MPI's `mpirun`, on this machine alone: over shared memory and loopback.

mod answers;
mod endings;

use qsdp::Problem;
use qsdp::io::program::{Contents, Conversion, Format};
use serde_json::Value;
use std::fs::File;
use std::path::PathBuf;
use std::process::{Command, Stdio};
use tempfile::TempDir;

struct Workspace(TempDir);

/// What a job printed.
struct Printed {
    report: String,
    log: String,
}

impl Workspace {
    /// A scratch folder with the problem in a file whose `name` gives the format.
    fn with(name: &str, problem: &Problem) -> Self {
        let workspace = Self(tempfile::tempdir().unwrap());
        let conversion =
            Conversion::new(Contents::Sdpa(problem.clone()), Format::Auto, name).unwrap();
        conversion.write(File::create(workspace.path(name)).unwrap()).unwrap();
        workspace
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    /// Each rank runs the shell `script`, in which `$0` is the program and `$RANK` its number.
    fn mpirun(&self, ranks: usize, script: &str) -> Command {
        let mut command = Command::new("mpirun");
        command
            .args("--allow-run-as-root --oversubscribe --bind-to none --timeout 240".split(' '))
            .args([
                "-n",
                &ranks.to_string(),
                "sh",
                "-c",
                &format!("RANK=$OMPI_COMM_WORLD_RANK; {script}"),
            ])
            .arg(env!("CARGO_BIN_EXE_qsdp-mpi"))
            .env("OMPI_MCA_pml", "ob1")
            .env("OMPI_MCA_btl", "self,vader")
            .env("OMPI_MCA_btl_vader_single_copy_mechanism", "none")
            .env("OMPI_MCA_oob_tcp_if_include", "lo")
            .env("OMPI_MCA_mpi_yield_when_idle", "1")
            .env("TMPDIR", self.0.path())
            .current_dir(self.0.path())
            .stdin(Stdio::null());
        command
    }

    /// Runs the program after the shell commands `setup`, and checks that every rank has this exit code.
    #[track_caller]
    fn run_after(&self, setup: &str, ranks: usize, arguments: &str, exit_code: u8) -> Printed {
        let script = format!("{setup}; \"$0\" {arguments}; echo $? > code$RANK");
        let output = self.mpirun(ranks, &script).output().unwrap();
        let [report, log] =
            [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        assert!(output.status.success(), "{log}");
        for rank in 0..ranks {
            assert_eq!(
                self.read(&format!("code{rank}")),
                format!("{exit_code}\n"),
                "rank {rank}: {log}"
            );
        }
        Printed { report, log }
    }

    #[track_caller]
    fn run(&self, ranks: usize, arguments: &str, exit_code: u8) -> Printed {
        self.run_after(":", ranks, arguments, exit_code)
    }
}

impl Printed {
    /// It fails unless there is exactly one report.
    #[track_caller]
    fn json(&self) -> Value {
        serde_json::from_str(&self.report).unwrap()
    }

    #[track_caller]
    fn assert_objective(&self, expected: f64, tolerance: f64) {
        let found = self.json()["primal_objective"].as_f64().unwrap();
        assert!(
            (found - expected).abs() <= tolerance * (1.0 + expected.abs()),
            "{found} is not {expected}"
        );
        assert!(self.log.contains(" ranks of "), "{}", self.log);
    }
}
