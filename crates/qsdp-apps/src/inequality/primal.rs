//! The problem itself as a standard form, in the slacks `s` and what is left of `x`.
//!
//! A variable that is alone in a row of a cone is replaced by that row's slack, which is how a matrix
//! variable is recognized.

use super::InequalitySolution;
use super::data::Data;
use super::least_squares::{self, Square};
use qsdp_matrix::{BlockKind, MatRef};
use qsdp_model::{BlockId, ModelError, Problem, ProblemBuilder, Quadratic, Solution, Term};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Role {
    Free,
    /// `x = (b − s) / coefficient` in this row of a cone.
    Slack {
        row: usize,
        coefficient: f64,
    },
    /// Defined by this equation, and folded into `Q`.
    Residual {
        row: usize,
        coefficient: f64,
    },
}

pub(super) struct Primal<'a> {
    data: &'a Data,
    roles: Vec<Role>,
    /// The rows that remain as constraints.
    kept: Vec<usize>,
    /// The variables that remain, ascending.
    free: Vec<usize>,
    /// The block of each cone, and then that of the free variables. Equations have none of their own.
    blocks: Vec<BlockId>,
    squares: Vec<Square>,
}

impl<'a> Primal<'a> {
    pub fn new(data: &'a Data) -> Self {
        let mut roles = vec![Role::Free; data.q.len()];
        // Semidefinite cones have the first claim on a variable, and the only one if it has curvature.
        for kind in [BlockKind::Semidefinite, BlockKind::SecondOrder, BlockKind::Nonnegative] {
            for row in (0..data.b.len()).filter(|&row| data.kind(row) == kind) {
                let mut entries = data.row(row);
                if let (Some((j, coefficient)), None) = (entries.next(), entries.next())
                    && roles[j] == Role::Free
                    && (data.p[j] == 0.0
                        || (kind == BlockKind::Semidefinite && least_squares::allows_folding(data)))
                {
                    roles[j] = Role::Slack { row, coefficient };
                }
            }
        }
        let squares = least_squares::fold(data, &mut roles);
        let mut used = vec![false; data.b.len()];
        for role in &roles {
            if let Role::Slack { row, .. } | Role::Residual { row, .. } = *role {
                used[row] = true;
            }
        }
        let mut blocks = vec![BlockId::new(0)];
        for cone in data.cones.blocks() {
            blocks.push(BlockId::new(
                blocks[blocks.len() - 1].index() + usize::from(cone.kind() != BlockKind::Free),
            ));
        }
        Self {
            data,
            kept: (0..used.len()).filter(|&row| !used[row]).collect(),
            free: (0..roles.len()).filter(|&j| roles[j] == Role::Free).collect(),
            roles,
            blocks,
            squares,
        }
    }

    /// The order of the Newton system, with the free variables that have no curvature.
    pub fn cost(&self) -> usize {
        self.kept.len() + self.free.iter().filter(|&&j| self.data.p[j] == 0.0).count()
    }

    fn slack_term(&self, row: usize, value: f64) -> Term {
        self.data.places[row].term(self.blocks[self.data.places[row].cone], value)
    }

    /// `value xⱼ` as a term and a constant.
    fn substitute(&self, j: usize, value: f64) -> (Option<Term>, f64) {
        match self.roles[j] {
            Role::Slack { row, coefficient } => (
                Some(self.slack_term(row, -value / coefficient)),
                value * self.data.b[row] / coefficient,
            ),
            Role::Free => (
                self.free
                    .binary_search(&j)
                    .ok()
                    .map(|k| self.blocks[self.blocks.len() - 1].element(k, value)),
                0.0,
            ),
            Role::Residual { .. } => (None, 0.0),
        }
    }

    pub fn problem(&self) -> Result<Problem, ModelError> {
        let (data, mut builder) = (self.data, Problem::minimize());
        data.cones
            .blocks()
            .iter()
            .filter(|cone| cone.kind() != BlockKind::Free)
            .for_each(|cone| _ = builder.block(cone.kind(), cone.order()));
        self.add_free_block(&mut builder);
        builder.objective(
            (0..data.q.len())
                .filter(|&j| data.q[j] != 0.0)
                .filter_map(|j| self.substitute(j, data.q[j]).0),
        );
        for &row in &self.kept {
            let parts = data.row(row).map(|(j, value)| self.substitute(j, value));
            let own = (data.kind(row) != BlockKind::Free).then(|| self.slack_term(row, 1.0));
            builder.constraint(
                parts.clone().filter_map(|(term, _)| term).chain(own),
                data.b[row] - parts.map(|(_, constant)| constant).sum::<f64>(),
            );
        }
        for squares in self.squares.chunk_by(|a, b| a.cone == b.cone) {
            least_squares::add_to(&mut builder, self.blocks[squares[0].cone], data, squares);
        }
        builder.build()
    }

    fn add_free_block(&self, builder: &mut ProblemBuilder) {
        let curvatures: Vec<f64> = self.free.iter().map(|&j| self.data.p[j]).collect();
        if !self.free.is_empty() || self.blocks.last() == Some(&BlockId::new(0)) {
            let block = builder.free(self.free.len().max(1));
            if curvatures.iter().any(|&p| p > 0.0) {
                builder.quadratic(
                    block,
                    Quadratic::elementwise(MatRef::from_column_major_slice(
                        &curvatures,
                        curvatures.len(),
                        1,
                    )),
                );
            }
        }
    }

    pub fn restore(&self, problem: &Problem, solution: &Solution) -> InequalitySolution {
        let (data, point, blocks) = (self.data, solution.point(), problem.layout().blocks());
        // A certificate is a ray, which has no constant part.
        let constant = if solution.status().infeasibility().is_some() { 0.0 } else { 1.0 };
        let [s, mut z] = [&point.x, &point.z].map(|flat| {
            let coordinate = |(row, place): (usize, &super::data::Place)| {
                if data.kind(row) == BlockKind::Free {
                    0.0
                } else {
                    place.weight()
                        * flat
                            [blocks[self.blocks[place.cone].index()].position(place.row, place.col)]
                }
            };
            data.places.iter().enumerate().map(coordinate).collect::<Vec<f64>>()
        });
        self.kept
            .iter()
            .zip(&point.y)
            .filter(|&(&row, _)| data.kind(row) == BlockKind::Free)
            .for_each(|(&row, y)| z[row] = -y);
        let mut x: Vec<f64> = self
            .roles
            .iter()
            .map(|role| {
                if let Role::Slack { row, coefficient } = *role {
                    (constant * data.b[row] - s[row]) / coefficient
                } else {
                    0.0
                }
            })
            .collect();
        self.free.iter().rev().zip(point.x.iter().rev()).for_each(|(&j, &value)| x[j] = value);
        for (j, role) in self.roles.iter().enumerate() {
            if let Role::Residual { row, coefficient } = *role {
                x[j] = (constant * data.b[row]
                    - data.row(row).map(|(k, value)| value * x[k]).sum::<f64>())
                    / coefficient;
                z[row] = -constant * data.p[j] * x[j] / coefficient;
            }
        }
        InequalitySolution { x, s, z, summary: *solution.summary() }
    }
}
