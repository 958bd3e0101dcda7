//! The rows `AₛᵀΔy − HΔxₛ = f` of the scalar variables at one iterate, and their elimination.
//!
//! A vector of unknowns, or of right sides, has one entry per constraint and then one per scalar.

use super::columns::Columns;
use super::proximal::Proximal;
use super::structure::{Bound, Structure};
use crate::cones::Cones;
use crate::state::State;
use qsdp_cones::Pair;
use qsdp_matrix::{FactorError, Kernel, Par, parallel, vector};

/// A nonnegative variable far from its bound has `H = μ/x²`. A free one is eliminated as if it had the same,
/// and refinement removes the difference. Above this range of `μ`, that would take many steps; below it,
/// the variables would drown the rest of the Schur complement.
const MU_RANGE: (f64, f64) = (1e-10, 1e-5);

/// The ratio of the two errors of a solve at which the least `μ` moves, and the factor by which it does.
const IMBALANCE: f64 = 10.0;
const ADJUSTMENT: f64 = 3.0;

pub(crate) struct Scalars<'a> {
    pub(super) structure: &'a Structure<'a>,
    /// The scalars that the backend keeps as unknowns.
    kept: Vec<usize>,
    /// Their columns and those of the others, without the bounds.
    kept_columns: Columns,
    eliminated_columns: Columns,
    par: Par,
    /// `E⁻¹`, which is zero for free variables.
    pub(super) barrier: Vec<f64>,
    /// The diagonal of `H`.
    hessian: Vec<f64>,
    /// What stands for its inverse, with the bounds eliminated; zero for their slacks.
    pub(super) weights: Vec<f64>,
    /// The least `μ` that free variables are eliminated with.
    least_mu: f64,
    /// The most, and whether that held it down at this iterate.
    most_mu: f64,
    is_capped: bool,
    /// What `ρ`, which is part of `H` here, does to the matrices.
    pub(super) proximal: Proximal,
}

impl<'a> Scalars<'a> {
    pub(super) fn new(structure: &'a Structure<'a>, kept: Vec<usize>, par: Par) -> Self {
        let mut is_kept = vec![false; structure.scalar_count()];
        kept.iter().for_each(|&j| is_kept[j] = true);
        let shape = (structure.rows.len() + structure.bounds.len(), is_kept.len());
        let [kept_columns, eliminated_columns] = [true, false].map(|wanted| {
            let entries = || structure.scalar_entries().filter(|&(_, j, _)| is_kept[j] == wanted);
            Columns::new(
                shape,
                entries,
                parallel::for_entries(par, 20 * structure.map.entry_count()),
            )
        });
        let [barrier, hessian, weights] = [(); 3].map(|()| vec![0.0; structure.scalar_count()]);
        Self {
            structure,
            kept,
            kept_columns,
            eliminated_columns,
            par,
            barrier,
            hessian,
            weights,
            least_mu: MU_RANGE.0,
            most_mu: MU_RANGE.1,
            is_capped: false,
            proximal: Proximal::default(),
        }
    }

    pub(super) fn update(&mut self, state: &State<'_>) -> Result<(), FactorError> {
        let structure = self.structure;
        for run in structure.runs.iter().filter(|run| run.has_barrier) {
            self.barrier[run.scalars.clone()]
                .copy_from_slice(&state.cones.inverse_diagonal(run.block));
        }
        for ((hessian, barrier), curvature) in
            self.hessian.iter_mut().zip(&self.barrier).zip(&structure.curvature)
        {
            *hessian = barrier + curvature + state.regularization.primal;
        }
        self.weights.copy_from_slice(&self.hessian);
        for bound in &structure.bounds {
            self.weights[bound.host.0] += bound.host.1.powi(2) * self.stiffness(bound);
        }
        if structure.runs.iter().any(|run| !run.has_barrier) {
            self.stiffen_free_variables(state);
        }
        self.weights.iter_mut().for_each(|weight| *weight = weight.recip());
        structure.bounds.iter().for_each(|bound| self.weights[bound.slack.0] = 0.0);
        self.proximal = Proximal::new(state)?;
        Ok(())
    }

    fn stiffen_free_variables(&mut self, state: &State<'_>) {
        // Along a ray either x or y grows alone, and μ with it. isil01 and dps_nsep_4_2 need that.
        let [x_size, y_size] =
            [&state.point.x, &state.point.y].map(|values| 1.0 + vector::max_norm(values));
        let most = self.most_mu * (y_size / x_size).max(x_size / y_size);
        let proximal = state.mu().clamp(self.least_mu, most);
        self.is_capped = proximal == most;
        for run in self.structure.runs.iter().filter(|run| !run.has_barrier) {
            for (hessian, x) in
                self.weights[run.scalars.clone()].iter_mut().zip(&state.point.x[run.flat.clone()])
            {
                *hessian = hessian.max(proximal / (1.0 + x * x));
            }
        }
    }

    /// Takes note of the errors that a solve left, each over its goal. The weight of a free variable causes a
    /// primal one in proportion, through rounding in the factor, and a dual one in inverse proportion.
    /// db_shear_wall and Netlib's pang need the two alike.
    pub(super) fn balance(&mut self, errors: Pair<f64>, mu: f64) {
        if errors.primal > (IMBALANCE * errors.dual).max(1.0) {
            self.most_mu *= if self.is_capped { IMBALANCE } else { 1.0 };
            self.least_mu = (ADJUSTMENT * self.least_mu.max(mu)).min(MU_RANGE.1);
        } else if errors.dual > (IMBALANCE * errors.primal).max(1.0) {
            self.most_mu = (self.most_mu / ADJUSTMENT).max(MU_RANGE.1);
            self.least_mu = (self.least_mu / ADJUSTMENT).max(MU_RANGE.0);
        }
    }

    /// `H` of a bound's slack over the square of its coefficient.
    fn stiffness(&self, bound: &Bound) -> f64 {
        self.hessian[bound.slack.0] / bound.slack.1.powi(2)
    }

    /// `E` on each block, with the weights in its place on the scalars.
    pub(super) fn kernels<'k>(&'k self, cones: &'k Cones, x: &'k [f64]) -> Vec<Kernel<'k>> {
        let mut kernels = cones.kernels(x);
        for run in &self.structure.runs {
            kernels[run.block] = Kernel::Diagonal(&self.weights[run.scalars.clone()]);
        }
        self.proximal.replace_kernels(&mut kernels);
        kernels
    }

    /// Adds `[0, Aₛ; Aₛᵀ, −H] unknowns` to `image`.
    pub(super) fn add_image(&self, unknowns: &[f64], image: &mut [f64]) {
        let m = unknowns.len() - self.hessian.len();
        let ((dy, dx), (primal, dual)) = (unknowns.split_at(m), image.split_at_mut(m));
        for columns in [&self.kept_columns, &self.eliminated_columns] {
            columns.add_image(dx, primal, self.par);
            columns.add_adjoint(1.0, dy, dual, self.par);
        }
        for ((dual, hessian), dx) in dual.iter_mut().zip(&self.hessian).zip(dx) {
            *dual -= hessian * dx;
        }
        for &Bound { row, host, slack } in &self.structure.bounds {
            primal[row] += host.1 * dx[host.0] + slack.1 * dx[slack.0];
            dual[host.0] += host.1 * dy[row];
            dual[slack.0] += slack.1 * dy[row];
        }
        for entry in &self.structure.couplings {
            let (i, j) = entry.indices();
            dual[i] -= entry.value * dx[j];
            dual[j] -= entry.value * dx[i];
        }
    }

    /// Replaces the right side `vector` by the solution, given what `solve`s for the rows of the structure and
    /// the kept scalars.
    pub(super) fn solve<E>(
        &self,
        vector: &mut [f64],
        solve: impl FnOnce(&mut [f64]) -> Result<(), E>,
    ) -> Result<(), E> {
        let (structure, kept, par) = (self.structure, &self.kept, self.par);
        let (primal, dual) = vector.split_at_mut(vector.len() - self.hessian.len());
        let mut limits = Vec::with_capacity(structure.bounds.len());
        for bound @ &Bound { row, host, slack } in &structure.bounds {
            limits.push((primal[row], dual[slack.0] / slack.1));
            dual[host.0] -=
                host.1 * (self.stiffness(bound) * primal[row] + dual[slack.0] / slack.1);
        }
        let weighted: Vec<f64> =
            dual.iter().zip(&self.weights).map(|(f, weight)| weight * f).collect();
        self.eliminated_columns.add_image(&weighted, primal, par);
        let own = kept.iter().map(|&j| dual[j]);
        let mut reduced: Vec<f64> = structure.rows.iter().map(|&i| primal[i]).chain(own).collect();
        solve(&mut reduced)?;

        structure.rows.iter().zip(&reduced).for_each(|(&i, &dy)| primal[i] = dy);
        self.eliminated_columns.add_adjoint(-1.0, primal, dual, par);
        vector::update(dual, &self.weights, par, |excess, weight| -weight * excess);
        kept.iter().zip(&reduced[structure.rows.len()..]).for_each(|(&j, &dx)| dual[j] = dx);
        for (bound @ &Bound { row, host, slack }, (limit, price)) in
            structure.bounds.iter().zip(limits)
        {
            let room = limit - host.1 * dual[host.0];
            dual[slack.0] = room / slack.1;
            primal[row] = self.stiffness(bound) * room + price;
        }
        Ok(())
    }
}
