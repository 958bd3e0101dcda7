//! What every call shares: settings, a solve without the GIL, the log, Ctrl-C and the result.

use pyo3::exceptions::{PyMemoryError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{IntoPyDict, PyByteArray, PyDict};
use qsdp::{Iteration, Log, Observer, Settings, SolveError, Summary};
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

/// How often Python gets to handle its signals.
const POLL: Duration = Duration::from_millis(50);

#[derive(FromPyObject)]
pub struct Options {
    method: String,
    linear_solver: String,
    tol: f64,
    max_iter: usize,
    time_limit: Option<f64>,
    threads: Option<usize>,
    presolve: bool,
    verbose: bool,
}

fn exception(error: SolveError) -> PyErr {
    match error {
        SolveError::Memory { .. } => PyMemoryError::new_err(error.to_string()),
        _ => PyValueError::new_err(error.to_string()),
    }
}

struct Relay<'a, F> {
    log: Log<F>,
    stop: &'a AtomicBool,
}

impl<F: FnMut(&str) + Send> Observer for Relay<'_, F> {
    fn note(&mut self, message: &str) {
        self.log.note(message);
    }

    fn iteration(&mut self, iteration: &Iteration) {
        self.log.iteration(iteration);
    }

    fn should_stop(&mut self) -> bool {
        self.stop.load(Ordering::Relaxed)
    }
}

impl Options {
    fn settings(&self) -> Result<Settings, SolveError> {
        let mut settings = Settings::default()
            .method(self.method.parse()?)
            .linear_solver(self.linear_solver.parse()?)
            .tolerance(self.tol)
            .max_iterations(self.max_iter)
            .presolve(self.presolve);
        if let Some(seconds) = self.time_limit {
            settings =
                settings.time_limit(Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX));
        }
        Ok(self.threads.into_iter().fold(settings, Settings::threads))
    }

    /// Runs `job` on a thread of its own, since only this one can print for Python and see its signals.
    pub fn run<T: Send>(
        &self,
        py: Python<'_>,
        job: impl FnOnce(&Settings, &mut dyn Observer) -> Result<T, SolveError> + Send,
    ) -> PyResult<T> {
        let (settings, stop, (sender, receiver)) = (
            self.settings().map_err(exception)?,
            AtomicBool::new(false),
            mpsc::channel::<String>(),
        );
        let receiver = Mutex::new(receiver);
        let relay = || loop {
            match py.detach(|| {
                receiver
                    .lock()
                    .map_or(Err(RecvTimeoutError::Disconnected), |lines| lines.recv_timeout(POLL))
            }) {
                Err(RecvTimeoutError::Disconnected) => return PyResult::Ok(()),
                Ok(line) if self.verbose => {
                    _ = py.import("builtins")?.call_method(
                        "print",
                        (line,),
                        Some(&[("flush", true)].into_py_dict(py)?),
                    )?
                }
                _ => {}
            }
            py.check_signals()?;
        };
        std::thread::scope(|scope| {
            let log = Log::new(move |line| _ = sender.send(line.to_owned()));
            let worker = scope.spawn(|| job(&settings, &mut Relay { log, stop: &stop }));
            let relayed = relay();
            stop.store(true, Ordering::Relaxed);
            let outcome = py
                .detach(|| worker.join())
                .unwrap_or_else(|panic| std::panic::resume_unwind(panic));
            relayed.and(outcome.map_err(exception))
        })
    }
}

pub fn floats(bytes: &[u8]) -> Vec<f64> {
    bytes.as_chunks().0.iter().map(|&chunk| f64::from_ne_bytes(chunk)).collect()
}

/// From 64-bit integers. One that is negative becomes too large for any problem.
pub fn indices(bytes: &[u8]) -> impl Iterator<Item = usize> {
    bytes
        .as_chunks()
        .0
        .iter()
        .map(|&chunk| usize::try_from(i64::from_ne_bytes(chunk)).unwrap_or(usize::MAX))
}

/// The fields of a result: those of the summary, and these arrays.
pub fn fields<'py>(
    py: Python<'py>,
    summary: &Summary,
    arrays: &[(&str, &[f64])],
) -> PyResult<Bound<'py, PyDict>> {
    let fields = [("status", summary.status.as_str())].into_py_dict(py)?;
    fields.set_item("iterations", summary.iterations)?;
    fields.set_item("krylov_steps", summary.krylov_steps)?;
    fields.set_item("primal_objective", summary.accuracy.primal_objective)?;
    fields.set_item("dual_objective", summary.accuracy.dual_objective)?;
    fields.set_item("dimacs", pyo3::types::PyTuple::new(py, summary.accuracy.dimacs)?)?;
    fields.set_item("certified_on_face", summary.certified_on_face)?;
    fields.set_item("seconds", summary.elapsed.as_secs_f64())?;
    for (name, values) in arrays {
        fields.set_item(name, PyByteArray::new(py, bytemuck::cast_slice(values)))?;
    }
    Ok(fields)
}
