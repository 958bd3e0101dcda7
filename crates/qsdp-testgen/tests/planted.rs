//! The planted points satisfy the optimality conditions.

use qsdp_model::{Accuracy, BlockKind, Par};
use qsdp_testgen::{graphs, planted};

#[test]
fn planted_points_are_optimal() {
    for seed in 0..10 {
        let planted = planted::linear(
            &[(BlockKind::Semidefinite, 7), (BlockKind::Nonnegative, 4)],
            9,
            0.4,
            seed,
        );
        let accuracy = Accuracy::measure(&planted.problem, &planted.solution, Par::Seq).unwrap();
        assert!(accuracy.worst() < 1e-13, "{accuracy:?}");
    }
}

#[test]
fn hamming_graphs_have_the_published_sizes() {
    assert_eq!(graphs::hamming(8, &[3, 4]).len(), 16_128);
    assert_eq!(graphs::hamming(9, &[5, 6]).len(), 53_760);
}
