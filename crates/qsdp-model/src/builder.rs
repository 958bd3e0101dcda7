//! Building a problem term by term.

use crate::{ModelError, Problem, Sense};
use qsdp_matrix::{BlockKind, ConstraintMap, Entry, Layout, Triplet};

/// A handle to one block of the variable.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct BlockId(pub(crate) usize);

impl BlockId {
    /// The handle of the block that was added `index`-th, from zero.
    pub fn new(index: usize) -> Self {
        Self(index)
    }

    /// The position of the block among the blocks, from zero.
    pub fn index(self) -> usize {
        self.0
    }

    /// The term that adds `value` to a coefficient matrix at `(row, col)` and at `(col, row)`.
    ///
    /// Off the diagonal it therefore contributes `2 value X[row, col]`, as in an SDPA file.
    pub fn entry(self, row: usize, col: usize, value: f64) -> Term {
        Term { block: self.0, row, col, value }
    }

    /// The term `value x[index]` of a vector block, or `value X[index, index]` of a matrix.
    pub fn element(self, index: usize, value: f64) -> Term {
        self.entry(index, index, value)
    }
}

/// One coefficient of the objective or of a constraint. Terms at the same position add up.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Term {
    block: usize,
    row: usize,
    col: usize,
    value: f64,
}

/// Collects blocks, objective and constraints. Mistakes are reported by [`Self::build`].
#[derive(Clone, Debug)]
pub struct ProblemBuilder {
    sense: Sense,
    layout: Layout,
    cost: Vec<Triplet>,
    constraints: Vec<Triplet>,
    rhs: Vec<f64>,
    error: Option<ModelError>,
}

impl ProblemBuilder {
    /// An empty problem.
    pub fn new(sense: Sense) -> Self {
        let layout = Layout::default();
        Self { sense, layout, cost: vec![], constraints: vec![], rhs: vec![], error: None }
    }

    /// Adds a block of any kind.
    pub fn block(&mut self, kind: BlockKind, order: usize) -> BlockId {
        let block = self.layout.push(kind, order);
        if order == 0 || u32::try_from(order).is_err() {
            self.fail(ModelError::BlockOrder { block, order });
        }
        BlockId(block)
    }

    /// Adds a positive semidefinite matrix of order `order`.
    pub fn semidefinite(&mut self, order: usize) -> BlockId {
        self.block(BlockKind::Semidefinite, order)
    }

    /// Adds `len` nonnegative variables.
    pub fn nonnegative(&mut self, len: usize) -> BlockId {
        self.block(BlockKind::Nonnegative, len)
    }

    /// Adds terms to `C`.
    pub fn objective(&mut self, terms: impl IntoIterator<Item = Term>) {
        for term in terms {
            let triplet = self.checked(0, term, || "the objective".into());
            self.cost.extend(triplet);
        }
    }

    /// Adds the constraint `⟨A, X⟩ = rhs` and returns its index.
    pub fn constraint(&mut self, terms: impl IntoIterator<Item = Term>, rhs: f64) -> usize {
        let index = self.rhs.len();
        self.rhs.push(rhs);
        if !rhs.is_finite() {
            self.fail(ModelError::NotFinite(format!("the right side of constraint {index}")));
        }
        self.extend_constraint(index, terms);
        index
    }

    /// Adds terms to a constraint that exists already.
    pub fn extend_constraint(&mut self, index: usize, terms: impl IntoIterator<Item = Term>) {
        if index >= self.rhs.len() {
            return self.fail(ModelError::Shape(format!("there is no constraint {index}")));
        }
        for term in terms {
            let triplet = self.checked(index, term, || format!("constraint {index}"));
            self.constraints.extend(triplet);
        }
    }

    /// The problem, or the first mistake made in building it.
    pub fn build(self) -> Result<Problem, ModelError> {
        if let Some(error) = self.error {
            return Err(error);
        }
        if self.layout.blocks().is_empty() {
            return Err(ModelError::NoBlocks);
        }
        let cost = ConstraintMap::new(self.layout.clone(), 1, self.cost);
        let constraints = ConstraintMap::new(self.layout, self.rhs.len(), self.constraints);
        let mut entries =
            cost.blocks().chain(constraints.blocks()).flat_map(|(_, rows)| rows.entries());
        if entries.any(|entry| !entry.value.is_finite()) {
            return Err(ModelError::NotFinite("the sum of the terms at one position".into()));
        }
        drop(entries);
        Ok(Problem { sense: self.sense, cost, constraints, rhs: self.rhs })
    }

    fn fail(&mut self, error: ModelError) {
        self.error.get_or_insert(error);
    }

    #[inline]
    fn checked(&mut self, index: usize, term: Term, owner: impl Fn() -> String) -> Option<Triplet> {
        let Term { block, row, col, value } = term;
        let place = || format!("entry ({row}, {col}) of block {block} in {}", owner());
        let misfit = |cause: &str| ModelError::Shape(format!("{} {cause}", place()));
        let error = match self.layout.blocks().get(block) {
            None => misfit("is in a block that does not exist"),
            Some(shape) if row.max(col) >= shape.order() => {
                misfit(&format!("is outside the block, of order {}", shape.order()))
            }
            Some(shape) if row != col && !shape.is_matrix() => {
                misfit("is off the diagonal of a vector block")
            }
            Some(_) if !value.is_finite() => ModelError::NotFinite(place()),
            Some(_) => return Some(Triplet::new(index, block, Entry::new(row, col, value))),
        };
        self.fail(error);
        None
    }
}
