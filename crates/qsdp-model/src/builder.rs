//! Building a problem term by term.

use crate::{
    BlockId, Datum, Decimal, HermitianId, ModelError, Problem, Quadratic, QuadraticTerm, Sense,
    Term, UpperBound, quadratic,
};
use qsdp_cones::Cone;
use qsdp_matrix::{
    BlockKind, ConstraintMap, Entry, Exponent, Layout, MatRef, Par, Triplet, dense, factor,
};
use std::collections::BTreeMap;
use std::ops::RangeInclusive;

/// Builds a [`Problem`] in standard form: an objective `⟨C, X⟩` and equations `⟨Aᵢ, X⟩ = bᵢ`, on a variable `X` that is a
/// list of blocks, each in its own cone.
///
/// Add the blocks first. Each gives a handle, which makes the [`Term`]s of `C` and of the `Aᵢ`. An inequality is an
/// equation with a nonnegative slack. Mistakes are reported by [`Self::build`].
///
/// ```
/// // max X₀₁ with X₀₀ = 1 and X₁₁ ≤ 4.
/// let mut builder = qsdp_model::Problem::maximize();
/// let (x, slack) = (builder.semidefinite(2), builder.nonnegative(1));
/// builder.objective([x.entry(0, 1, 0.5)]);
/// builder.constraint([x.element(0, 1.0)], 1.0);
/// builder.constraint([x.element(1, 1.0), slack.element(0, 1.0)], 4.0);
/// assert_eq!(builder.build()?.rhs(), [1.0, 4.0]);
/// # Ok::<(), qsdp_model::ModelError>(())
/// ```
#[derive(Clone, Debug)]
pub struct ProblemBuilder {
    sense: Sense,
    layout: Layout,
    cost: Vec<Triplet>,
    constraints: Vec<Triplet>,
    rhs: Vec<f64>,
    decimals: BTreeMap<Datum, Decimal>,
    quadratics: Vec<QuadraticTerm>,
    bounds: Vec<UpperBound>,
    objective_floor: f64,
    has_lagrangian_dual: bool,
    error: Option<ModelError>,
}

impl Problem {
    /// Starts a minimization problem.
    pub fn minimize() -> ProblemBuilder {
        ProblemBuilder::new(Sense::Minimize)
    }

    /// Starts a maximization problem.
    pub fn maximize() -> ProblemBuilder {
        ProblemBuilder::new(Sense::Maximize)
    }
}

impl ProblemBuilder {
    /// An empty problem.
    pub fn new(sense: Sense) -> Self {
        let layout = Layout::default();
        Self {
            sense,
            layout,
            cost: vec![],
            constraints: vec![],
            rhs: vec![],
            decimals: BTreeMap::new(),
            quadratics: vec![],
            bounds: vec![],
            objective_floor: 1.0,
            has_lagrangian_dual: false,
            error: None,
        }
    }

    /// Adds a block of any kind.
    pub fn block(&mut self, kind: BlockKind, order: usize) -> BlockId {
        let block = self.layout.push(kind, order);
        if order == 0 || u32::try_from(order).is_err() {
            self.fail(ModelError::BlockOrder { block, order });
        }
        if !Cone::of(kind).has_order(order) {
            self.fail(ModelError::Shape(format!(
                "block {block} is {kind:?}, which cannot have {order} entries"
            )));
        }
        BlockId(block)
    }

    /// Adds a positive semidefinite matrix of order `order`.
    pub fn semidefinite(&mut self, order: usize) -> BlockId {
        self.block(BlockKind::Semidefinite, order)
    }

    /// Adds a positive semidefinite Hermitian matrix of order `order`.
    pub fn hermitian(&mut self, order: usize) -> HermitianId {
        HermitianId { id: self.block(BlockKind::Hermitian, order.saturating_mul(order)), order }
    }

    /// Adds `len` nonnegative variables.
    pub fn nonnegative(&mut self, len: usize) -> BlockId {
        self.block(BlockKind::Nonnegative, len)
    }

    /// Adds `len` variables without restriction.
    pub fn free(&mut self, len: usize) -> BlockId {
        self.block(BlockKind::Free, len)
    }

    /// Adds a vector of `len` entries whose first is at least the norm of the others.
    pub fn second_order(&mut self, len: usize) -> BlockId {
        self.block(BlockKind::SecondOrder, len)
    }

    /// Adds three variables with `x₁ exp(x₀ / x₁) ≤ x₂` and `x₁ ≥ 0`.
    pub fn exponential(&mut self) -> BlockId {
        self.block(BlockKind::Exponential, 3)
    }

    /// Adds three variables with `x₀^α x₁^(1−α) ≥ |x₂|` and `x₀, x₁ ≥ 0`, for `0 < α < 1`.
    pub fn power(&mut self, alpha: f64) -> BlockId {
        let kind = Exponent::new(alpha).map(BlockKind::Power);
        if kind.is_none() {
            self.fail(ModelError::NotConvex(format!(
                "the exponent of a power cone is {alpha}; it must be above 0 and below 1"
            )));
        }
        self.block(kind.unwrap_or(BlockKind::Free), 3)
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

    /// Adds a number with any count of digits to one datum. A solve in extended precision, and a proof, use all of them.
    ///
    /// ```
    /// use qsdp_model::{Datum, Problem};
    ///
    /// // min x with x = 1/10, which no double is.
    /// let mut builder = Problem::minimize();
    /// let x = builder.nonnegative(1);
    /// builder.objective([x.element(0, 1.0)]);
    /// let row = builder.constraint([x.element(0, 1.0)], 0.0);
    /// builder.decimal(Datum::Rhs(row), "0.1".parse()?);
    /// assert_eq!(builder.build()?.exact_data()?.rhs[0].to_string(), "1e-1");
    /// # Ok::<(), qsdp_model::ModelError>(())
    /// ```
    pub fn decimal(&mut self, datum: Datum, value: Decimal) {
        *self.decimals.entry(datum.in_lower_triangle()).or_default() += value;
    }

    /// Moves the terms at the places of decimals into those, and puts the rounded sums in their stead.
    fn with_rounded_decimals(mut self) -> Self {
        let mut decimals = std::mem::take(&mut self.decimals);
        let mut stays = |datum: Datum, value: f64| {
            decimals.get_mut(&datum).map(|sum| *sum += value.into()).is_none()
        };
        self.cost.retain(|&own| stays(Datum::of_cost(own), own.entry.value));
        self.constraints.retain(|&own| stays(Datum::of_constraint(own), own.entry.value));
        let mut quadratics = BTreeMap::<BlockId, Vec<_>>::new();
        for (&datum, sum) in &mut decimals {
            match datum {
                Datum::Cost(block, i, j) => self.objective([block.entry(i, j, sum.to_f64())]),
                Datum::Coefficient(row, block, i, j) => {
                    self.extend_constraint(row, [block.entry(i, j, sum.to_f64())]);
                }
                Datum::Rhs(row) if row < self.rhs.len() => {
                    *sum += self.rhs[row].into();
                    self.rhs[row] = sum.to_f64();
                    if !self.rhs[row].is_finite() {
                        self.fail(ModelError::NotFinite(format!(
                            "the right side of constraint {row}"
                        )));
                    }
                }
                Datum::Rhs(row) => self.extend_constraint(row, []),
                Datum::Quadratic(block, i, j) => {
                    let both = [(i, j, sum.to_f64()), (j, i, sum.to_f64())];
                    quadratics.entry(block).or_default().extend(&both[usize::from(i == j)..]);
                }
            }
        }
        for (block, entries) in quadratics {
            self.quadratic(block, Quadratic::sparse(entries));
        }
        Self { decimals, ..self }
    }

    /// Gives `block` a convex quadratic term. A block can have one.
    pub fn quadratic(&mut self, block: BlockId, quadratic: Quadratic) {
        self.quadratic_across(block..=block, quadratic);
    }

    /// Adds a term that couples consecutive blocks, acting on their flat values in order.
    pub fn quadratic_across(&mut self, blocks: RangeInclusive<BlockId>, quadratic: Quadratic) {
        let blocks = blocks.start().0..blocks.end().0.saturating_add(1);
        let overlaps =
            |term: &QuadraticTerm| term.blocks.start < blocks.end && blocks.start < term.blocks.end;
        let Some(shapes @ [first, ..]) = self.layout.blocks().get(blocks.clone()) else {
            return self.fail(ModelError::Shape(
                "a quadratic term is on a block that does not exist".into(),
            ));
        };
        if self.quadratics.iter().any(overlaps) {
            return self.fail(ModelError::Shape("a block has two quadratic terms".into()));
        }
        let range = first.range().start..shapes[shapes.len() - 1].range().end;
        match quadratic.validated(shapes) {
            Ok(quadratic) => self.quadratics.push(QuadraticTerm { quadratic, blocks, range }),
            Err(error) => self.fail(error),
        }
    }

    /// Requires `X ⪯ limit` of a semidefinite block, for a positive definite `limit`, without adding
    /// constraints. Returns a new block, which holds `limit − X` and the multiplier of the bound.
    pub fn upper_bound(&mut self, block: BlockId, limit: MatRef<'_, f64>) -> BlockId {
        let taken = self.bounds.iter().any(|bound| [bound.block, bound.slack].contains(&block));
        let Some(&shape) =
            self.layout.blocks().get(block.0).filter(|shape| shape.is_matrix() && !taken)
        else {
            self.fail(ModelError::Shape(
                "an upper bound needs a semidefinite block that has none yet".into(),
            ));
            return block;
        };
        let slack = self.semidefinite(shape.order());
        let mut limit = dense::to_vec(limit);
        match quadratic::symmetrize(&mut limit, &[shape], "an upper bound") {
            Ok(()) if factor::cholesky(&mut limit.clone(), shape.order(), Par::Seq).is_ok() => {
                self.bounds.push(UpperBound { block, slack, limit: limit.into() });
            }
            Ok(()) => {
                self.fail(ModelError::NotConvex("an upper bound is not positive definite".into()))
            }
            Err(error) => self.fail(error),
        }
        slack
    }

    /// Measures the duality gap against `floor + |primal| + |dual|` instead of `1 + |primal| + |dual|`,
    /// so that an objective far below one still gets its digits.
    pub fn objective_floor(&mut self, floor: f64) {
        if !(floor > 0.0 && floor.is_finite()) {
            self.fail(ModelError::NotFinite("the logarithm of the objective floor".into()));
        }
        self.objective_floor = floor;
    }

    /// Lets the dual objective have a copy of `X` of its own, in the entries that have a quadratic term to themselves.
    ///
    /// An entry with the weight `q` and a dual residual `r` below that then adds `r²/2q` to the gap, as in the exact
    /// minimum of the Lagrangian, and not `r x`. With weights of 1e8, rounding `X` would keep the latter above the tolerance.
    pub fn lagrangian_dual(&mut self) {
        self.has_lagrangian_dual = true;
    }

    /// The problem, or the first mistake made in building it.
    ///
    /// # Errors
    /// A [`ModelError`] if there is no block or an empty one, if a term lies outside its block, if a number is not
    /// finite, or if a quadratic term or an upper bound does not fit its block or is not convex.
    pub fn build(self) -> Result<Problem, ModelError> {
        if self.decimals.is_empty() { self } else { self.with_rounded_decimals() }.into_problem()
    }

    fn into_problem(self) -> Result<Problem, ModelError> {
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
        for slack in self.bounds.iter().map(|bound| bound.slack.0) {
            let linear =
                [&cost, &constraints].iter().any(|map| !map.block(slack).entries().is_empty());
            if linear || self.quadratics.iter().any(|term| term.blocks.contains(&slack)) {
                return Err(ModelError::Shape(format!(
                    "block {slack} is the slack of an upper bound, and can have no terms"
                )));
            }
        }
        let Self { sense, rhs, quadratics, bounds, objective_floor, has_lagrangian_dual, .. } =
            self;
        let problem = Problem {
            sense,
            cost,
            constraints,
            rhs,
            quadratics,
            bounds,
            objective_floor,
            has_lagrangian_dual,
            decimals: None,
            dual_unit: Default::default(),
        };
        let decimals = Vec::from_iter(self.decimals);
        Ok(if decimals.is_empty() {
            problem
        } else {
            problem.with_decimals(move || decimals.clone())
        })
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
