//! Settings and solutions through JSON and back.

use qsdp::{
    BlockId, Cone, InequalityForm, InequalitySolution, Method, Problem, Regularization, Settings,
    Solution,
};
use qsdp_testgen::graphs;
use serde_json::{Value, from_str, from_value, json, to_value};

fn stored(problem: &Problem, method: Method) -> (Solution, Value) {
    let solution = qsdp::solve(problem, &Settings::default().method(method)).unwrap();
    let stored = to_value(&solution).unwrap();
    (solution, stored)
}

#[test]
fn settings_come_back_and_may_be_partial() {
    let settings = Settings::default()
        .method(Method::DualHkm)
        .regularization(Regularization::PRACTICAL)
        .threads(1);
    let back: Settings = from_value(to_value(&settings).unwrap()).unwrap();
    assert_eq!(format!("{back:?}"), format!("{settings:?}"));

    let partial: Settings = from_str(r#"{"method": "low-rank", "tolerance": 1e-5}"#).unwrap();
    let expected = Settings::default().method(Method::LowRank).tolerance(1e-5);
    assert_eq!(format!("{partial:?}"), format!("{expected:?}"));
    assert!(
        from_str::<Settings>(r#"{"tol": 1e-5}"#).unwrap_err().to_string().contains("tolerance")
    );
}

#[test]
fn solutions_come_back_whole_or_factored() {
    let problem = graphs::max_cut(7, &graphs::cycle(7), false);
    for method in [Method::Interior, Method::LowRank] {
        let (solution, stored) = stored(&problem, method);
        assert_eq!(stored["summary"]["status"], "optimal");
        let back: Solution = from_value(stored).unwrap();
        assert_eq!(back.factored().is_some(), method == Method::LowRank);
        assert_eq!((back.point(), back.summary()), (solution.point(), solution.summary()));
        assert_eq!(back.primal(BlockId::new(0)), solution.primal(BlockId::new(0)));
    }
    let form = InequalityForm::new(&[1.0], &[(0, 0, -1.0)], &[-2.0], &[Cone::Nonnegative(1)]);
    let solution = form.solve(&Settings::default()).unwrap();
    let back: InequalitySolution = from_value(to_value(&solution).unwrap()).unwrap();
    assert_eq!(
        (back.x(), back.z(), back.summary()),
        (solution.x(), solution.z(), solution.summary())
    );
}

#[test]
fn an_error_that_json_cannot_write_is_still_no_success() {
    let (_, mut stored) = stored(&graphs::theta(5, &graphs::cycle(5)), Method::Interior);
    stored["summary"]["accuracy"]["dimacs"][2] = to_value(f64::INFINITY).unwrap();
    assert_eq!(from_value::<Solution>(stored).unwrap().summary().accuracy.worst(), f64::INFINITY);
}

#[test]
fn a_point_that_does_not_fit_its_blocks_is_refused() {
    let problem = graphs::max_cut(7, &graphs::cycle(7), false);
    for method in [Method::Interior, Method::LowRank] {
        for blocks in [json!([["semidefinite", 6]]), json!([]), json!([[{"power": 2.0}, 3]])] {
            let mut stored = stored(&problem, method).1;
            stored["blocks"] = blocks;
            assert!(from_value::<Solution>(stored).is_err());
        }
    }
}
