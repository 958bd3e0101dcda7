//! The Newton system as a least-squares problem in the Nesterov-Todd frame.
//!
//! With `Ãᵀ = Q R`, the primal direction comes from the orthonormal `Q`, so it suffers the condition
//! number of `Ã` where the Schur complement `Ã Ãᵀ` has its square. The price is a dense `Ã`.

use super::gram::Gram;
use super::system::{NewtonSystem, Stage};
use crate::state::State;
use qsdp_cones::{Extent, Request};
use qsdp_matrix::dense::multiply_symmetric;
use qsdp_matrix::{FactorError, MatMut, MatRef, RotatedMap, ShiftedCholesky, factor, svec, vector};
use qsdp_model::{Point, Problem};

/// Each pass of Cholesky QR gains about seven digits of orthogonality.
const PASSES: usize = 3;

/// Rows this small against those of `Ã` keep the scaling from making `R` singular.
const DAMPING: f64 = 1e-13;

const REFINEMENT_ROUNDS: usize = 3;

pub(crate) struct OrthogonalSystem<'a> {
    map: RotatedMap<'a>,
    /// `√E` on the vector blocks, and ones elsewhere.
    roots: Vec<f64>,
    /// `Qᵀ`, with `m` rows: the packed variable, and then the damping.
    basis: Vec<f64>,
    /// `Rᵀ` as a product of triangles.
    triangles: Vec<ShiftedCholesky>,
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
        (rotations + 2.0 * PASSES as f64 * m * m * (n + m), 8.0 * m * (n + 4.0 * m))
    }

    pub fn new(state: &State<'a>) -> Self {
        let (problem, m) = (state.problem, state.point.y.len());
        let basis = vec![0.0; m * (svec::dimension(problem.layout()) + m)];
        let (map, roots) =
            (RotatedMap::new(problem.constraints(), state.par), vec![1.0; state.point.x.len()]);
        let dependent = Gram::new(problem.constraints(), state.par)
            .map_or(vec![false; m], |gram| gram.dependent);
        Self { map, roots, basis, dependent, triangles: vec![ShiftedCholesky::new(m); PASSES] }
    }

    /// Adds the least change of `ΔX` that removes the primal `error`, with its `Δy` and `ΔZ`.
    fn correct(&mut self, state: &State<'_>, mut error: Vec<f64>, direction: &mut Point) {
        let (layout, m) = (state.problem.layout(), error.len());
        error
            .iter_mut()
            .zip(&self.dependent)
            .filter(|(_, dependent)| **dependent)
            .for_each(|(error, _)| *error = 0.0);
        self.triangles
            .iter()
            .for_each(|triangle| factor::solve_lower(triangle.lower(), &mut error));
        let packed: Vec<f64> =
            self.basis.chunks_exact(m).map(|column| vector::dot(column, &error)).collect();
        let mut change = vec![0.0; direction.x.len()];
        svec::unpack(layout, &mut change, &packed);
        vector::update(&mut change, &self.roots, state.par, |value, root| value * root);
        self.map.rotate_out(&mut change);
        vector::axpy(1.0, &change, &mut direction.x);
        self.triangles
            .iter()
            .rev()
            .for_each(|triangle| factor::solve_lower_transposed(triangle.lower(), &mut error));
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
        let (n, mut squares) = (svec::dimension(layout), vec![0.0; m]);
        let (scaled, damping) = self.basis.split_at_mut(m * n);
        self.map
            .fill_columns(scaled, &svec::positions(layout).map(|(at, _)| at).collect::<Vec<_>>());
        for (column, (at, _)) in scaled.chunks_exact_mut(m.max(1)).zip(svec::positions(layout)) {
            for ((value, square), &dependent) in
                column.iter_mut().zip(&mut squares).zip(&self.dependent)
            {
                *value *= if dependent { 0.0 } else { self.roots[at] };
                *square += *value * *value;
            }
        }
        damping.fill(0.0);
        damping
            .iter_mut()
            .step_by(m + 1)
            .zip(squares)
            .for_each(|(out, square)| *out = DAMPING * square.sqrt());
        for triangle in &mut self.triangles {
            let rows = MatRef::from_column_major_slice(&self.basis, m, n + m);
            triangle
                .factor(1e-3, par, |gram| multiply_symmetric(gram, rows, rows.transpose(), par))?;
            factor::solve_lower_matrix(
                triangle.lower(),
                MatMut::from_column_major_slice_mut(&mut self.basis, m, n + m),
                par,
            );
        }
        Ok(())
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
