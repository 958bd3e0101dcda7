//! What one solve leaves to the next.

use qsdp_cones::Scaling;
use qsdp_matrix::{FactorError, LowerPattern, SparseLdl};
use qsdp_presolve::{Recipe, Transfer};
use std::fmt;
use std::sync::{Mutex, PoisonError};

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
    last: Mutex<Option<Last>>,
    analysis: Mutex<Option<SparseLdl>>,
}

impl History {
    pub fn replace_last(&self, last: Option<Last>) -> Option<Last> {
        std::mem::replace(&mut self.last.lock().unwrap_or_else(PoisonError::into_inner), last)
    }

    /// Shares the ordering of the last solve, if that had the same pattern.
    pub fn analyze(&self, pattern: LowerPattern) -> Result<SparseLdl, FactorError> {
        let mut kept = self.analysis.lock().unwrap_or_else(PoisonError::into_inner);
        let same = kept.take().filter(|kept| *kept.pattern() == pattern);
        Ok(kept.insert(same.map_or_else(|| SparseLdl::analyze(pattern), Ok)?).sibling())
    }
}

impl fmt::Debug for History {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("History")
    }
}
