//! The approximations on slices, which hold matrices by columns.

use crate::power::{MAX_POWER_STEPS, SETTLED, dominant};
use qsdp_matrix::dense::{self, square, square_mut};
use qsdp_matrix::{Mat, MatRef, Par, vector};

/// The factors of an approximation `U ⊗ V` by columns, scaled to equal norms.
///
/// If the shapes of the arguments do not fit, they are empty and the error is NaN. An
/// [`Approximation`](super::Approximation) says what was wrong.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Factors {
    /// `U`.
    pub left: Vec<f64>,
    /// `V`.
    pub right: Vec<f64>,
    /// The squared norm of the error over that of the matrix approximated.
    pub relative_error: f64,
}

const NONE: Factors = Factors { left: vec![], right: vec![], relative_error: f64::NAN };

fn times(a: MatRef<'_, f64>, x: &[f64]) -> Vec<f64> {
    let mut y = Mat::zeros(a.nrows(), 1);
    dense::multiply(y.as_mut(), a, MatRef::from_column_major_slice(x, x.len(), 1), Par::Seq);
    y.col_as_slice(0).to_vec()
}

fn gram(matrices: &[&[f64]]) -> Vec<f64> {
    matrices.iter().flat_map(|a| matrices.iter().map(|b| vector::dot(a, b))).collect()
}

/// The `α` and `β` for which `(Σ αⱼ Gⱼ) ⊗ (Σ βⱼ Kⱼ)` is nearest to `Σ Gⱼ ⊗ Kⱼ`, from the Gram
/// matrices of the `Gⱼ` and the `Kⱼ`: the dominant eigenvectors of their product.
///
/// Proposition 5.1 of the Kronecker paper. For positive semidefinite terms both are nonnegative.
pub fn coefficients(left_gram: &[f64], right_gram: &[f64]) -> Factors {
    let count = left_gram.len().isqrt();
    if count == 0 || left_gram.len() != count * count || right_gram.len() != count * count {
        return NONE;
    }
    let (g, k) = (square(left_gram, count), square(right_gram, count));
    let start = (0..count).map(|j| 1.0 / (1.0 + j as f64).sqrt()).collect();
    let mut left = dominant(start, |alpha| times(k, &times(g, alpha)));
    let mut right = times(g, &left);
    let left_square = vector::dot(&left, &right);
    vector::scale(left_square.max(f64::MIN_POSITIVE).recip(), &mut right);
    let right_square = vector::dot(&right, &times(k, &right));
    let total = vector::dot(left_gram, right_gram);
    if total > 0.0 {
        let balance = (right_square / left_square).powf(0.25);
        vector::scale(balance, &mut left);
        vector::scale(balance.recip(), &mut right);
    }
    Factors { left, right, relative_error: (1.0 - left_square * right_square / total).max(0.0) }
}

/// The Kronecker product nearest to `Σ leftⱼ ⊗ rightⱼ`.
pub fn nearest_to_sum(left: &[&[f64]], right: &[&[f64]]) -> Factors {
    let is_even = |terms: &[&[f64]]| terms.iter().all(|term| term.len() == terms[0].len());
    if left.len() != right.len() || !is_even(left) || !is_even(right) {
        return NONE;
    }
    let weights = coefficients(&gram(left), &gram(right));
    let combine = |terms: &[&[f64]], weights: &[f64]| {
        let mut sum = vec![0.0; terms.first().map_or(0, |term| term.len())];
        terms.iter().zip(weights).for_each(|(term, &weight)| vector::axpy(weight, term, &mut sum));
        sum
    };
    Factors { left: combine(left, &weights.left), right: combine(right, &weights.right), ..weights }
}

/// The rearrangement that turns `U ⊗ V` into `vec(U) vec(V)ᵀ`, for `U` of order `p`.
fn rearranged(matrix: MatRef<'_, f64>, p: usize) -> Mat<f64> {
    let q = matrix.nrows() / p;
    Mat::from_fn(p * p, q * q, |u, v| matrix[(u % p * q + v % q, u / p * q + v / q)])
}

/// The Kronecker product nearest to a square `matrix`, with `U` of order `left_order`.
///
/// It is the best rank-one approximation of a rearrangement of the matrix. C. F. Van Loan, "The
/// ubiquitous Kronecker product".
pub fn nearest(matrix: MatRef<'_, f64>, left_order: usize) -> Factors {
    let n = matrix.nrows();
    if n == 0 || n != matrix.ncols() || !n.is_multiple_of(left_order) {
        return NONE;
    }
    let (p, rearranged) = (left_order, rearranged(matrix, left_order));
    let (r, columns) = (rearranged.as_ref(), || rearranged.col_iter());
    let longest = columns().max_by(|a, b| a.norm_l2().total_cmp(&b.norm_l2()));
    let start = longest.map_or(vec![], |column| column.iter().copied().collect());
    let mut left = dominant(start, |u| times(r, &times(r.transpose(), u)));
    let mut right = times(r.transpose(), &left);
    let singular_value = vector::norm(&right);
    if singular_value > 0.0 {
        let sign = left.iter().step_by(p + 1).sum::<f64>().signum();
        vector::scale(sign * singular_value.sqrt(), &mut left);
        vector::scale(sign / singular_value.sqrt(), &mut right);
    }
    Factors {
        left,
        right,
        relative_error: (1.0 - (singular_value / matrix.norm_l2()).powi(2)).max(0.0),
    }
}

/// `U` and `V = ±U` with `U ⊛ V` near an operator on symmetric matrices of order `n`, which
/// `operator(s, image)` applies. It stores `n⁴` values.
///
/// Section 5.1 of the general paper takes the factors nearest to `M ↦ operator((M + Mᵀ) / 2)`. That also fits the zero
/// which this map gives on skew matrices, and so makes `(n + 1) / 2n` of the identity. Here those factors are the
/// start of a descent on the error on symmetric matrices alone.
pub fn symmetrized(n: usize, mut operator: impl FnMut(&[f64], &mut [f64])) -> Factors {
    if n == 0 {
        return NONE;
    }
    let (mut extension, mut unit) = (vec![0.0; n.pow(4)], vec![0.0; n * n]);
    for (at, column) in extension.chunks_exact_mut(n * n).enumerate() {
        unit.fill(0.0);
        unit[at] += 0.5;
        unit[at / n + at % n * n] += 0.5;
        operator(&unit, column);
    }
    let start = nearest(square(&extension, n * n), n);
    let sign = vector::dot(&start.left, &start.right).signum();
    let target = sign * rearranged(square(&extension, n * n), n);
    let mut u = start.left;
    // A quarter of the steepest descent of ‖T − U ⊛ U‖², which is R u − ½(‖U‖² U + U Uᵀ U) for the rearranged T.
    let descent = |u: &[f64]| {
        let (mut gram, mut cube) = (vec![0.0; n * n], vec![0.0; n * n]);
        dense::multiply(square_mut(&mut gram, n), square(u, n), square(u, n).transpose(), Par::Seq);
        dense::multiply(square_mut(&mut cube, n), square(&gram, n), square(u, n), Par::Seq);
        let mut direction = times(target.as_ref(), u);
        vector::axpy(-0.5 * vector::dot(u, u), u, &mut direction);
        vector::axpy(-0.5, &cube, &mut direction);
        direction
    };
    for _ in 0..MAX_POWER_STEPS {
        let (direction, size) = (descent(&u), vector::norm(&u));
        if vector::norm(&direction) <= SETTLED * size.powi(3) || !size.is_normal() {
            break;
        }
        // The curvature is at most 4 ‖U‖², and 3 ‖U‖² along U itself.
        vector::axpy(0.4 / (size * size), &direction, &mut u);
    }
    let explained = vector::dot(&u, &times(target.as_ref(), &u)) + vector::dot(&u, &descent(&u));
    Factors {
        right: u.iter().map(|value| sign * value).collect(),
        left: u,
        relative_error: (1.0 - explained / target.squared_norm_l2()).max(0.0),
    }
}

/// The `u ≥ 0` for which `Diag(u) ⊛ Diag(u)` is nearest to `X ↦ weights ∘ X`, for symmetric,
/// nonnegative `weights` of order `n`: `u uᵀ` is their best rank-one approximation. It is empty
/// unless there are `n²` weights.
pub fn symmetrized_elementwise(weights: &[f64], n: usize) -> Vec<f64> {
    if weights.len() != n * n {
        return vec![];
    }
    let (weights, shift) = (square(weights, n), vector::max_norm(weights));
    // The shift keeps an eigenvalue of the opposite sign from tying with the Perron root.
    let mut u = dominant(vec![1.0; n], |u| {
        let mut image = times(weights, u);
        vector::axpy(shift, u, &mut image);
        image
    });
    vector::scale(vector::dot(&u, &times(weights, &u)).sqrt(), &mut u);
    u
}
