//! Files that release 0.1 wrote.

use crate::{Workspace, assert_near};

#[test]
fn a_stored_solution_still_checks() {
    let workspace = Workspace::new();
    workspace.write("petersen.sol", include_bytes!("stored/petersen.sol"));
    let stored = workspace.json("check petersen.dat-s petersen.sol", 0);
    let fresh = workspace.json("solve petersen.dat-s", 0);
    assert_near(&stored["primal_objective"], fresh["primal_objective"].as_f64().unwrap());
}

#[test]
fn a_stored_matrix_reads_back_unchanged() {
    let (workspace, stored) = (Workspace::new(), include_str!("stored/repaired.csv"));
    workspace.write("repaired.csv", stored);
    workspace.run("ncm repaired.csv -o again.csv", 0);
    assert_eq!(workspace.read("again.csv"), stored);
}
