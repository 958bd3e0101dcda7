//! Sparse `L D Lᵀ` factorization of symmetric quasi-definite matrices.

use crate::supernodal::Supernodes;
use crate::{FactorError, Par, parallel};
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::ldlt::factor::LdltRegularization;
use faer::sparse::linalg::cholesky::{
    LdltRef, SymbolicCholesky, SymbolicCholeskyRaw, factorize_symbolic_cholesky,
};
use faer::sparse::{SparseColMatRef, SymbolicSparseColMatRef};
use faer::{Conj, MatMut, Side};
use std::sync::{Arc, OnceLock};

/// From this many flops on a factorization takes so long that it must be possible to stop it.
const STAGED_FLOPS: f64 = 5e9;

/// The positions of the lower triangle of a sparse matrix, column by column, rows ascending.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct LowerPattern {
    /// Column `j` owns `rows[starts[j]..starts[j + 1]]`, and begins with its diagonal entry.
    pub starts: Vec<u32>,
    /// The row of each entry.
    pub rows: Vec<u32>,
}

impl LowerPattern {
    /// The order of the matrix.
    pub fn order(&self) -> usize {
        self.starts.len() - 1
    }

    /// The indices of the entries of column `j`.
    pub fn column(&self, j: usize) -> std::ops::Range<usize> {
        self.starts[j] as usize..self.starts[j + 1] as usize
    }

    fn symbolic(&self) -> SymbolicSparseColMatRef<'_, u32> {
        SymbolicSparseColMatRef::new_checked(
            self.order(),
            self.order(),
            &self.starts,
            None,
            &self.rows,
        )
    }
}

/// A factorization without pivoting, in a fill-reducing order, for matrices of one pattern.
pub struct SparseLdl {
    pattern: LowerPattern,
    symbolic: Arc<SymbolicCholesky<u32>>,
    /// Where each entry lies in the factor, if that is computed in stages.
    positions: OnceLock<Option<Vec<u32>>>,
    values: Vec<f64>,
    scratch: Option<MemBuffer>,
}

impl SparseLdl {
    /// Orders and analyses `pattern`, without yet allocating the factor.
    ///
    /// # Errors
    /// [`FactorError::TooLarge`] if the factor has more entries than can be indexed, or the analysis does not fit in
    /// memory.
    pub fn analyze(pattern: LowerPattern) -> Result<Self, FactorError> {
        let symbolic = factorize_symbolic_cholesky(
            pattern.symbolic(),
            Side::Lower,
            Default::default(),
            Default::default(),
        );
        Ok(Self {
            symbolic: Arc::new(symbolic.map_err(|_| FactorError::TooLarge)?),
            pattern,
            positions: OnceLock::new(),
            values: vec![],
            scratch: None,
        })
    }

    /// Another factorization that shares this one's analysis.
    pub fn sibling(&self) -> Self {
        Self {
            pattern: self.pattern.clone(),
            symbolic: self.symbolic.clone(),
            positions: OnceLock::new(),
            values: vec![],
            scratch: None,
        }
    }

    /// The pattern of the matrices.
    pub fn pattern(&self) -> &LowerPattern {
        &self.pattern
    }

    /// The index that each step eliminates.
    pub fn pivots(&self) -> Vec<usize> {
        match self.symbolic.perm() {
            Some(order) => order.arrays().0.iter().map(|&index| index as usize).collect(),
            None => (0..self.pattern.order()).collect(),
        }
    }

    /// The number of values in the factor.
    pub fn entry_count(&self) -> usize {
        self.symbolic.len_val()
    }

    /// The flops of one factorization: the sum of the squared lengths of the factor's columns.
    pub fn flops(&self) -> f64 {
        match self.symbolic.raw() {
            SymbolicCholeskyRaw::Simplicial(symbolic) => {
                symbolic.col_ptr().windows(2).map(|ends| f64::from(ends[1] - ends[0]).powi(2)).sum()
            }
            SymbolicCholeskyRaw::Supernodal(symbolic) => (0..symbolic.n_supernodes())
                .map(|node| {
                    let width = symbolic.supernode_end()[node] - symbolic.supernode_begin()[node];
                    let below = symbolic.supernode(node).pattern().len() as f64;
                    ((below + f64::from(width)).powi(3) - below.powi(3)) / 3.0
                })
                .sum(),
        }
    }

    /// Whether the matrix with these values has a Cholesky factor.
    pub fn is_positive_definite(&self, values: &[f64]) -> bool {
        self.cholesky(values, Par::Seq, &|| false).is_ok()
    }

    /// `None` unless the factorization is long enough for stages, or most of it gains from batches.
    fn staged(
        &self,
        factor: &mut Vec<f64>,
        values: &[f64],
        replacement: LdltRegularization<'_, f64>,
        par: Par,
        should_stop: &dyn Fn() -> bool,
    ) -> Option<Result<(), FactorError>> {
        let SymbolicCholeskyRaw::Supernodal(symbolic) = self.symbolic.raw() else { return None };
        let (nodes, (pivots, steps)) = (Supernodes(symbolic), self.symbolic.perm()?.arrays());
        let column = |j: usize| {
            let (rows, nodes) = (&self.pattern.rows[self.pattern.column(j)], &nodes);
            rows.iter().map(move |&i| nodes.position(steps[i as usize] as usize, steps[j] as usize))
        };
        let positions = self.positions.get_or_init(|| {
            (self.flops() >= STAGED_FLOPS || 2.0 * nodes.batched_flops() > self.flops())
                .then(|| (0..self.pattern.order()).flat_map(column).collect())
        });
        let positions = positions.as_ref()?;
        let signs: Option<Vec<i8>> = (replacement.dynamic_regularization_signs)
            .map(|signs| pivots.iter().map(|&index| signs[index as usize]).collect());
        let replacement =
            LdltRegularization { dynamic_regularization_signs: signs.as_deref(), ..replacement };
        // Fresh pages cost nothing until the work reaches them.
        match factor.is_empty() {
            true => *factor = vec![0.0; self.entry_count()],
            false => factor.fill(0.0),
        }
        for (&position, &value) in positions.iter().zip(values) {
            factor[position as usize] = value;
        }
        Some(nodes.factor(factor, replacement, par, should_stop))
    }

    pub(crate) fn cholesky(
        &self,
        values: &[f64],
        par: Par,
        should_stop: &dyn Fn() -> bool,
    ) -> Result<(), FactorError> {
        let need = self.symbolic.factorize_numeric_llt_scratch::<f64>(Par::Seq, Default::default());
        if let Some(ending) = self.staged(&mut vec![], values, Default::default(), par, should_stop)
        {
            return ending;
        }
        let mut factor = vec![0.0; self.entry_count()];
        let outcome = self.symbolic.factorize_numeric_llt(
            &mut factor,
            SparseColMatRef::new(self.pattern.symbolic(), values),
            Side::Lower,
            Default::default(),
            Par::Seq,
            MemStack::new(&mut MemBuffer::new(need)),
            Default::default(),
        );
        outcome.map(drop).map_err(|_| FactorError::NotPositiveDefinite)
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
        let per_column = self.entry_count() as f64 / self.pattern.order() as f64;
        let par = parallel::for_flops(par, per_column.powi(3));
        let need = self.symbolic.factorize_numeric_ldlt_scratch::<f64>(par, Default::default());
        let need = need.or(self.symbolic.solve_in_place_scratch::<f64>(1, Par::Seq));
        self.scratch.take_if(|scratch| !MemStack::new(scratch).can_hold(need));
        self.scratch.get_or_insert_with(|| MemBuffer::new(need));
        let mut factor = std::mem::take(&mut self.values);
        let regularization = LdltRegularization {
            dynamic_regularization_signs: Some(signs),
            dynamic_regularization_delta: replacement,
            dynamic_regularization_epsilon: smallest,
        };
        let staged = self.staged(&mut factor, values, regularization, par, should_stop);
        self.values = factor;
        self.values.resize(self.entry_count(), 0.0);
        let (None, Some(stack)) = (staged, &mut self.scratch) else {
            return staged.unwrap_or(Ok(()));
        };
        let outcome = self.symbolic.factorize_numeric_ldlt(
            &mut self.values,
            SparseColMatRef::new(self.pattern.symbolic(), values),
            Side::Lower,
            regularization,
            par,
            MemStack::new(stack),
            Default::default(),
        );
        outcome.map(drop).map_err(|_| FactorError::NotPositiveDefinite)
    }

    /// `x = M⁻¹ x`, for the matrix that was factored last; nothing before the first.
    pub fn solve(&mut self, x: &mut [f64]) {
        let (Some(scratch), n) = (&mut self.scratch, x.len()) else { return };
        let rhs = MatMut::from_column_major_slice_mut(x, n, 1);
        LdltRef::new(&self.symbolic, &self.values).solve_in_place_with_conj(
            Conj::No,
            rhs,
            Par::Seq,
            MemStack::new(scratch),
        );
    }
}
