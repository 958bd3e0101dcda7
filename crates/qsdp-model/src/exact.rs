//! The digits of the data that double precision does not hold.

use crate::datum::Decimals;
use crate::{BlockId, Datum, Decimal, ModelError, Problem, QuadraticForm};
use std::collections::HashMap;
use std::sync::Arc;

/// The data of a problem, with all their digits.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ExactData {
    /// The value of each of the triplets of [`Problem::cost`].
    pub cost: Vec<Decimal>,
    /// The same for [`Problem::constraints`].
    pub constraints: Vec<Decimal>,
    /// `b`.
    pub rhs: Vec<Decimal>,
    /// For each of [`Problem::quadratic_terms`], the value of each of its entries if it is sparse, and otherwise none.
    pub quadratics: Vec<Vec<Decimal>>,
}

impl Problem {
    /// Says that some of the data are rounded, and that `list` gives their true values. It is called only when more than
    /// double precision is needed. This is for readers of files; [`ProblemBuilder::decimal`](crate::ProblemBuilder::decimal)
    /// is simpler.
    pub fn with_decimals(
        self,
        list: impl Fn() -> Vec<(Datum, Decimal)> + Send + Sync + 'static,
    ) -> Self {
        Self { decimals: Some(Decimals(Arc::new(list))), ..self }
    }

    /// The data: their decimals where those were given, and otherwise the exact values of the doubles.
    ///
    /// # Errors
    /// [`ModelError::Shape`] if one of the [decimals](Self::with_decimals) does not round to the double in its place.
    pub fn exact_data(&self) -> Result<ExactData, ModelError> {
        let listed = self.decimals.iter().flat_map(|list| list.0());
        let mut listed: HashMap<Datum, Decimal> =
            listed.map(|(datum, value)| (datum.in_lower_triangle(), value)).collect();
        let mut exact = |datum: Datum, double: f64| match listed.remove(&datum) {
            None => Ok(double.into()),
            Some(value) if (double.next_down()..=double.next_up()).contains(&value.to_f64()) => {
                Ok(value)
            }
            Some(value) => Err(misfit(datum, &value)),
        };
        let cost = self.cost.triplets().map(|own| exact(Datum::of_cost(own), own.entry.value));
        let cost = cost.collect::<Result<_, _>>()?;
        let constraints = self.constraints.triplets();
        let constraints = constraints.map(|own| exact(Datum::of_constraint(own), own.entry.value));
        let constraints = constraints.collect::<Result<_, _>>()?;
        let rhs = self.rhs.iter().enumerate().map(|(row, &b)| exact(Datum::Rhs(row), b));
        let rhs = rhs.collect::<Result<_, _>>()?;
        let quadratics = self.quadratics.iter().map(|term| {
            let QuadraticForm::Sparse(entries) = term.quadratic.form() else { return Ok(vec![]) };
            let datum = |(i, j)| Datum::Quadratic(BlockId(term.blocks.start), i, j);
            entries.iter().map(|own| exact(datum(own.indices()), own.value)).collect()
        });
        let quadratics = quadratics.collect::<Result<_, _>>()?;
        match listed.into_iter().filter(|(_, value)| *value != Decimal::default()).min() {
            Some((datum, value)) => Err(misfit(datum, &value)),
            None => Ok(ExactData { cost, constraints, rhs, quadratics }),
        }
    }
}

fn misfit(datum: Datum, value: &Decimal) -> ModelError {
    ModelError::Shape(format!("the decimal {value} does not round to the double at {datum:?}"))
}
