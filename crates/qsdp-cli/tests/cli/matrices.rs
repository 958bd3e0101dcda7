//! `qsdp ncm` and `qsdp edm`.

use crate::{Workspace, assert_near};

#[test]
fn a_repaired_matrix_keeps_its_labels_and_then_stays() {
    let workspace = Workspace::new();
    let report = workspace.json("ncm returns.csv -o out.csv", 0);
    assert!(
        report["min_eigenvalue_before"].as_f64().unwrap() < -0.3
            && report["min_eigenvalue_after"].as_f64().unwrap() > -1e-14
    );
    assert_eq!(report["largest_changes"][0]["column_label"], "Bonds");
    assert!(workspace.read("out.csv").starts_with(",Stocks,Bonds,Gold,Oil\nStocks,1,0."));
    assert_eq!(workspace.json("ncm out.csv -o again.csv", 0)["distance"], 0.0);
    assert_eq!(workspace.read("out.csv"), workspace.read("again.csv"));
}

#[test]
fn weights_scale_the_distance_as_documented() {
    let workspace = Workspace::new();
    workspace.write("k", "1,1.5\n1.5,1");
    workspace.write("h", "0,3\n3,0");
    workspace.write("u", "2\n8");
    assert_near(&workspace.json("ncm k -o out", 0)["distance"], 0.5_f64.sqrt());
    assert_near(&workspace.json("ncm k -o out --weights h", 0)["distance"], 3.0 * 0.5_f64.sqrt());
    assert_near(
        &workspace.json("ncm k -o out --matrix-weight u", 0)["distance"],
        4.0 * 0.5_f64.sqrt(),
    );
    assert_near(&workspace.json("ncm k -o out --min-eig 0.5", 0)["distance"], 2.0_f64.sqrt());
    assert!(
        workspace
            .error("ncm returns.csv -o out --weights h")
            .contains("h: it has 2 rows, but the matrix has 4")
    );
}

#[test]
fn impossible_fixed_entries_write_nothing() {
    let workspace = Workspace::new();
    workspace.write("out", "precious");
    workspace.write("mask", "1,1,1,0\n1,1,1,0\n1,1,1,0\n0,0,0,1");
    assert_eq!(
        workspace.json("ncm returns.csv -o out --fixed mask", 3)["status"],
        "primal_infeasible"
    );
    assert_eq!(workspace.read("out"), "precious");
}

#[test]
fn points_come_with_their_labels() {
    let workspace = Workspace::new();
    let report = workspace.json("edm corners.csv -o out.csv --points points.csv --dim 2", 0);
    assert_eq!(report["unknown_pairs"], 1);
    assert!(
        workspace.read("points.csv").starts_with(",x1,x2\nA,")
            && !workspace.read("out.csv").contains("NA")
    );
    // The nearest squares to sides of 1, 1 and 3 are those of three points on a line.
    workspace.write("sides", "0 1 3\n1 0 1\n3 1 0");
    assert_near(
        &workspace.json("edm sides -o out --unsquared", 0)["distance"],
        5.0 / 3.0 * 2.0_f64.sqrt(),
    );
}

#[test]
fn a_dash_gets_standard_output_to_itself() {
    let workspace = Workspace::new();
    workspace.run("ncm returns.csv -o out.csv", 0);
    let output = workspace.run("ncm returns.csv -o - --quiet", 0);
    assert_eq!(String::from_utf8(output.stdout).unwrap(), workspace.read("out.csv"));
    assert!(String::from_utf8(output.stderr).unwrap().contains("optimal"));
    assert!(workspace.run("edm corners.csv --points -", 0).stdout.starts_with(b",x1,"));
    assert!(workspace.error("edm corners.csv -o - --points -").contains("only one"));
}

#[test]
fn suspicious_data_is_solved_with_a_warning_that_names_the_cell() {
    let workspace = Workspace::new();
    workspace.write("covariance", ",A,B\nA,0.04,0.018\nB,0.018,0.01\n");
    workspace.write("coded", ",A,B\nA,1,-999\nB,-999,1\n");
    workspace.write("h", "1,2,,1\n2,1,1,1\n,1,1,1\n1,1,1,1\n");
    // The corners and the centre of a rectangle with sides 6 and 8.
    workspace.write("plain", "0\n6,0\n8,10,0\n10,8,6,0\n5,5,5,5,0\n");
    workspace.write("squares", "0\n36,0\n64,100,0\n100,64,36,0\n25,25,25,25,0\n");
    for (command, warning) in [
        ("ncm covariance", "(\"B\", \"B\") is 0.01; is this a covariance"),
        ("ncm coded", "(\"B\", \"A\") is -999"),
        (
            "ncm returns.csv --weights h",
            "blank weights count as zero, so these entries are free to move: row 3, column 1",
        ),
        ("edm plain", "add --unsquared"),
        ("edm squares --unsquared", "leave out --unsquared"),
    ] {
        let output = workspace.run(&format!("{command} -o out --quiet --json"), 0);
        let report: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
        assert!(String::from_utf8(output.stderr).unwrap().contains(warning), "{report}");
        assert!(report["warnings"][0].as_str().unwrap().contains(warning));
    }
    for command in ["ncm returns.csv", "edm plain --unsquared", "edm squares"] {
        assert_eq!(
            workspace.json(&format!("{command} -o out"), 0)["warnings"],
            serde_json::json!([])
        );
    }
}

#[test]
fn a_workbook_is_written_and_read_and_asymmetry_is_averaged_on_request() {
    let workspace = Workspace::new();
    workspace.write("k", ",A,B\nA,1,0.70\nB,0.71,1\n");
    assert!(workspace.error("ncm k -o out.xlsx").contains("--symmetrize"));
    workspace.run("ncm k -o out.xlsx --symmetrize", 0);
    let report = workspace.json("ncm out.xlsx --sheet 1 -o out.csv", 0);
    assert_eq!(report["read"][0], "out.xlsx: 2 × 2 values with the labels \"A\", \"B\"");
    assert_eq!(workspace.read("out.csv"), ",A,B\nA,1,0.705\nB,0.705,1\n");
}

#[test]
fn prices_become_a_labelled_matrix_with_loadings() {
    let workspace = Workspace::new();
    let report =
        workspace.json("ncm prices.csv --returns --factors 1 -o out.csv --loadings l.csv", 0);
    assert_eq!(report["status"], "stationary");
    assert!(report["lower_bound"].as_f64().unwrap() < report["distance"].as_f64().unwrap());
    assert!(workspace.read("out.csv").starts_with(",Steel,Banks,Gold,Power\nSteel,1,"));
    assert!(workspace.read("l.csv").starts_with(",factor1\nSteel,0."));
    assert!(workspace.error("ncm prices.csv -o out.csv").contains("--observations"));
}

#[test]
fn bounds_and_digits_shape_what_is_written() {
    let workspace = Workspace::new();
    workspace.write("upper.csv", "Stocks,Oil,0.305\nOil,Gold,0.1\n");
    workspace.run("ncm returns.csv -o out.csv --lower -0.1 --upper upper.csv --digits 2", 0);
    let first = workspace.read("out.csv").lines().nth(1).unwrap().to_owned();
    assert!(
        first.ends_with(",-0.1,0.3") && first.split(',').all(|cell| cell.len() <= 6),
        "{first}"
    );
    workspace.run("ncm returns.csv -o out.csv --lower 30", 2);
}

#[test]
fn a_covariance_keeps_a_variance_of_zero() {
    let workspace = Workspace::new();
    workspace.write("k.csv", "4,9,0\n9,9,0\n0,0,0\n");
    let report = workspace.json("ncm k.csv --covariance -o out.csv", 0);
    assert_near(&report["distance"], 0.5_f64.sqrt());
    assert!(report["warnings"][0].as_str().unwrap().contains("beyond what their variances allow"));
    assert!(workspace.read("out.csv").ends_with(",9,0\n0,0,0\n"));
}

#[test]
fn a_conflict_is_named_by_its_labels() {
    let workspace = Workspace::new();
    workspace.write("pairs.csv", "Stocks,Bonds\nBonds,Gold\nGold,Stocks\nOil,Gold\n");
    let report = workspace.json("ncm returns.csv --fixed pairs.csv -o out.csv", 3);
    assert_eq!(report["conflict"], serde_json::json!([1, 2, 3]));
    assert_eq!(report["conflict_labels"], serde_json::json!(["Stocks", "Bonds", "Gold"]));
}

#[test]
fn an_edge_list_and_anchors_give_coordinates() {
    let workspace = Workspace::new();
    let report =
        workspace.json("edm ranges.csv --unsquared --anchors anchors.csv --points p.csv", 0);
    assert!(report["points_distance"].as_f64().unwrap() >= report["distance"].as_f64().unwrap());
    let points = workspace.read("p.csv");
    let tag = points.lines().find_map(|line| line.strip_prefix("tag1,")).unwrap();
    let place: Vec<f64> = tag.split(',').map(|cell| cell.parse().unwrap()).collect();
    assert!(
        points.contains("east,10,0\n") && (place[0] - 3.0).hypot(place[1] - 4.0) < 0.1,
        "{points}"
    );
}
