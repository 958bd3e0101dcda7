//! Extended precision and proofs.

use crate::{Workspace, assert_near};
use qsdp::Decimal;
use serde_json::Value;

/// `max 0.2 X₀₁` with `X₀₀ = 0.1` and `X₁₁ = 0.3`, whose optimum has the square 0.0012.
const TENTHS: &str = "2\n1\n2\n0.1 3D-1\n0 1 1 2 0.1\n1 1 1 1 1\n2 1 2 2 1\n";

/// `min 3 x² − 0.2 x`.
const PARABOLA: &str = "ROWS\n N o\nCOLUMNS\n x o -0.2\nQUADOBJ\n x x 6\nENDATA";

fn excess(value: &str) -> f64 {
    let value: Decimal = value.parse().unwrap();
    (&(&value * &value) - &"0.0012".parse().unwrap()).to_f64()
}

#[track_caller]
fn assert_enclosed(report: &Value, optimum: f64) {
    let [lower, upper] =
        ["certified_lower", "certified_upper"].map(|name| report[name].as_f64().unwrap());
    assert!(
        lower < optimum && optimum < upper && upper - lower < 1e-6 * (1.0 + optimum),
        "{report}"
    );
}

#[test]
fn the_digits_of_a_file_reach_the_report_the_solution_and_the_check() {
    let workspace = Workspace::new();
    workspace.write("sparse", TENTHS);
    workspace.write(
        "dense.dat",
        "2\n1\n2\n{0.1, 0.3}\n{{0, 0.1}, {0.1, 0}}\n{{1, 0}, {0, 0}}\n{{0, 0}, {0, 1}}\n",
    );
    for name in ["sparse", "dense.dat"] {
        let solved = workspace.json(&format!("solve {name} --tol 1e-40 --solution out"), 0);
        let checked = workspace.json(&format!("check {name} out --tol 1e-40"), 0);
        for report in [solved, checked] {
            for name in ["primal_objective_decimal", "dual_objective_decimal"] {
                assert!(excess(report[name].as_str().unwrap()).abs() < 1e-40);
            }
        }
    }
    assert_eq!(workspace.json("solve sparse --initial out", 0)["iterations"], 0);
    assert_eq!(workspace.json("check sparse out --tol 1e-60", 4)["status"], "not_optimal");
    workspace.write("other", TENTHS.replace("3D-1", "0.300000000000000000000000001"));
    assert_eq!(workspace.json("check other out --tol 1e-30", 4)["status"], "not_optimal");
}

#[test]
fn a_named_precision_is_kept() {
    let workspace = Workspace::new();
    workspace.write("tenths", TENTHS);
    workspace.json("solve tenths --tol 1e-20 --precision double", 4);
    workspace.json("solve tenths --tol 1e-45 --precision double-double", 4);
    let report = workspace.json("solve tenths --precision quad-double", 0);
    assert!(report["primal_objective_decimal"].as_str().unwrap().len() > 60);
    workspace.write("complex", TENTHS.replace("2 0.1", "2 0.1j"));
    assert!(workspace.error("solve complex --precision quad-double").contains("real matrices"));
}

#[test]
fn a_quadratic_objective_gets_its_digits_but_no_proof() {
    let workspace = Workspace::new();
    workspace.write("qp", PARABOLA);
    let report = workspace.json("solve qp --tol 1e-24", 0);
    assert!(
        report["primal_objective_decimal"].as_str().unwrap().starts_with("-3.33333333333333333333")
    );
    assert!(workspace.error("solve qp --certify").contains("linear"));
}

#[test]
fn an_answer_in_doubles_claims_no_more_than_they_hold() {
    let workspace = Workspace::new();
    // A term that is convex only but for rounding keeps a file in doubles, and raises its diagonal by 3e-4.
    workspace.write("qp", PARABOLA.replace("x x 6", "x x 6\n y y 1 z 0.3334\n z z 0.1111"));
    let report = workspace.json("solve qp --tol 1e-24", 4);
    assert!((report["primal_objective"].as_f64().unwrap() + 1.0 / 300.09).abs() < 1e-17);
}

#[test]
fn every_command_with_a_linear_problem_proves_its_bounds() {
    let workspace = Workspace::new();
    assert_enclosed(&workspace.json("solve petersen.dat-s --certify --solution out", 0), 4.0);
    assert_enclosed(&workspace.json("check petersen.dat-s out --certify", 0), 4.0);
    assert_enclosed(&workspace.json("theta pentagon.col --certify", 0), 5_f64.sqrt());
    assert_enclosed(
        &workspace.json("maxcut pentagon.col --certify", 0),
        (25.0 + 5.0 * 5_f64.sqrt()) / 8.0,
    );
    let low_rank = workspace.json("maxcut pentagon.col --certify --method low-rank", 0);
    assert_near(&low_rank["certified_lower"], (25.0 + 5.0 * 5_f64.sqrt()) / 8.0);
}

#[test]
fn a_missing_bound_has_its_reason_and_infeasibility_is_proved() {
    let workspace = Workspace::new();
    workspace.write("negative", "1\n1\n2\n-1\n1 1 1 1 1\n1 1 2 2 1\n");
    let report = workspace.json("solve negative --certify", 3);
    assert!(report["certified_lower"].is_null() && report["certified_lower_reason"].is_string());
    assert_eq!(report["certified_infeasible"], true);
    workspace.run("convert negative -o negative.cbf", 0);
    assert_eq!(workspace.json("solve negative.cbf --certify", 3)["certified_infeasible"], true);
}

#[test]
fn other_formats_have_digits_and_proofs_too() {
    let workspace = Workspace::new();
    // min x + y with 3 x + y = 1 and x − y ≤ 0.1.
    let mps = "ROWS\n N o\n E e\n L l\nCOLUMNS\n x o 1 e 3\n x l 1\n y o 1 e 1\n y l -1\nRHS\n e 1 l 0.1\nENDATA";
    workspace.write("lp.mps", mps);
    assert_enclosed(&workspace.json("solve lp.mps --certify", 0), 0.45);
    let report = workspace.json("solve lp.mps --tol 1e-30 --solution out.json", 0);
    let stored: Value = serde_json::from_str(&workspace.read("out.json")).unwrap();
    for (found, expected) in
        [(&report["primal_objective_decimal"], "0.45"), (&stored["x_decimal"][0], "0.275")]
    {
        let found: Decimal = found.as_str().unwrap().parse().unwrap();
        assert!((&found - &expected.parse().unwrap()).to_f64().abs() < 1e-29);
    }
    workspace.write("none.mps", mps.replace("e 1 l", "e -1 l"));
    let report = workspace.json("solve none.mps --certify", 3);
    assert_eq!(report["status"], "primal_infeasible");
    assert_eq!(report["certified_infeasible"], true);
}
