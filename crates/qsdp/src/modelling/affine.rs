//! A matrix whose entries are affine functions of real unknowns, with complex coefficients.

use crate::c64;
use std::collections::{BTreeMap, HashMap};

/// The unknown that is always one.
pub(super) const ONE: usize = usize::MAX;

/// A sum below this share of its summands is what rounding left of zero.
const CANCELLATION: f64 = 8.0 * f64::EPSILON;

/// A matrix that was computed, by an inverse say, may be this far from symmetric, relative to its largest entry.
const ASYMMETRY: f64 = 1e-9;

#[derive(Clone, Copy, Debug)]
pub(super) struct Term {
    pub unknown: usize,
    pub coefficient: c64,
    /// The sum of the magnitudes that were added up to the coefficient.
    size: f64,
}

impl Term {
    pub fn new(unknown: usize, coefficient: c64) -> Self {
        Self { unknown, coefficient, size: coefficient.l1_norm() }
    }

    pub fn times(self, factor: Self) -> Self {
        let unknown = self.unknown.min(factor.unknown);
        Self {
            unknown,
            coefficient: self.coefficient * factor.coefficient,
            size: self.size * factor.size,
        }
    }
}

/// Leaves one term for each unknown, and none that has cancelled.
fn merge(terms: &mut Vec<Term>) {
    terms.sort_by_key(|term| term.unknown);
    terms.dedup_by(|later, first| {
        let is_same = later.unknown == first.unknown;
        if is_same {
            first.coefficient += later.coefficient;
            first.size += later.size;
        }
        is_same
    });
    terms.retain_mut(|Term { coefficient, size, .. }| {
        for part in [&mut coefficient.re, &mut coefficient.im] {
            if part.abs() < CANCELLATION * *size {
                *part = 0.0;
            }
        }
        *coefficient != c64::ZERO
    });
}

/// The row and the column.
pub(super) type Position = (usize, usize);

#[derive(Clone, Debug, Default)]
pub(super) struct Affine {
    pub shape: (usize, usize),
    /// The terms of one entry add up. They are merged only where that pays, so that a long sum takes linear time.
    pub entries: BTreeMap<Position, Vec<Term>>,
    /// The model that the unknowns belong to. A constant has none.
    pub model: Option<u64>,
}

impl Affine {
    pub fn new(
        shape: (usize, usize),
        model: Option<u64>,
        terms: impl IntoIterator<Item = (Position, Term)>,
    ) -> Self {
        let mut matrix = Self { shape, entries: BTreeMap::new(), model };
        matrix.extend(terms);
        matrix
    }

    pub fn extend(&mut self, terms: impl IntoIterator<Item = (Position, Term)>) {
        for (position, term) in terms {
            self.entries.entry(position).or_insert_with(|| Vec::with_capacity(1)).push(term);
        }
    }

    pub fn terms(&self) -> impl Iterator<Item = (Position, Term)> {
        self.entries.iter().flat_map(|(&at, terms)| terms.iter().map(move |&term| (at, term)))
    }

    pub fn at(&self, position: Position) -> impl Iterator<Item = Term> {
        self.entries.get(&position).into_iter().flatten().copied()
    }

    pub fn row(&self, row: usize) -> impl Iterator<Item = (usize, &Vec<Term>)> {
        self.entries.range((row, 0)..=(row, usize::MAX)).map(|(&(_, col), terms)| (col, terms))
    }

    pub fn merged(mut self) -> Self {
        self.entries.retain(|_, terms| {
            merge(terms);
            !terms.is_empty()
        });
        self
    }

    pub fn map(&self, change: impl Fn(c64) -> c64) -> Self {
        let changed =
            |(at, term): (_, Term)| (at, Term { coefficient: change(term.coefficient), ..term });
        Self::new(self.shape, self.model, self.terms().map(changed))
    }

    pub fn transpose(&self) -> Self {
        let mirrored = self.terms().map(|((row, col), term)| ((col, row), term));
        Self::new((self.shape.1, self.shape.0), self.model, mirrored)
    }

    /// The matrix product. One factor must be constant.
    pub fn product(&self, right: &Self) -> Self {
        let shape = (self.shape.0, right.shape.1);
        let mut product = Self::new(shape, self.model.or(right.model), []);
        for (&(row, inner), own) in &self.entries {
            for (col, others) in right.row(inner) {
                let terms = own.iter().flat_map(|a| others.iter().map(|&b| a.times(b)));
                product.entries.entry((row, col)).or_default().extend(terms);
            }
        }
        product.merged()
    }

    pub fn is_real(&self) -> bool {
        self.terms().all(|(_, term)| term.coefficient.im == 0.0)
    }

    /// `E − E*`, of a square matrix.
    fn skew_part(&self) -> Self {
        let mut difference = self.transpose().map(|coefficient| -coefficient.conj());
        difference.extend(self.terms());
        difference.merged()
    }

    pub fn is_hermitian(&self) -> bool {
        self.shape.0 == self.shape.1 && self.skew_part().entries.is_empty()
    }

    /// An entry of a square matrix that is further from the conjugate of its mirror image than rounding explains.
    pub fn asymmetry(&self) -> Option<Position> {
        let mut largest = HashMap::new();
        for (_, term) in self.terms() {
            let size = largest.entry(term.unknown).or_insert(0.0);
            *size = term.size.max(*size);
        }
        let is_large =
            |term: &Term| term.coefficient.l1_norm() > ASYMMETRY * largest[&term.unknown];
        self.skew_part().terms().find(|(_, term)| is_large(term)).map(|(position, _)| position)
    }
}
