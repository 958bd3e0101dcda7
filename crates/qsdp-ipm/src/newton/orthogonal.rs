//! The Newton system as a least-squares problem in the Nesterov-Todd frame.
//!
//! The Schur complement `Ã Ãᵀ = L Lᵀ` has the square of the condition number of `Ã`, and its factor misses the
//! smallest singular values. `B = L⁻¹Ã` has them far larger, so a second factor, of `B Bᵀ`, finds them. The primal
//! direction comes from `B`. This is Cholesky QR done twice, with `Q` left as a product. The price is a dense `Ã`.

use super::gram::Gram;
use super::system::{NewtonSystem, Stage};
use crate::state::State;
use qsdp_cones::{Extent, Request};
use qsdp_matrix::dense::{self, multiply_symmetric};
use qsdp_matrix::{FactorError, MatMut, MatRef, RotatedMap, ShiftedCholesky, factor, svec, vector};
use qsdp_model::{Point, Problem};

/// The shift of `B Bᵀ`, which keeps it from being singular and bounds the rounding error of a solve with it.
const DAMPING: f64 = 1e-13;

const REFINEMENT_ROUNDS: usize = 3;

pub(crate) struct OrthogonalSystem<'a> {
    map: RotatedMap<'a>,
    /// `√E` on the vector blocks, and ones elsewhere.
    roots: Vec<f64>,
    /// `B`, with a column for each entry of the packed variable.
    basis: Vec<f64>,
    /// The factors of `Ã Ãᵀ` and of `B Bᵀ`.
    first: ShiftedCholesky,
    second: ShiftedCholesky,
    /// Constraints that follow from the others and are left out.
    dependent: Vec<bool>,
}

impl<'a> OrthogonalSystem<'a> {
    /// The flops of one factorization, and the bytes that it holds.
    pub fn cost(problem: &Problem) -> (f64, f64) {
        let (m, n) = (problem.rhs().len() as f64, svec::dimension(problem.layout()) as f64);
        let rotations: f64 = problem
            .constraints()
            .blocks()
            .map(|(block, rows)| 3.0 * (block.stride() as f64).powi(3) * rows.iter().len() as f64)
            .sum();
        (rotations + m * m * (3.0 * n + m), 8.0 * m * (n + 3.0 * m))
    }

    pub fn new(state: &State<'a>) -> Self {
        let (problem, m) = (state.problem, state.point.y.len());
        let basis = vec![0.0; m * svec::dimension(problem.layout())];
        let (map, roots) =
            (RotatedMap::new(problem.constraints(), state.par), vec![1.0; state.point.x.len()]);
        let dependent = Gram::new(problem.constraints(), state.par)
            .map_or(vec![false; m], |gram| gram.dependent);
        let [first, second] = [m; 2].map(ShiftedCholesky::new);
        Self { map, roots, basis, first, second, dependent }
    }

    /// Adds the least change of `ΔX` that removes the primal `error`, with its `Δy` and `ΔZ`.
    fn correct(&mut self, state: &State<'_>, mut error: Vec<f64>, direction: &mut Point) {
        let (layout, m) = (state.problem.layout(), error.len());
        error
            .iter_mut()
            .zip(&self.dependent)
            .filter(|(_, dependent)| **dependent)
            .for_each(|(error, _)| *error = 0.0);
        factor::solve_lower(self.first.lower(), &mut error);
        self.second.solve(&mut error);
        let packed: Vec<f64> =
            self.basis.chunks_exact(m).map(|column| vector::dot(column, &error)).collect();
        let mut change = vec![0.0; direction.x.len()];
        svec::unpack(layout, &mut change, &packed);
        vector::update(&mut change, &self.roots, state.par, |value, root| value * root);
        self.map.rotate_out(&mut change);
        vector::axpy(1.0, &change, &mut direction.x);
        factor::solve_lower_transposed(self.first.lower(), &mut error);
        vector::axpy(1.0, &error, &mut direction.y);
        state.problem.constraints().add_adjoint(-1.0, &error, &mut direction.z);
    }
}

impl NewtonSystem for OrthogonalSystem<'_> {
    fn describe(&self) -> String {
        "orthogonal factorization of the scaled constraints".into()
    }

    fn factor(&mut self, state: &mut State<'_>) -> Result<(), FactorError> {
        let (layout, m, par) = (state.problem.layout(), state.point.y.len(), state.par);
        for (index, block) in layout.blocks().iter().enumerate() {
            match state.cones.frame(index) {
                Some(frame) => self.map.set_basis(index, frame.primal.to_vec()),
                None => vector::update(
                    &mut self.roots[block.range()],
                    &state.cones.inverse_diagonal(index),
                    par,
                    |_, d| d.sqrt().recip(),
                ),
            }
        }
        let positions: Vec<usize> = svec::positions(layout).map(|(at, _)| at).collect();
        self.map.fill_columns(&mut self.basis, &positions);
        for (column, &at) in self.basis.chunks_exact_mut(m.max(1)).zip(&positions) {
            for (value, &dependent) in column.iter_mut().zip(&self.dependent) {
                *value *= if dependent { 0.0 } else { self.roots[at] };
            }
        }
        let gram = |basis: &[f64], out: &mut [f64]| {
            let rows = MatRef::from_column_major_slice(basis, m, positions.len());
            multiply_symmetric(out, rows, rows.transpose(), par);
        };
        self.first.factor(1e-3, par, |out| gram(&self.basis, out))?;
        let rows = MatMut::from_column_major_slice_mut(&mut self.basis, m, positions.len());
        factor::solve_lower_matrix(self.first.lower(), rows, par);
        self.second.factor(1e-3, par, |out| {
            gram(&self.basis, out);
            dense::add_to_diagonal(out, m, DAMPING);
        })
    }

    fn solve(
        &mut self,
        state: &mut State<'_>,
        stage: Stage,
        share: f64,
        direction: &mut Point,
    ) -> Result<(), FactorError> {
        vector::update(&mut direction.z, &state.residuals.dual, state.par, |_, residual| {
            share * residual
        });
        let request = Request { with_target: true, extent: Extent::Whole };
        state.cones.primal_direction(
            true,
            &mut direction.x,
            &state.point.x,
            Some(&direction.z),
            request,
        );
        direction.y.fill(0.0);
        let mut last = f64::INFINITY;
        for _ in 0..if stage == Stage::Final { REFINEMENT_ROUNDS } else { 1 } {
            let mut error = vec![0.0; direction.y.len()];
            state.problem.constraints().apply(&direction.x, &mut error);
            vector::update(&mut error, &state.residuals.primal, state.par, |image, residual| {
                share * residual - image
            });
            let size = vector::norm(&error);
            if size > 0.5 * last
                || (last.is_finite() && size <= 0.1 * state.negligible_error.primal)
                || error.is_empty()
            {
                break;
            }
            last = size;
            self.correct(state, error, direction);
        }
        state.clear_free_slack(direction);
        Ok(())
    }
}
