//! The semidefinite matrix nearest to one that is indefinite.

use qsdp_cones::{BlockKind, Cone, Par, Side};

fn main() {
    let (cone, mut matrix) = (Cone::of(BlockKind::Semidefinite), [1.0, 2.0, 2.0, 1.0]);
    println!("outside by {}", cone.violation(&matrix, Side::Primal, Par::Seq));
    cone.project(&mut matrix, Side::Primal, Par::Seq);
    println!("nearest: {matrix:?}");
}
