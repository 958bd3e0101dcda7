//! Checks on the matrices that callers pass in. Messages count rows and columns from one.

use qsdp_ipm::{Method, Settings, SolveError};
use qsdp_matrix::{Mat, MatRef, Par, dense, eigen, factor, vector};

/// Asymmetry up to this share of the largest entry is rounding error.
const ROUNDING: f64 = 1e-6;

/// Squares of entries, and sums of them, must not overflow.
pub(crate) const LARGEST: f64 = 1e100;

pub(crate) fn invalid<T>(message: String) -> Result<T, SolveError> {
    Err(SolveError::Input(message))
}

pub(crate) fn place(at: usize, n: usize) -> String {
    format!("row {}, column {}", at % n + 1, at / n + 1)
}

/// The pairs `(i, j)` with `i > j`.
pub(crate) fn below_diagonal(n: usize) -> impl Iterator<Item = (usize, usize)> + Clone {
    (0..n).flat_map(move |j| (j + 1..n).map(move |i| (i, j)))
}

/// The rows and columns `variables` of a square matrix.
pub(crate) fn principal(matrix: &[f64], variables: &[usize]) -> Vec<f64> {
    let n = matrix.len().isqrt();
    variables.iter().flat_map(|j| variables.iter().map(move |i| matrix[i + j * n])).collect()
}

/// Whether all eigenvalues are above `level`, by a Cholesky factorization.
pub(crate) fn is_above(mut matrix: Vec<f64>, level: f64, par: Par) -> bool {
    let n = matrix.len().isqrt();
    dense::add_to_diagonal(&mut matrix, n, -level);
    factor::cholesky(&mut matrix, n, par).is_ok()
}

/// NaN if the matrix is not finite.
pub(crate) fn smallest_eigenvalue(matrix: &[f64], par: Par) -> f64 {
    eigen::eigenvalues(matrix, matrix.len().isqrt(), par).map_or(f64::NAN, |values| values[0])
}

/// An exactly symmetric column-major copy of a matrix of order `n`. NaN stays where it is on both sides.
pub(crate) fn symmetric(
    matrix: MatRef<'_, f64>,
    n: usize,
    what: &str,
) -> Result<Vec<f64>, SolveError> {
    if matrix.shape() != (n, n) || n == 0 {
        let (rows, cols) = matrix.shape();
        return invalid(format!(
            "{what} has {rows} rows and {cols} columns, but must have {} of each",
            n.max(1)
        ));
    }
    let mut values = dense::to_vec(matrix);
    let largest = vector::max_norm(&values);
    if let Some(at) =
        (largest > LARGEST).then(|| values.iter().position(|value| value.abs() > LARGEST)).flatten()
    {
        return invalid(format!(
            "{} of {what} is {:e}, which is too large",
            place(at, n),
            values[at]
        ));
    }
    let original = std::mem::replace(&mut values, vec![0.0; n * n]);
    dense::transpose_then(&mut values, &original, n, Par::Seq, |_, _| {});
    if values == original {
        return Ok(values);
    }
    for (at, (mirror, &own)) in values.iter_mut().zip(&original).enumerate() {
        if (own - *mirror).abs() > ROUNDING * largest {
            return invalid(format!(
                "{what} is not symmetric: {} is {own}, but its mirror image is {mirror}",
                place(at, n)
            ));
        }
        *mirror =
            if own.is_nan() || mirror.is_nan() { own.min(*mirror) } else { 0.5 * (own + *mirror) };
    }
    Ok(values)
}

/// Elementwise weights: those given, or ones, and zero wherever `data` or the weight is unknown.
pub(crate) fn elementwise_weights(
    given: Option<MatRef<'_, f64>>,
    data: &[f64],
) -> Result<Vec<f64>, SolveError> {
    let n = data.len().isqrt();
    let mut weights =
        given.map_or(Ok(vec![1.0; n * n]), |given| symmetric(given, n, "the weight matrix"))?;
    if let Some(at) = weights.iter().position(|&weight| weight < 0.0) {
        return invalid(format!("the weight in {} is negative", place(at, n)));
    }
    weights
        .iter_mut()
        .zip(data)
        .filter(|(weight, value)| weight.is_nan() || value.is_nan())
        .for_each(|(weight, _)| *weight = 0.0);
    Ok(weights)
}

/// `‖weights ∘ (a − b)‖_F`, skipping zero weights.
pub(crate) fn weighted_distance(weights: &[f64], a: &[f64], b: &[f64]) -> f64 {
    let terms = weights.iter().zip(a.iter().zip(b)).filter(|(weight, _)| **weight > 0.0);
    terms.fold(0.0, |sum, (weight, (a, b))| sum + (weight * (a - b)).powi(2)).sqrt()
}

/// The floor under the objective `½ distance²`: accuracy is relative down to `smallest_distance`.
///
/// Unknown entries often allow a distance of zero, which no relative accuracy could reach.
pub(crate) fn objective_floor(smallest_distance: f64) -> f64 {
    if smallest_distance > 0.0 { smallest_distance.powi(2).max(f64::MIN_POSITIVE) } else { 1.0 }
}

/// Where unknown entries leave a choice, only the interior-point method gives the central answer.
pub(crate) fn for_central_answer(settings: &Settings) -> Settings {
    match settings.chosen_method() {
        Method::Auto => settings.clone().method(Method::Interior),
        _ => settings.clone(),
    }
}

pub(crate) fn check_graph(
    nodes: usize,
    mut edges: impl Iterator<Item = (usize, usize)>,
) -> Result<(), SolveError> {
    if nodes == 0 {
        return invalid("the graph has no nodes".into());
    }
    match edges.find(|&(i, j)| i.max(j) >= nodes) {
        Some((i, j)) => {
            invalid(format!("the edge ({i}, {j}) is not between the nodes 0 to {}", nodes - 1))
        }
        None => Ok(()),
    }
}

/// Turns points, one to a column, so that the rows are orthogonal and have positive sums, the longest first.
pub(crate) fn on_principal_axes(points: MatRef<'_, f64>) -> Mat<f64> {
    let (count, mut turned) = (points.nrows(), points.to_owned());
    let mut gram = vec![0.0; count * count];
    dense::multiply_symmetric(&mut gram, points, points.transpose(), Par::Seq);
    if let Ok((_, axes)) = eigen::eigenpairs(&gram, count, Par::Seq) {
        let axes = dense::square(&axes, count).reverse_cols().to_owned();
        dense::multiply(turned.as_mut(), axes.transpose(), points, Par::Seq);
    }
    for row in turned.row_iter_mut().filter(|row| row.as_ref().sum() < 0.0) {
        row.iter_mut().for_each(|value| *value = -*value);
    }
    turned
}
