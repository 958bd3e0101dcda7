//! A solve on a thread of its own, which Python polls.
//!
//! No native call gives up the GIL: an exiting interpreter ends a daemon thread as it takes the GIL back,
//! and that aborts the process if native frames are on its stack.

use crate::fields::Fields;
use pyo3::exceptions::{PyMemoryError, PyRuntimeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::PyDict;
use qsdp::{Iteration, Log, Observer, Settings, SolveError};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread::{self, JoinHandle};

/// The fields of Python's `Options` as text, but for those that are `None`.
pub(crate) struct Options {
    named: Vec<(String, String)>,
    verbose: bool,
}

impl<'py> FromPyObject<'_, 'py> for Options {
    type Error = PyErr;

    fn extract(options: Borrowed<'_, 'py, PyAny>) -> PyResult<Self> {
        let named = options.call_method0("_by_name")?.extract()?;
        Ok(Self { named, verbose: options.getattr("verbose")?.extract()? })
    }
}

/// What passes between a solve and Python while it runs.
#[derive(Default)]
struct Shared {
    /// Each line, and whether it is a warning rather than part of the log.
    messages: Mutex<Vec<(String, bool)>>,
    is_cancelled: AtomicBool,
}

impl Shared {
    fn post(&self, message: String, is_warning: bool) {
        self.messages.lock().unwrap_or_else(PoisonError::into_inner).push((message, is_warning));
    }
}

type Printer = Box<dyn FnMut(&str) + Send>;

pub(crate) struct Relay {
    log: Option<Log<Printer>>,
    shared: Arc<Shared>,
}

impl Relay {
    pub fn warn_all(&mut self, warnings: impl IntoIterator<Item = String>) {
        for warning in warnings {
            self.warn(&warning);
        }
    }
}

impl Observer for Relay {
    fn note(&mut self, message: &str) {
        if let Some(log) = &mut self.log {
            log.note(message);
        }
    }

    fn warn(&mut self, message: &str) {
        self.shared.post(message.into(), true);
    }

    fn iteration(&mut self, iteration: &Iteration) {
        if let Some(log) = &mut self.log {
            log.iteration(iteration);
        }
    }

    fn should_stop(&mut self) -> bool {
        self.shared.is_cancelled.load(Ordering::Relaxed)
    }
}

#[pyclass]
pub(crate) struct Job {
    worker: Option<JoinHandle<Result<Fields, SolveError>>>,
    /// That of a solve that needed no thread.
    result: Option<Result<Fields, SolveError>>,
    shared: Arc<Shared>,
}

/// A solve with up to this many values in its data takes less time than Python lets a thread hold the GIL, and
/// often less than starting a thread does.
const TINY: usize = 500;

impl Job {
    pub(crate) fn start(
        options: Options,
        work: impl FnOnce(&Settings, &mut Relay) -> Result<Fields, SolveError> + Send + 'static,
    ) -> PyResult<Self> {
        Self::start_sized(usize::MAX, options, work)
    }

    /// `size` is the number of values in the data.
    pub(crate) fn start_sized(
        size: usize,
        options: Options,
        work: impl FnOnce(&Settings, &mut Relay) -> Result<Fields, SolveError> + Send + 'static,
    ) -> PyResult<Self> {
        let shared = Arc::new(Shared::default());
        let for_log = shared.clone();
        let printer: Printer = Box::new(move |line| for_log.post(line.into(), false));
        let mut relay =
            Relay { log: options.verbose.then(|| Log::new(printer)), shared: shared.clone() };
        let run = move || {
            let named = options.named.iter().map(|(name, value)| (&name[..], &value[..]));
            work(&qsdp::Options::by_name(named)?.settings(), &mut relay)
        };
        Ok(match size <= TINY {
            true => Self { worker: None, result: Some(run()), shared },
            false => {
                Self { worker: Some(thread::Builder::new().spawn(run)?), result: None, shared }
            }
        })
    }
}

#[pymethods]
impl Job {
    fn is_done(&self) -> bool {
        self.worker.as_ref().is_none_or(JoinHandle::is_finished)
    }

    fn messages(&self) -> Vec<(String, bool)> {
        std::mem::take(&mut self.shared.messages.lock().unwrap_or_else(PoisonError::into_inner))
    }

    fn cancel(&self) {
        self.shared.is_cancelled.store(true, Ordering::Relaxed);
    }

    fn fields<'py>(&mut self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        if let Some(worker) = self.worker.take() {
            self.result =
                Some(worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
        }
        match self.result.take().ok_or_else(|| PyRuntimeError::new_err("the result was taken"))? {
            Ok(fields) => fields.into_dict(py),
            Err(error @ SolveError::Memory { .. }) => {
                Err(PyMemoryError::new_err(error.to_string()))
            }
            Err(error) => Err(PyValueError::new_err(error.to_string())),
        }
    }
}
