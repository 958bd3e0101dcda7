//! Cuts, against all the cuts of small graphs.

use qsdp_apps::MaxCut;
use qsdp_apps::ipm::{Method, Settings};
use qsdp_testgen::{Random, graphs};

#[test]
fn the_bound_is_above_every_cut_and_the_cut_is_the_best() {
    for seed in 0..5 {
        let mut random = Random::new(seed);
        let edges: Vec<_> = graphs::random(12, 30, seed)
            .into_iter()
            .map(|(i, j)| (i, j, random.normal()))
            .collect();
        let weight = |side: &dyn Fn(usize) -> bool| -> f64 {
            edges.iter().filter(|(i, j, _)| side(*i) != side(*j)).map(|edge| edge.2).sum()
        };
        let best =
            (0..1 << 11).map(|bits: u32| weight(&|node| bits >> node & 1 == 1)).fold(0.0, f64::max);
        for method in [Method::Auto, Method::LowRank, Method::Alm] {
            let solve = |limit| {
                MaxCut::new(12, &edges)
                    .solve(&Settings::default().method(method).max_iterations(limit))
                    .unwrap()
            };
            let (cut, early) = (solve(200), solve(1));
            assert_eq!(cut.weight(), weight(&|node| cut.sides()[node]));
            assert!(
                (cut.weight() - best).abs() < 1e-12
                    && (0.0..0.2 * best).contains(&(cut.gap() + 1e-12))
            );
            assert!(early.bound() >= best);
        }
    }
}

#[test]
fn bad_edges_are_named_and_no_edges_cut_nothing() {
    for (edge, cause) in [((0, 3, 1.0), "not between"), ((0, 1, f64::NAN), "weight NaN")] {
        let error = MaxCut::new(3, &[edge]).solve(&Settings::default()).unwrap_err();
        assert!(error.to_string().contains(cause), "{error}");
    }
    let cut = MaxCut::new(80, &[(1, 1, 5.0)]).solve(&Settings::default()).unwrap();
    assert!(cut.weight() == 0.0 && cut.bound().abs() < 1e-6 && cut.sides().len() == 80);
}
