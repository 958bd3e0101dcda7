//! The Schur equation by way of `[E⁻¹ Aᵀ; A 0] [u; Δy] = [0; −h]`, with MINRES and the low-rank
//! preconditioner of Greif and Overton. As in their paper, `E = X ⊗ Z⁻¹` acts on matrices that
//! need not be symmetric.

use super::backend::Backend;
use super::scalars::Scalars;
use crate::Settings;
use crate::newton::system::Stage;
use crate::state::State;
use qsdp_krylov::{Inverse, Minres, Options, Progress, Stop, from_fns, symmetric_fn};
use qsdp_matrix::dense::{multiply, square, square_mut};
use qsdp_matrix::{ConstraintMap, FactorError, Kernel, Layout, Par, factor, vector};
use qsdp_precond::LowRankSaddle;

/// Refinement makes up the remaining digits more cheaply than tighter solves would.
const OUTER_TOLERANCE: f64 = 1e-8;
const INNER_TOLERANCE: f64 = 1e-10;

/// `E` or `E⁻¹` on one block.
enum Factors {
    Diagonal(Vec<f64>),
    /// `S ↦ right · S · left`.
    Kronecker {
        left: Vec<f64>,
        right: Vec<f64>,
    },
}

pub(crate) struct SaddleSolver {
    /// The last `s` constraints, which are the sparsest.
    selected: ConstraintMap,
    exponent: f64,
    scaling: Vec<Factors>,
    inverse: Vec<Factors>,
    minres: Minres<f64>,
}

impl SaddleSolver {
    pub fn new(map: &ConstraintMap, settings: &Settings) -> Self {
        let (share, exponent) = settings.saddle_point;
        let skipped = map.count() - (share * map.count() as f64).round() as usize;
        let renumber = |triplet: qsdp_matrix::Triplet| {
            Some(qsdp_matrix::Triplet {
                constraint: triplet.constraint.checked_sub(skipped as u32)?,
                ..triplet
            })
        };
        let selected = ConstraintMap::new(
            map.layout().clone(),
            map.count() - skipped,
            map.triplets().filter_map(renumber).collect(),
        );
        Self { selected, exponent, scaling: vec![], inverse: vec![], minres: Minres::new() }
    }
}

fn apply_factors(
    factors: &[Factors],
    layout: &Layout,
    input: &[f64],
    out: &mut [f64],
    work: &mut Vec<f64>,
    par: Par,
) {
    for (block, factors) in layout.blocks().iter().zip(factors) {
        let (n, input, out) = (block.order(), &input[block.range()], &mut out[block.range()]);
        match factors {
            Factors::Diagonal(d) => {
                out.iter_mut().zip(input).zip(d).for_each(|((out, x), d)| *out = d * x)
            }
            Factors::Kronecker { left, right } => {
                work.resize(n * n, 0.0);
                multiply(square_mut(work, n), square(right, n), square(input, n), par);
                multiply(square_mut(out, n), square(work, n), square(left, n), par);
            }
        }
    }
}

/// `out = A((S + Sᵀ) / 2)`.
fn apply_unsymmetric(map: &ConstraintMap, input: &[f64], out: &mut [f64]) {
    out.fill(0.0);
    for (block, rows) in map.blocks() {
        for (i, entries) in rows.iter() {
            let both =
                |(a, b): (usize, usize)| input[block.position(a, b)] + input[block.position(b, a)];
            out[i] += entries
                .iter()
                .map(|entry| 0.5 * entry.multiplicity() * entry.value * both(entry.indices()))
                .sum::<f64>();
        }
    }
}

fn adjoint(map: &ConstraintMap, y: &[f64], out: &mut [f64]) {
    out.fill(0.0);
    map.add_adjoint(1.0, y, out);
}

impl Backend for SaddleSolver {
    fn describe(&self) -> String {
        format!(
            "MINRES with the saddle-point preconditioner on {} rows, β = μ^−{}",
            self.selected.count(),
            self.exponent
        )
    }

    fn factor(&mut self, state: &State<'_>, scalars: &Scalars<'_>) -> Result<(), FactorError> {
        let invert = |a: &[f64]| {
            let (n, mut l, mut inverse) = (a.len().isqrt(), a.to_vec(), a.to_vec());
            factor::cholesky(&mut l, n, state.par)?;
            factor::inverse(&mut inverse, &l, n, &mut a.to_vec(), state.par);
            Ok(inverse)
        };
        let both = |kernel| match kernel {
            Kernel::Diagonal(d) => Ok((
                Factors::Diagonal(d.to_vec()),
                Factors::Diagonal(d.iter().map(|d| d.recip()).collect()),
            )),
            Kernel::Kronecker(u, v) => Ok((
                Factors::Kronecker { left: u.to_vec(), right: v.to_vec() },
                Factors::Kronecker { left: invert(u)?, right: invert(v)? },
            )),
            _ => Err(FactorError::NoConvergence),
        };
        (self.scaling, self.inverse) = scalars
            .kernels(&state.cones, &state.point.x)
            .into_iter()
            .map(both)
            .collect::<Result<_, _>>()?;
        Ok(())
    }

    fn solve(
        &mut self,
        state: &mut State<'_>,
        _: &Scalars<'_>,
        rhs: &mut [f64],
        _: Option<Stage>,
    ) -> Result<(), FactorError> {
        let (map, selected, par, budget) =
            (state.problem.constraints(), &self.selected, state.par, state.budget);
        let (layout, n, m) = (map.layout(), map.layout().dimension(), rhs.len());
        let operator = |factors| {
            let mut work = vec![];
            symmetric_fn(n, move |input: &[f64], out: &mut [f64]| {
                apply_factors(factors, layout, input, out, &mut work, par)
            })
        };
        let rows = from_fns(
            (selected.count(), n),
            |x: &[f64], out: &mut [f64]| apply_unsymmetric(selected, x, out),
            |y, out| adjoint(selected, y, out),
        );
        let beta = state.mu().powf(-self.exponent);
        let preconditioner = LowRankSaddle::new(
            operator(&self.inverse),
            Inverse(operator(&self.scaling)),
            rows,
            beta,
        );
        let mut preconditioner = preconditioner
            .map_err(|_| FactorError::NoConvergence)?
            .inner_tolerance(INNER_TOLERANCE);

        let (mut work, mut pulled_back) = (vec![], vec![0.0; n]);
        let saddle = symmetric_fn(n + m, |input: &[f64], out: &mut [f64]| {
            apply_factors(&self.inverse, layout, input, out, &mut work, par);
            adjoint(map, &input[n..], &mut pulled_back);
            vector::axpy(1.0, &pulled_back, &mut out[..n]);
            apply_unsymmetric(map, input, &mut out[n..]);
        });
        let (full, mut solution): (Vec<f64>, _) =
            (std::iter::repeat_n(0.0, n).chain(rhs.iter().map(|h| -h)).collect(), vec![0.0; n + m]);
        let mut rule = |_: &Progress<'_, f64>| budget.should_stop();
        let options = Options::new()
            .confirm(false)
            .relative_tolerance(OUTER_TOLERANCE)
            .max_steps(20 * m + 100)
            .stop_when(&mut rule);
        let stats = self
            .minres
            .solve(saddle, &mut preconditioner, &full, &mut solution, options)
            .map_err(|_| FactorError::NoConvergence)?;
        state.krylov_steps += stats.steps;
        state.inner_steps += preconditioner.inner_steps();
        rhs.copy_from_slice(&solution[n..]);
        match stats.stop {
            Stop::Converged | Stop::LeastSquares => Ok(()),
            _ => Err(FactorError::NoConvergence),
        }
    }
}
