//! The theorems of Greif and Overton.

use qsdp_testgen::Random;
use qsdp_testgen::spectra::Saddle;

const N: usize = 23;
const M: usize = 9;
const SLACK: f64 = 1e-7;

fn pole(beta: f64, gamma: f64) -> f64 {
    -beta * gamma / (beta * gamma + 1.0)
}

#[test]
fn theorem_1_and_lemma_4_with_all_rows() {
    let system = Saddle::random(N, M, &mut Random::new(1));
    let gamma = system.schur_spectrum();
    for beta in [0.1, 1.0, 100.0] {
        let outer = [1.0; N].into_iter().chain(gamma.iter().map(|&gamma| pole(beta, gamma)));
        assert!(
            outer
                .zip(system.outer_spectrum(M, beta))
                .all(|(expected, actual)| (expected - actual).abs() < SLACK)
        );
        let inner = [1.0; N - M].into_iter().chain(gamma.iter().map(|gamma| 1.0 + beta * gamma));
        assert!(
            inner
                .zip(system.inner_spectrum(M, beta))
                .all(|(expected, actual)| (expected - actual).abs() < SLACK)
        );
    }
}

#[test]
fn theorem_2_and_lemma_5_interlace() {
    let (system, beta) = (Saddle::random(N, M, &mut Random::new(2)), 200.0);
    let gamma = system.schur_spectrum();
    for s in [M - 1, M - 3, 2] {
        let (outer, inner) = (system.outer_spectrum(s, beta), system.inner_spectrum(s, beta));
        assert!(
            outer[..M - s].iter().all(|&nu| nu > 1.0 + SLACK)
                && outer[N + s..].iter().all(|&nu| nu < -1.0)
        );
        assert!(
            outer[M - s..N].iter().chain(&inner[..N - s]).all(|value| (value - 1.0).abs() < SLACK)
        );
        for j in 0..s {
            assert!(
                (pole(beta, gamma[j + M - s]) - SLACK..pole(beta, gamma[j]) + SLACK)
                    .contains(&outer[N + j])
            );
            assert!(
                (beta * gamma[j] - SLACK..beta * gamma[j + M - s] + SLACK)
                    .contains(&(inner[N - s + j] - 1.0))
            );
        }
    }
}

/// The distances above −1 of the eigenvalues between −1 and 0, ascending, for rank 3 of order 6.
fn distances(s: usize, mu: f64, alpha: f64) -> Vec<f64> {
    let values = Saddle::on_central_path(6, 3, M, mu, 3).outer_spectrum(s, mu.powf(-alpha));
    values
        .into_iter()
        .rev()
        .filter(|value| (-1.0..0.0).contains(value))
        .map(|value| value + 1.0)
        .collect()
}

/// For each eigenvalue, the power of `μ` at which it approaches −1.
fn rates(s: usize, alpha: f64) -> Vec<f64> {
    distances(s, 1e-3, alpha)
        .into_iter()
        .zip(distances(s, 1e-4, alpha))
        .map(|(far, near)| (far / near).log10())
        .collect()
}

#[test]
fn theorems_3_and_4_give_the_rates_on_the_central_path() {
    // Rank 3 makes 6 eigenvalues of the Schur complement grow like 1/μ.
    let all_rows = rates(M, 0.5);
    assert_eq!(all_rows.len(), M);
    assert!(
        all_rows[..6].iter().all(|rate| (rate - 1.5).abs() < 0.1)
            && all_rows[6..].iter().all(|rate| (rate - 0.5).abs() < 0.1),
        "{all_rows:?}"
    );
    for s in 6..M {
        assert!(rates(s, 0.5).iter().filter(|rate| (*rate - 1.5).abs() < 0.1).count() >= 6 + s - M);
    }
}
