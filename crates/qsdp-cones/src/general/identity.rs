//! The identity of a cone whose arguments can be vectors or matrices.

use super::algebra::Algebra;
use super::barrier::{Barrier, moved};
use super::conjugate;
use qsdp_matrix::{Par, vector};

const MAX_STEPS: usize = 100;
const HALVINGS: i32 = 30;

/// Minimizes `F(p) + ½‖p‖²` on vectors by Newton steps from the interior point `p`, and puts each of the arguments
/// of order `n` that follow the `scalars` on a diagonal.
pub(super) fn from_vectors<A: Algebra>(
    on_vectors: &dyn Barrier,
    mut p: Vec<f64>,
    scalars: usize,
    n: usize,
) -> Vec<f64> {
    vector::scale(on_vectors.degree(p.len()).sqrt() / vector::norm(&p), &mut p);
    let merit = |p: &[f64]| {
        on_vectors
            .at(p, Par::Seq)
            .map_or(f64::INFINITY, |own| own.value() + 0.5 * vector::dot(p, p))
    };
    for _ in 0..MAX_STEPS {
        let Some(local) = on_vectors.at(&p, Par::Seq) else { break };
        let apply = |v: &[f64]| moved(&local.hessian(v, &[]), 1.0, v);
        let descent = moved(local.partner(), -1.0, &p);
        let (step, square) =
            conjugate::solve(apply, <[f64]>::to_vec, &descent, |square, gain| gain < 1e-8 * square);
        // Near the minimum a whole step is safe, and the function could not tell.
        let level = merit(&p) + if square < 0.1 { 1.0 } else { 0.0 };
        let mut trials = (0..HALVINGS).map(|halvings| moved(&p, 0.5_f64.powi(halvings), &step));
        p = trials.find(|trial| merit(trial) < level).unwrap_or_else(|| p.clone());
        if square < f64::EPSILON {
            break;
        }
    }
    let arguments = p.split_off(scalars);
    p.extend(arguments.chunks(n).flat_map(A::diagonal));
    p
}
