//! Theta numbers, against Lovász's theorems.

use qsdp_apps::LovaszTheta;
use qsdp_ipm::{Method, Settings};
use qsdp_testgen::graphs;

#[test]
fn odd_cycles_and_their_complements_match_the_formula() {
    for n in [5, 15] {
        let (edges, cosine) = (graphs::cycle(n), (std::f64::consts::PI / n as f64).cos());
        let expected = n as f64 * cosine / (1.0 + cosine);
        for method in [Method::Auto, Method::GaussNewton] {
            let theta = |complement| {
                LovaszTheta::new(n, &edges)
                    .complement(complement)
                    .solve(&Settings::default().method(method).tolerance(1e-11))
                    .unwrap()
                    .value()
            };
            assert!(
                (theta(false) - expected).abs() < 1e-9
                    && (theta(true) * expected - n as f64).abs() < 1e-8
            );
        }
    }
}

#[test]
fn graphs_without_edges_and_complete_graphs_are_the_extremes() {
    for (n, complement, expected) in [(1, false, 1.0), (9, false, 9.0), (9, true, 1.0)] {
        let theta = LovaszTheta::new(n, &[(0, 0)])
            .complement(complement)
            .solve(&Settings::default())
            .unwrap();
        assert!((theta.value() - expected).abs() < 1e-6);
    }
    assert!(LovaszTheta::new(2, &[(0, 2)]).solve(&Settings::default()).is_err());
}
