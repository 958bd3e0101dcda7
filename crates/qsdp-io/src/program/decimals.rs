//! The digits of a program's file that doubles do not hold.

use crate::ReadError;
use crate::tokens::parse_number;
use qsdp_model::Decimal;
use std::collections::HashMap;
use std::fmt;
use std::panic::RefUnwindSafe;
use std::sync::Arc;

/// The place of a number in a program.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Slot {
    Cost(usize),
    Quadratic(usize, usize),
    Constant,
    Coefficient(usize, usize),
    Offset(usize),
    /// Of a row, and whether it is the upper bound.
    RowBound(usize, bool),
    /// The same of a variable.
    Bound(usize, bool),
}

/// What a reader notes beside the doubles. By default it notes nothing.
#[derive(Default)]
pub(super) struct Decimals(Option<HashMap<Slot, Decimal>>);

/// The exact value of a token that was read as a finite double. One that is too small for any double is zero.
pub(super) fn decimal(token: &str) -> Decimal {
    parse_number(token).unwrap_or_default()
}

impl Decimals {
    pub fn note(&mut self, slot: Slot, value: impl FnOnce() -> Decimal) {
        if let Some(values) = &mut self.0 {
            values.insert(slot, value());
        }
    }

    /// The number that the program has as this `double`.
    pub fn get(&self, slot: Slot, double: f64) -> Decimal {
        let noted = self.0.as_ref().and_then(|values| values.get(&slot));
        noted.cloned().unwrap_or_else(|| double.into())
    }
}

type Reading = dyn Fn(&mut Decimals) -> Result<(), ReadError> + Send + Sync + RefUnwindSafe;

/// Reads the text of a program again, if its decimals are needed.
#[derive(Clone, Default)]
pub(super) struct Source(pub Option<Arc<Reading>>);

impl Source {
    pub fn decimals(&self) -> Result<Decimals, ReadError> {
        let mut decimals = Decimals(Some(HashMap::new()));
        self.0.iter().try_for_each(|read| read(&mut decimals))?;
        Ok(decimals)
    }
}

/// Programs are compared by their doubles.
impl PartialEq for Source {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl fmt::Debug for Source {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("Source")
    }
}
