//! Where each row of an inequality form lies in its cone.

use qsdp_cones::{Abilities, HasCone};
use qsdp_matrix::vector;
use qsdp_model::{BlockId, Inequalities, Term};
use std::borrow::Cow;
use std::ops::Deref;

/// The cone of a row, and its row and column there.
#[derive(Clone, Copy)]
pub(super) struct Place {
    pub cone: usize,
    pub row: usize,
    pub col: usize,
}

impl Place {
    /// The term `value s`, where `s` is this row's coordinate of `block`.
    pub fn term(self, block: BlockId, value: f64) -> Term {
        block.entry(self.row, self.col, value / self.weight())
    }

    /// The coordinate over the matrix entry.
    pub fn weight(self) -> f64 {
        if self.row == self.col { 1.0 } else { std::f64::consts::SQRT_2 }
    }
}

pub(super) struct Data<'a> {
    inequalities: Cow<'a, Inequalities>,
    pub places: Vec<Place>,
    /// The diagonal of `P`.
    pub diagonal: Vec<f64>,
    /// Whether `P` links each variable to another.
    pub coupled: Vec<bool>,
}

impl<'a> Data<'a> {
    pub fn new(inequalities: Cow<'a, Inequalities>) -> Self {
        let mut places = Vec::with_capacity(inequalities.b.len());
        for (cone, block) in inequalities.cones.blocks().iter().enumerate() {
            for col in 0..block.order() {
                let end = block.stride().max(col + 1);
                places.extend((col..end).map(|row| Place { cone, row, col }));
            }
        }
        let n = inequalities.q.len();
        let (mut diagonal, mut coupled) = (vec![0.0; n], vec![false; n]);
        for entry in &inequalities.p {
            match entry.indices() {
                (i, j) if i == j => diagonal[i] = entry.value.max(0.0),
                (i, j) => [i, j].into_iter().for_each(|k| coupled[k] = true),
            }
        }
        Self { inequalities, places, diagonal, coupled }
    }

    /// The cone of a row's multiplier: free for an equation.
    pub fn cone(&self, row: usize) -> Abilities {
        self.cones.blocks()[self.places[row].cone].abilities()
    }

    pub fn is_equation(&self, row: usize) -> bool {
        !self.cone(row).has_barrier
    }

    pub fn is_curved(&self, variable: usize) -> bool {
        self.diagonal[variable] > 0.0 || self.coupled[variable]
    }
}

impl Deref for Data<'_> {
    type Target = Inequalities;

    fn deref(&self) -> &Inequalities {
        &self.inequalities
    }
}

/// `Px + q + Aᵀz`, where the objective counts `constant` times.
pub(super) fn dual_residual(data: &Inequalities, x: &[f64], z: &[f64], constant: f64) -> Vec<f64> {
    let mut residual = data.curvature(x);
    vector::axpy(1.0, &data.q, &mut residual);
    vector::scale(constant, &mut residual);
    for (row, j, value) in data.entries() {
        residual[j] += value * z[row];
    }
    residual
}
