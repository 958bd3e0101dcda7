//! An inequality form after validation, with `P` made diagonal by further variables and equations.

use super::{Cone, InequalityForm};
use crate::input::invalid;
use qsdp_ipm::SolveError;
use qsdp_matrix::{BlockKind, Layout, Par, eigen, svec, vector};
use qsdp_model::{BlockId, ModelError, Term};
use sprs::{CsMat, TriMat};

/// An eigenvalue of `P` below this share of the largest is zero, and one below minus the second is
/// negative.
const RANK_TOLERANCE: f64 = 1e-14;
const CONVEXITY_TOLERANCE: f64 = 1e-9;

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

pub(super) struct Data {
    /// The diagonal of `P`.
    pub p: Vec<f64>,
    pub q: Vec<f64>,
    /// `A` by rows.
    pub a: CsMat<f64>,
    pub b: Vec<f64>,
    /// The cones that have rows, with equations as free blocks, as the multipliers see them.
    pub cones: Layout,
    pub places: Vec<Place>,
}

fn sparse(
    shape: (usize, usize),
    entries: impl Iterator<Item = (usize, usize, f64)>,
    name: &str,
) -> Result<CsMat<f64>, SolveError> {
    let mut triplets = TriMat::new(shape);
    for (i, j, value) in entries {
        if i >= shape.0 || j >= shape.1 || !value.is_finite() {
            return invalid(format!(
                "entry ({i}, {j}) of {name} is {value}; it must be finite, and within {} rows and {} columns",
                shape.0, shape.1
            ));
        }
        if value != 0.0 {
            triplets.add_triplet(i, j, value);
        }
    }
    Ok(triplets.to_csr())
}

impl Data {
    pub fn new(form: &InequalityForm<'_>) -> Result<Self, SolveError> {
        let (m, n) = (form.b.len(), form.q.len());
        let shape = |cone: &Cone| match *cone {
            Cone::Zero(len) => (BlockKind::Free, len),
            Cone::Nonnegative(len) => (BlockKind::Nonnegative, len),
            Cone::SecondOrder(len) => (BlockKind::SecondOrder, len),
            Cone::Semidefinite(order) => (BlockKind::Semidefinite, order),
        };
        let mut cones = Layout::new(form.cones.iter().map(shape).filter(|&(_, order)| order > 0));
        if cones.dimension() > 2 * m || svec::dimension(&cones) != m {
            return invalid(format!("the cones do not have the {m} rows that b has"));
        }
        if !form.q.iter().chain(form.b).all(|value| value.is_finite()) {
            return invalid("an entry of q or b is not a finite number".into());
        }
        let given = sparse((m, n), form.a.iter().copied(), "A")?;
        let halves =
            form.p.iter().flat_map(|&(i, j, value)| [(i, j, 0.5 * value), (j, i, 0.5 * value)]);
        let (p, links) = diagonalize(&sparse((n, n), halves, "P")?)?;
        let added = p.len() - n;
        let a = if added == 0 {
            given
        } else {
            cones.push(BlockKind::Free, added);
            sparse(
                (m + added, p.len()),
                form.a
                    .iter()
                    .copied()
                    .chain(links.into_iter().map(|(i, j, value)| (m + i, j, value))),
                "A",
            )?
        };
        let blocks = cones.blocks().iter().enumerate();
        let places = blocks
            .flat_map(|(cone, block)| {
                (0..block.order()).flat_map(move |col| {
                    (col..block.stride().max(col + 1)).map(move |row| Place { cone, row, col })
                })
            })
            .collect();
        let [q, b] = [form.q, form.b].map(|values| [values, &vec![0.0; added]].concat());
        Ok(Self { p, q, a, b, cones, places })
    }

    pub fn kind(&self, row: usize) -> BlockKind {
        self.cones.blocks()[self.places[row].cone].kind()
    }

    /// The variables of a row, with their coefficients.
    pub fn row(&self, row: usize) -> impl Iterator<Item = (usize, f64)> + Clone {
        let range = self.a.indptr().outer_inds_sz(row);
        self.a.indices()[range.clone()]
            .iter()
            .copied()
            .zip(self.a.data()[range].iter().copied())
            .filter(|&(_, value)| value != 0.0)
    }

    pub fn objective(&self, x: &[f64]) -> f64 {
        x.iter().zip(self.p.iter().zip(&self.q)).map(|(x, (p, q))| x * (0.5 * p * x + q)).sum()
    }
}

type Entries = Vec<(usize, usize, f64)>;

/// Gives each eigenvector `v` of a connected part of `P` a variable `t = vᵀx`. Returns the diagonal
/// for all variables, and the entries of those equations.
fn diagonalize(p: &CsMat<f64>) -> Result<(Vec<f64>, Entries), SolveError> {
    let (n, mut links) = (p.rows(), vec![]);
    let (mut diagonal, mut local) = (vec![0.0; n], vec![usize::MAX; n]);
    let neighbours =
        |node: usize| p.indptr().outer_inds_sz(node).map(|at| (p.indices()[at], p.data()[at]));
    for first in 0..n {
        if local[first] != usize::MAX {
            continue;
        }
        let (mut members, mut next) = (vec![first], 0);
        local[first] = 0;
        while let Some(&node) = members.get(next) {
            for (other, _) in neighbours(node) {
                if local[other] == usize::MAX {
                    local[other] = members.len();
                    members.push(other);
                }
            }
            next += 1;
        }
        let size = members.len();
        qsdp_ipm::check_memory(100.0 * (size as f64).powi(2))?;
        let mut part = vec![0.0; size * size];
        members.iter().enumerate().for_each(|(j, &node)| {
            neighbours(node).for_each(|(other, value)| part[local[other] + j * size] = value)
        });
        let (values, vectors) = if size == 1 {
            (part, vec![])
        } else {
            eigen::eigenpairs(&part, size, Par::Seq).unwrap_or((vec![-1.0], vec![]))
        };
        let largest = vector::max_norm(&values);
        if values[0] < -CONVEXITY_TOLERANCE * largest {
            return Err(ModelError::NotConvex("P is not positive semidefinite".into()).into());
        }
        diagonal[first] = if size == 1 { values[0] } else { 0.0 };
        for (&value, vector) in values
            .iter()
            .zip(vectors.chunks_exact(size))
            .filter(|(value, _)| **value > RANK_TOLERANCE * largest)
        {
            let row = diagonal.len() - n;
            links.extend(members.iter().zip(vector).map(|(&j, &v)| (row, j, v)).chain([(
                row,
                n + row,
                -1.0,
            )]));
            diagonal.push(value);
        }
    }
    Ok((diagonal, links))
}
