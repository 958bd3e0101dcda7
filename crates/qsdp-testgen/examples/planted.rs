//! Generates a problem whose optimal value is known.

use qsdp_model::BlockKind;

fn main() {
    let planted = qsdp_testgen::planted::linear(&[(BlockKind::Semidefinite, 20)], 30, 0.2, 1);
    println!("{}; optimum {:.6}", planted.problem.layout(), planted.objective);
}
