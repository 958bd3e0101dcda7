//! What one solve leaves to the next.

use qsdp_cones::Scaling;
use qsdp_matrix::{ShiftedCholesky, SparseLdl};
use qsdp_presolve::{Recipe, Transfer};
use std::fmt;
use std::ops::{Deref, DerefMut};
use std::sync::{Arc, Mutex, PoisonError};

/// What a scheme chose around its factorization.
#[derive(Clone, Copy)]
pub(crate) struct Choices {
    pub scaling: Scaling,
    pub embedded: bool,
    pub correctors: usize,
}

/// The last solve that converged.
pub(crate) struct Last {
    pub recipe: Recipe,
    pub choices: Option<Choices>,
    pub solution: Transfer,
    /// The iterations of the last solve that started afresh.
    pub fresh_iterations: usize,
}

#[derive(Default)]
pub(crate) struct History {
    pub last: Slot<Last>,
    pub sparse_factor: Slot<SparseLdl>,
    pub dense_factor: Slot<ShiftedCholesky>,
}

impl fmt::Debug for History {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("History")
    }
}

pub(crate) struct Slot<T>(Arc<Mutex<Option<T>>>);

impl<T> Default for Slot<T> {
    fn default() -> Self {
        Self(Arc::default())
    }
}

impl<T> Slot<T> {
    pub fn replace(&self, value: Option<T>) -> Option<T> {
        std::mem::replace(&mut self.0.lock().unwrap_or_else(PoisonError::into_inner), value)
    }
}

/// A value that goes to its slot, if it has one, when it is no longer needed.
pub(crate) struct Loan<T> {
    value: Option<T>,
    home: Option<Slot<T>>,
}

impl<T> Loan<T> {
    /// What `make` gives for the value that was in the slot.
    pub fn new<E>(
        slot: Option<&Slot<T>>,
        make: impl FnOnce(Option<T>) -> Result<T, E>,
    ) -> Result<Self, E> {
        let value = make(slot.and_then(|slot| slot.replace(None)))?;
        Ok(Self { value: Some(value), home: slot.map(|slot| Slot(slot.0.clone())) })
    }
}

impl<T> Deref for Loan<T> {
    type Target = T;

    fn deref(&self) -> &T {
        self.value.as_ref().expect("only dropping takes the value")
    }
}

impl<T> DerefMut for Loan<T> {
    fn deref_mut(&mut self) -> &mut T {
        self.value.as_mut().expect("only dropping takes the value")
    }
}

impl<T> Drop for Loan<T> {
    fn drop(&mut self) {
        if let Some(home) = &self.home {
            home.replace(self.value.take());
        }
    }
}
