//! Just enough of a modelling language to write inequality forms.

use qsdp_ipm::{Cone, InequalityForm, InequalitySolution, Settings};
use std::ops::{Add, Mul, Sub};

/// An affine function of the variables.
#[derive(Clone, Default)]
pub(crate) struct Affine {
    pub constant: f64,
    pub terms: Vec<(usize, f64)>,
}

pub(crate) fn constant(constant: f64) -> Affine {
    Affine { constant, terms: vec![] }
}

pub(crate) fn variable(index: usize) -> Affine {
    Affine { constant: 0.0, terms: vec![(index, 1.0)] }
}

/// An entry of the symmetric matrix whose variables begin at `first`.
pub(crate) fn symmetric(first: usize, i: usize, j: usize) -> Affine {
    variable(first + i.max(j) * (i.max(j) + 1) / 2 + i.min(j))
}

pub(crate) fn sum(terms: impl IntoIterator<Item = Affine>) -> Affine {
    terms.into_iter().fold(Affine::default(), Add::add)
}

impl Add for Affine {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self { constant: self.constant + other.constant, terms: [self.terms, other.terms].concat() }
    }
}

impl Sub for Affine {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self + -1.0 * other
    }
}

impl Mul<Affine> for f64 {
    type Output = Affine;

    fn mul(self, other: Affine) -> Affine {
        let terms = other.terms.into_iter().map(|(j, value)| (j, self * value)).collect();
        Affine { constant: self * other.constant, terms }
    }
}

#[derive(Clone, Default)]
pub(crate) struct Model {
    pub objective: Affine,
    pub p: Vec<(usize, usize, f64)>,
    pub constraints: Vec<(Cone, Vec<Affine>)>,
}

impl Model {
    pub fn minimize(objective: Affine) -> Self {
        Self { objective, ..Self::default() }
    }

    pub fn zero(&mut self, value: Affine) {
        self.constraints.push((Cone::Zero(1), vec![value]));
    }

    pub fn nonnegative(&mut self, value: Affine) {
        self.constraints.push((Cone::Nonnegative(1), vec![value]));
    }

    pub fn semidefinite(&mut self, order: usize, entry: impl Fn(usize, usize) -> Affine) {
        let lower = (0..order).flat_map(|j| (j..order).map(move |i| (i, j)));
        let rows =
            lower.map(|(i, j)| if i == j { 1.0 } else { std::f64::consts::SQRT_2 } * entry(i, j));
        self.constraints.push((Cone::Semidefinite(order), rows.collect()));
    }

    pub fn solve(&self) -> InequalitySolution {
        let rows = || self.constraints.iter().flat_map(|(_, rows)| rows);
        let a: Vec<_> = rows()
            .enumerate()
            .flat_map(|(i, row)| row.terms.iter().map(move |&(j, value)| (i, j, -value)))
            .collect();
        let b: Vec<f64> = rows().map(|row| row.constant).collect();
        let indices = a
            .iter()
            .chain(&self.p)
            .map(|entry| entry.1)
            .chain(self.objective.terms.iter().map(|term| term.0));
        let mut q = vec![0.0; indices.max().unwrap() + 1];
        self.objective.terms.iter().for_each(|&(j, value)| q[j] += value);
        let cones: Vec<Cone> = self.constraints.iter().map(|(cone, _)| *cone).collect();
        let form = InequalityForm::new(&q, &a, &b, &cones)
            .quadratic(&self.p)
            .constant(self.objective.constant);
        form.solve(&Settings::default().tolerance(1e-8)).unwrap()
    }
}
