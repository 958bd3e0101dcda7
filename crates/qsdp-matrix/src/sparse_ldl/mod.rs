//! Sparse `L D Lᵀ` factorization of symmetric quasi-definite matrices.

mod numeric;
mod ordering;
mod schedule;
mod solve;
mod tree;
mod update;

use crate::{FactorError, LowerPattern, Par};
use numeric::{Numeric, Pivots};
use schedule::Schedule;
use std::sync::{Arc, OnceLock};
use tree::Tree;

/// All that depends on the pattern alone.
struct Analysis {
    pattern: LowerPattern,
    tree: Tree,
    /// Made for the first factorization.
    schedule: OnceLock<Schedule>,
}

impl Analysis {
    fn schedule(&self) -> &Schedule {
        self.schedule.get_or_init(|| Schedule::new(&self.tree))
    }

    fn numeric<'a>(&'a self, matrix: &'a [f64], pivots: Pivots<'a>) -> Numeric<'a> {
        Numeric { tree: &self.tree, schedule: self.schedule(), matrix, pivots }
    }
}

/// A factorization without pivoting, in a fill-reducing order, for matrices of one pattern.
pub struct SparseLdl {
    analysis: Arc<Analysis>,
    values: Vec<f64>,
    /// The threads of the last factorization, which its solves use too.
    threads: usize,
    scratches: Vec<numeric::Scratch>,
    shares: Vec<solve::Share>,
}

impl SparseLdl {
    /// Orders and analyses `pattern`, without yet allocating the factor.
    ///
    /// # Errors
    /// [`FactorError::TooLarge`] if the factor has more entries than can be indexed, or the analysis does not fit in
    /// memory.
    pub fn analyze(pattern: LowerPattern) -> Result<Self, FactorError> {
        let tree = ordering::quick(&pattern)?;
        Ok(Self::of(Arc::new(Analysis { pattern, tree, schedule: OnceLock::new() })))
    }

    /// Looks for a better order, if the factor is so costly that a few dozen factorizations repay the search.
    /// If it finds one, the last factorization is lost.
    pub fn improve_order(&mut self, par: Par) {
        let Analysis { pattern, tree, .. } = &*self.analysis;
        if let Some(tree) = ordering::thorough(pattern, tree, par) {
            let pattern = pattern.clone();
            *self = Self::of(Arc::new(Analysis { pattern, tree, schedule: OnceLock::new() }));
        }
    }

    fn of(analysis: Arc<Analysis>) -> Self {
        Self { analysis, values: vec![], threads: 1, scratches: vec![], shares: vec![] }
    }

    /// Another factorization that shares this one's analysis.
    pub fn sibling(&self) -> Self {
        Self::of(self.analysis.clone())
    }

    /// The pattern of the matrices.
    pub fn pattern(&self) -> &LowerPattern {
        &self.analysis.pattern
    }

    /// The index that each step eliminates.
    pub fn pivots(&self) -> Vec<usize> {
        self.analysis.tree.pivots.iter().map(|&index| index as usize).collect()
    }

    /// The number of values in the factor.
    pub fn entry_count(&self) -> usize {
        self.analysis.tree.entry_count()
    }

    /// The flops of one factorization: the sum of the squared lengths of the factor's columns.
    pub fn flops(&self) -> f64 {
        self.analysis.tree.flops
    }

    /// Whether the matrix with these values has a Cholesky factor.
    pub fn is_positive_definite(&self, values: &[f64]) -> bool {
        self.cholesky(values, Par::Seq, &|| false).is_ok()
    }

    pub(crate) fn cholesky(
        &self,
        values: &[f64],
        par: Par,
        should_stop: &dyn Fn() -> bool,
    ) -> Result<(), FactorError> {
        let numeric = self.analysis.numeric(values, Pivots::Positive);
        numeric.factor(&mut vec![0.0; self.entry_count()], &mut vec![], par, should_stop)
    }

    /// Factors the matrix with these values, whose pivots should have these `signs`.
    ///
    /// A pivot that is not beyond `smallest` on its side is replaced by `replacement`, with its sign.
    ///
    /// # Errors
    /// [`FactorError::NotPositiveDefinite`] if a pivot is zero or not finite even so.
    pub fn factor(
        &mut self,
        values: &[f64],
        signs: &[i8],
        (smallest, replacement): (f64, f64),
        par: Par,
    ) -> Result<(), FactorError> {
        self.factor_unless(&|| false, values, signs, (smallest, replacement), par)
    }

    /// Like [`Self::factor`], but ends soon after `should_stop` says so.
    ///
    /// # Errors
    /// [`FactorError::NoConvergence`] if it was stopped. Otherwise as [`Self::factor`].
    pub fn factor_unless(
        &mut self,
        should_stop: &dyn Fn() -> bool,
        values: &[f64],
        signs: &[i8],
        (smallest, replacement): (f64, f64),
        par: Par,
    ) -> Result<(), FactorError> {
        let steps = &self.analysis.tree.pivots;
        let signs: Vec<i8> = steps.iter().map(|&index| signs[index as usize]).collect();
        let pivots = Pivots::Signed { signs: &signs, smallest, replacement };
        // Fresh pages cost nothing until the work reaches them.
        if self.values.is_empty() {
            self.values = vec![0.0; self.entry_count()];
        }
        self.threads = par.degree();
        let numeric = self.analysis.numeric(values, pivots);
        numeric.factor(&mut self.values, &mut self.scratches, par, should_stop)
    }

    /// `x = M⁻¹ x`, for the matrix that was factored last; nothing before the first.
    pub fn solve(&mut self, x: &mut [f64]) {
        if self.values.is_empty() {
            return;
        }
        let (tree, schedule) = (&self.analysis.tree, self.analysis.schedule());
        let par = if self.threads > 1 { Par::rayon(self.threads) } else { Par::Seq };
        solve::Substitution { tree, schedule, values: &self.values }.solve(
            x,
            &mut self.shares,
            par,
        );
    }
}
