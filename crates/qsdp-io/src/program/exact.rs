//! A program as a standard form in which no number is rounded.

use super::answer::{Answer, Digits};
use super::decimals::{Decimals, Slot};
use super::forms::cone;
use super::model::Program;
use super::space::{Domain, Part, Place};
use qsdp_model::{
    BlockId, BlockKind, Datum, Decimal, ModelError, Problem, ProblemBuilder, Sense, Solution,
};
use std::collections::BTreeSet;

/// A [`Program`] with all the digits of its file, for extended precision and for proofs.
///
/// If the objective is linear, all rows are equations and the variables lie in cones, they are the `X` of [`Self::problem`].
/// Otherwise they are its `y`, and `X` holds the multipliers. Either way the objectives are those of the file.
#[derive(Debug)]
pub struct ExactForm<'a> {
    program: &'a Program,
    problem: Problem,
}

/// The places of a coordinate, each in its block.
type Homes = Vec<(BlockId, Place)>;

impl Program {
    /// `None` if the objective is not convex as it is printed, or if there is a general cone or a matrix that is packed with `√2`.
    ///
    /// # Errors
    /// If the data make no valid problem, or if two bounds differ only in digits that doubles do not hold.
    pub fn exact_form(&self) -> Result<Option<ExactForm<'_>>, ModelError> {
        let is_beyond = |part: &Part| {
            matches!(part.domain, Domain::Packed(_)) || part.domain.kind().general().is_some()
        };
        if self.parts().any(is_beyond) {
            return Ok(None);
        }
        let decimals =
            self.source.decimals().map_err(|error| ModelError::Shape(error.to_string()))?;
        let bounds = self.exact_bounds(&decimals)?;
        let builder = match self.is_standard() {
            true => self.as_primal(&decimals, bounds),
            false => self.as_dual(&decimals, bounds),
        };
        match builder.build() {
            Err(ModelError::NotConvex(_)) => Ok(None),
            problem => Ok(Some(ExactForm { program: self, problem: problem? })),
        }
    }

    /// The parts of the rows, and then those of the variables.
    fn parts(&self) -> impl Iterator<Item = &Part> {
        self.rows.parts.iter().chain(&self.variables.parts)
    }

    /// The lower and upper bound of each row and then of each variable, or zero where there is none.
    fn exact_bounds(&self, decimals: &Decimals) -> Result<Vec<[Decimal; 2]>, ModelError> {
        let rows = (0..self.rows.len())
            .map(|i| (self.rows.part(i), [false, true].map(|side| Slot::RowBound(i, side))));
        let variables = (0..self.variables.len())
            .map(|j| (self.variables.part(j), [false, true].map(|side| Slot::Bound(j, side))));
        let exact = |(part, slots): (&Part, [Slot; 2])| {
            let Domain::Interval(lower, upper) = part.domain else { return Ok(Default::default()) };
            let [low, high] = [(slots[0], lower), (slots[1], upper)].map(|(slot, bound)| {
                if bound.is_finite() { decimals.get(slot, bound) } else { Decimal::default() }
            });
            match lower == upper && low != high {
                true => Err(ModelError::Shape(format!(
                    "the bounds {low} and {high} are the same double"
                ))),
                false => Ok([low, high]),
            }
        };
        rows.chain(variables).map(exact).collect()
    }

    fn as_primal(&self, decimals: &Decimals, bounds: Vec<[Decimal; 2]>) -> ProblemBuilder {
        let mut builder = self.blocks();
        for (row, [level, _]) in bounds.into_iter().take(self.rows.len()).enumerate() {
            builder.constraint([], 0.0);
            builder.decimal(Datum::Rhs(row), level);
        }
        for &(i, b) in &self.b {
            builder.decimal(Datum::Rhs(i), -decimals.get(Slot::Offset(i), b));
        }
        let costs = self.c.iter().map(|&(j, c)| (None, j, decimals.get(Slot::Cost(j), c)));
        let entries =
            self.a.iter().map(|&(i, j, a)| (Some(i), j, decimals.get(Slot::Coefficient(i, j), a)));
        for (row, j, value) in costs.chain(entries) {
            for (block, place) in self.shares(j) {
                builder.decimal(datum(row, block, place), &value * &place.weight.into());
            }
        }
        builder
    }

    /// `Z` is the rows and the variables, less their bounds.
    fn as_dual(&self, decimals: &Decimals, bounds: Vec<[Decimal; 2]>) -> ProblemBuilder {
        let sign = self.sense.sign();
        let mut builder =
            ProblemBuilder::new(if sign > 0.0 { Sense::Maximize } else { Sense::Minimize });
        for part in self.parts().filter(|part| part.domain != Domain::FREE) {
            match part.domain {
                Domain::Interval(lower, upper) if lower == upper => builder.free(part.order),
                Domain::Interval(..) => builder.nonnegative(cone(part).1),
                _ => builder.block(part.domain.kind().dual(), part.order),
            };
        }
        // The constant is the cost of a last variable, which is 1.
        let (n, unit) = (self.variables.len(), builder.block(BlockKind::Free, 1));
        (0..n).for_each(|_| _ = builder.constraint([], 0.0));
        builder.constraint([unit.element(0, sign)], 0.0);
        builder.objective([unit.element(0, sign)]);
        builder.decimal(Datum::Rhs(n), decimals.get(Slot::Constant, self.constant));
        for &(j, c) in &self.c {
            builder.decimal(Datum::Rhs(j), decimals.get(Slot::Cost(j), c));
        }
        if !self.p.is_empty() {
            self.add_curvature(&mut builder, decimals);
        }

        let homes = self.homes();
        let mut add =
            |variable: Option<usize>, &(block, place): &(BlockId, Place), value: &Decimal| {
                let factor = sign * place.weight * if variable.is_some() { 1.0 } else { -1.0 };
                builder.decimal(datum(variable, block, place), value * &factor.into());
            };
        let offsets = self.b.iter().map(|&(i, b)| (i, None, decimals.get(Slot::Offset(i), b)));
        let entries =
            self.a.iter().map(|&(i, j, a)| (i, Some(j), decimals.get(Slot::Coefficient(i, j), a)));
        let own = (0..n).map(|j| (self.rows.len() + j, Some(j), 1.0.into()));
        for (coordinate, variable, value) in offsets.chain(entries).chain(own) {
            homes[coordinate].iter().for_each(|home| add(variable, home, &value));
        }
        for (homes, bounds) in homes.iter().zip(bounds) {
            for home in homes {
                add(None, home, &-bounds[usize::from(home.1.weight < 0.0)].clone());
            }
        }
        builder
    }

    /// A free `w` with `−P w` in the constraints and the quadratic term of `P` has `P w = P y` in the dual. That puts
    /// `½yᵀPy` into the dual objective.
    fn add_curvature(&self, builder: &mut ProblemBuilder, decimals: &Decimals) {
        let curved = Vec::from_iter(BTreeSet::from_iter(self.p.iter().map(|own| own.0)));
        let w = builder.free(curved.len());
        for &(i, j, p) in &self.p {
            let [row, col] = [i, j].map(|own| curved.partition_point(|&other| other < own));
            let value = decimals.get(Slot::Quadratic(i, j), p);
            if row >= col {
                builder.decimal(Datum::Quadratic(w, row, col), &value * &self.sense.sign().into());
            }
            builder.decimal(Datum::Coefficient(i, w, col, col), -value);
        }
    }

    /// Where each row, and then each variable, is in the `Z` of [`Self::as_dual`].
    fn homes(&self) -> Vec<Homes> {
        let (mut homes, mut blocks) = (vec![], (0..).map(BlockId::new));
        for part in self.parts() {
            let block = (part.domain != Domain::FREE).then(|| blocks.next()).flatten();
            let own =
                |at| Vec::from_iter(part.places(at).filter_map(|place| Some((block?, place))));
            homes.extend(part.range().map(own));
        }
        homes
    }
}

/// An entry of a constraint, or else of the cost.
fn datum(constraint: Option<usize>, block: BlockId, Place { row, col, .. }: Place) -> Datum {
    constraint.map_or(Datum::Cost(block, row, col), |own| Datum::Coefficient(own, block, row, col))
}

impl ExactForm<'_> {
    /// The problem to solve.
    pub fn problem(&self) -> &Problem {
        &self.problem
    }

    /// Whether the variables of the program are the `X` of the problem.
    pub fn is_primal(&self) -> bool {
        self.program.is_standard()
    }

    /// Translates a solution of [`Self::problem`], with all its digits.
    ///
    /// # Errors
    /// [`ModelError::Shape`] if it is the solution of another problem.
    pub fn answer(&self, solution: &Solution) -> Result<Answer, ModelError> {
        solution.check(&self.problem)?;
        let (program, mut summary) = (self.program, *solution.summary());
        let single = std::slice::from_ref(solution.point());
        let parts = solution.precise().map_or(single, |point| point.parts());
        let restored = Vec::from_iter(parts.iter().map(|part| self.restore(part)));
        let digits = 16 * parts.len() + 2;
        let [x, y, z] = [0, 1, 2].map(|side| {
            let sum =
                |at: usize| restored.iter().map(|part| part[side][at].clone()).sum::<Decimal>();
            Vec::from_iter((0..restored[0][side].len()).map(|at| sum(at).rounded(digits)))
        });
        let mut objectives = solution.precise_objectives().cloned();
        if !self.is_primal() {
            summary = summary.with_sides_swapped();
            objectives.iter_mut().for_each(|pair| pair.reverse());
        }
        let rounded = [&x, &y, &z].map(|own| Vec::from_iter(own.iter().map(Decimal::to_f64)));
        let mut answer = program.unfolded(rounded, summary);
        answer.digits = objectives.map(|objectives| Digits::new(program, objectives, [x, y, z]));
        Ok(answer)
    }

    /// `x`, `y` and `z` by coordinates.
    fn restore(&self, point: &qsdp_model::Point) -> [Vec<Decimal>; 3] {
        let (program, blocks) = (self.program, self.problem.layout().blocks());
        let gather = |flat: &[f64], homes: &[(BlockId, Place)], factor: f64| -> Decimal {
            let term = |(block, own): &(BlockId, Place)| {
                let value = flat[blocks[block.index()].position(own.row, own.col)];
                Decimal::from(factor * own.multiplicity() * own.weight * value)
            };
            homes.iter().map(term).sum()
        };
        let (sign, n) = (program.sense.sign(), program.variables.len());
        let exact = |values: &[f64]| Vec::from_iter(values.iter().map(|&value| value.into()));
        if self.is_primal() {
            let homes = Vec::from_iter((0..n).map(|j| Vec::from_iter(program.shares(j))));
            let z = |(j, own): (usize, &Homes)| gather(&point.z, own, sign * program.dual_scale(j));
            let x = homes.iter().map(|own| gather(&point.x, own, 1.0)).collect();
            return [x, exact(&point.y), homes.iter().enumerate().map(z).collect()];
        }
        let mut y = Vec::from_iter(program.homes().iter().map(|own| gather(&point.x, own, sign)));
        let z = y.split_off(program.rows.len());
        [exact(&point.y[..n]), y, z]
    }
}
