//! The solver that C holds, and the guard around each call on it.

use crate::error::{Code, Failure, Outcome, misuse};
use crate::pointers::{one, terminated};
use crate::problem::{Problem, Solution};
use crate::relay::Callbacks;
use qsdp::io::Notes;
use qsdp::{Options, Settings, Solver};
use std::ffi::{CStr, CString};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Mutex, MutexGuard};

/// A problem, options, and the last solution.
pub struct Handle {
    state: Mutex<State>,
}

pub(crate) struct State {
    options: Vec<(String, String)>,
    settings: Settings,
    pub callbacks: Callbacks,
    pub problem: Option<Problem>,
    notes: Notes,
    solver: Solver,
    pub solution: Option<Solution>,
    /// Those of the reading, then those of the last solve.
    pub warnings: Vec<CString>,
    pub error: CString,
}

impl Handle {
    pub(crate) fn new() -> Outcome<Self> {
        // Unless it is told a number of threads, a solve asks rayon, whose threads would then outlive every handle.
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        let state = State {
            options: vec![],
            settings: Options::by_name([])?.settings().threads(cores.min(Settings::MAX_THREADS)),
            callbacks: Callbacks::default(),
            problem: None,
            notes: Notes::default(),
            solver: Solver::default(),
            solution: None,
            warnings: vec![],
            error: CString::default(),
        };
        Ok(Self { state: Mutex::new(state) })
    }

    /// `handle` must be null or alive.
    pub(crate) unsafe fn state<'a>(
        handle: *const Self,
    ) -> Result<MutexGuard<'a, State>, &'static CStr> {
        // SAFETY: the caller's promise.
        let handle =
            unsafe { one("", handle) }.map_err(|_| c"the solver is null or not aligned")?;
        handle.state.try_lock().map_err(|_| c"the solver is busy with another call")
    }

    /// Turns a failure or a panic of `work` into a code and a message. `handle` must be null or alive.
    pub(crate) unsafe fn call(
        handle: *const Self,
        work: impl FnOnce(&mut State) -> Outcome,
    ) -> Code {
        // SAFETY: the caller's promise.
        let Ok(mut state) = (unsafe { Self::state(handle) }) else {
            return Code::QSDP_BAD_ARGUMENT;
        };
        let outcome = catch_unwind(AssertUnwindSafe(|| work(&mut state))).unwrap_or_else(|panic| {
            state.solver = Solver::default();
            let cause = panic.downcast_ref::<String>().map(String::as_str);
            let cause = cause.or(panic.downcast_ref().copied()).unwrap_or_default();
            Err(Failure(Code::QSDP_INTERNAL_ERROR, format!("a fault in qsdp: {cause}")))
        });
        let Failure(code, message) = outcome.err().unwrap_or(Failure(Code::QSDP_OK, String::new()));
        state.error = terminated(&message);
        code
    }
}

impl State {
    pub fn set_option(&mut self, name: &str, value: &str) -> Outcome {
        let mut options = self.options.clone();
        options.retain(|own| own.0 != name);
        options.push((name.into(), value.into()));
        let all = Options::by_name(options.iter().map(|(name, value)| (&name[..], &value[..])))?;
        (self.settings, self.options) = (all.applied_to(self.settings.clone()), options);
        Ok(())
    }

    pub fn set_problem(&mut self, problem: Problem, notes: Notes) {
        self.warnings = notes.warnings.iter().map(|own| terminated(own)).collect();
        (self.problem, self.notes, self.solution) = (Some(problem), notes, None);
    }

    pub fn solve(&mut self) -> Outcome {
        let Self { problem, solver, settings, notes, warnings, solution, .. } = self;
        let problem = problem.as_ref().ok_or_else(|| misuse("the solver has no problem yet"))?;
        warnings.truncate(notes.warnings.len());
        *solution = None;
        *solution = Some(self.callbacks.during(warnings, |observer| {
            notes.read.iter().for_each(|note| observer.note(note));
            problem.solve(solver, settings, observer)
        })?);
        Ok(())
    }
}
