//! Theorem 1 and Corollary 1 of Dehghani, Goffin and Orban, on the system that the solver factors.

use super::{DenseSolver, KktSystem, Structure};
use crate::newton::system::{NewtonSystem, Stage};
use crate::state::{Setup, State};
use crate::{Regularization, Silent};
use qsdp_cones::Scaling;
use qsdp_driver::Budget;
use qsdp_matrix::dense::square;
use qsdp_matrix::{Mat, Par, SchurAssembler, svec};
use qsdp_model::{Point, Problem};
use qsdp_testgen::{Random, singular, spectra};

const N: usize = 6;

/// The eigenvalues of `K = [−Q Aᵀ; A δI]`, ascending, from the directions for unit residuals.
fn spectrum(problem: &Problem, point: Point, regularization: Regularization) -> Vec<f64> {
    Budget::start(1e-7, None, &mut Silent, |budget| {
        spectrum_within(problem, point, regularization, budget)
    })
}

fn spectrum_within(
    problem: &Problem,
    point: Point,
    regularization: Regularization,
    budget: Budget<'_>,
) -> Vec<f64> {
    let (layout, m) = (problem.layout(), problem.rhs().len());
    let n = svec::dimension(layout);
    let setup =
        Setup { scaling: Scaling::Nt, sparse_slack: false, embedded: false, regularization };
    let mut state = State::new(problem, setup, point, budget).unwrap();
    let structure = Structure::new(problem, false);
    let backend = DenseSolver::new(SchurAssembler::new(&structure.map), m);
    let mut system = KktSystem::new(&state, &structure, Box::new(backend));
    state.update_residuals();
    state.update_scaling().unwrap();
    system.factor(&mut state).unwrap();
    state.cones.set_target(0.0, None);
    let mut response = |unit: usize| {
        let mut column: Vec<f64> = (0..n + m).map(|k| f64::from(k == unit)).collect();
        svec::unpack(layout, &mut state.residuals.dual, &column);
        state.residuals.primal.copy_from_slice(&column[n..]);
        let mut direction = Point::zeros(problem);
        system.solve(&mut state, Stage::Final, 1.0, &mut direction).unwrap();
        svec::pack(layout, &mut column, &direction.x);
        column[n..].copy_from_slice(&direction.y);
        column
    };
    let (to_target, columns): (_, Vec<_>) =
        (response(usize::MAX), (0..n + m).map(response).collect());
    let inverse = Mat::from_fn(n + m, n + m, |i, j| columns[j][i] - to_target[i]);
    let mut values: Vec<f64> =
        spectra::symmetric(inverse.as_ref()).into_iter().map(f64::recip).collect();
    values.sort_by(f64::total_cmp);
    values
}

/// With `δ` on `λ(Q)` alone, as in the proof.
#[test]
fn the_regularized_matrix_has_bounded_eigenvalues() {
    for (seed, rho, delta) in [(1, 0.5, 0.1), (2, 1e-2, 1e-3), (3, 1e-3, 2.0)] {
        let problem = singular::with_dependent_rows(N, seed);
        let (m, n) = (problem.rhs().len(), svec::dimension(problem.layout()));
        // X Z = I, so that W = X, and Q has the eigenvalues ρ + zᵢ zⱼ.
        let values: Vec<f64> = (0..N).map(|k| 0.2 + k as f64).collect();
        let z = Random::new(seed).with_spectrum(&values);
        let x = Random::new(seed)
            .with_spectrum(&values.iter().map(|value| value.recip()).collect::<Vec<_>>());
        let (least, most) = (rho + values[0].powi(2), rho + values[N - 1].powi(2));
        let found =
            spectrum(&problem, Point { x, y: vec![0.0; m], z }, Regularization::fixed(rho, delta));

        let (identity, mut gram) = (qsdp_matrix::dense::scaled_identity(N, 1.0), vec![0.0; m * m]);
        let kernels = [qsdp_matrix::Kernel::Kronecker(&identity, &identity)];
        SchurAssembler::new(problem.constraints()).assemble(&mut gram, &kernels, Par::Seq);
        let squares = spectra::symmetric(square(&gram, m));
        let root = |q: f64, square: f64, sign: f64| {
            0.5 * (delta - q + sign * ((q - delta).powi(2) + 4.0 * (square + q * delta)).sqrt())
        };
        let ordered = [
            root(most, squares[m - 1], -1.0),
            found[0],
            found[n - 1],
            -least,
            root(most, squares[0], 1.0),
            found[n],
            found[n + m - 1],
            root(least, squares[m - 1], 1.0),
        ];
        assert!(ordered.is_sorted_by(|a, b| *a <= b + 1e-8), "{ordered:?}");
        let dependent = squares.iter().filter(|&&square| square < 1e-10).count();
        assert!(dependent >= N);
        assert_eq!(found.iter().filter(|value| (*value - delta).abs() < 1e-8).count(), dependent);
        assert!(found.iter().all(|value| value.abs() >= rho.min(delta) - 1e-8));
    }
}
