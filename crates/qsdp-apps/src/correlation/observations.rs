//! Correlations from a table of data with gaps.

use crate::input::{self, invalid};
use qsdp_ipm::SolveError;
use qsdp_matrix::{Mat, MatRef, Par, dense};

/// Two rows always have a correlation of ±1.
const LEAST_OVERLAP: f64 = 3.0;

/// A variance below this share of the mean square is rounding error.
const CONSTANT: f64 = 1e-13;

/// The correlations of a table with a row per observation, a column per variable and NaN in its gaps.
///
/// Each comes from the rows that both its variables have, so together they are seldom semidefinite. It is NaN if there are
/// fewer than three, or if a variable is constant on them.
///
/// ```
/// use qsdp_apps::{NearestCorrelation, Observations};
/// use qsdp_matrix::Mat;
///
/// let table = Mat::from_fn(40, 5, |i, j| if (i + j) % 3 == 0 { f64::NAN } else { ((i * (j + 1)) as f64).sin() });
/// let data = Observations::new(table.as_ref())?;
/// let nearest = NearestCorrelation::new(data.correlations()).weights(data.weights());
/// assert!(nearest.solve(&Default::default())?.min_eigenvalue_after() > -1e-12);
/// # Ok::<(), qsdp_ipm::SolveError>(())
/// ```
#[derive(Clone, Debug)]
pub struct Observations {
    correlations: Mat<f64>,
    weights: Mat<f64>,
    variances: Vec<f64>,
}

impl Observations {
    /// Pearson's correlations of the columns of `table`.
    ///
    /// # Errors
    /// [`SolveError::Input`] if an entry is infinite or so large that its square overflows, and [`SolveError::Memory`]
    /// if the correlations would not fit.
    pub fn new(table: MatRef<'_, f64>) -> Result<Self, SolveError> {
        let (rows, n) = table.shape();
        if (rows as f64) < LEAST_OVERLAP || n == 0 {
            return invalid(format!(
                "there are {rows} observations of {n} variables; a correlation needs at least three"
            ));
        }
        qsdp_ipm::check_memory(8.0 * n as f64 * (3.0 * rows as f64 + 6.0 * n as f64))?;
        check_entries(table, |value| value.abs() > input::LARGEST, "too large")?;
        // Taking a value of its own from each column keeps the sums from cancelling.
        let medians: Vec<f64> = table.col_iter().map(|column| middle(column.iter())).collect();
        let of = |entry: fn(f64) -> f64| {
            Mat::from_fn(rows, n, |i, j| match table[(i, j)] - medians[j] {
                offset if offset.is_nan() => 0.0,
                offset => entry(offset),
            })
        };
        let (present, values) = (of(|_| 1.0), of(|x| x));
        let product = |a: &Mat<f64>, b: &Mat<f64>| {
            let mut out = Mat::zeros(n, n);
            dense::multiply(out.as_mut(), a.transpose(), b.as_ref(), Par::Seq);
            out
        };
        let (counts, cross) = (product(&present, &present), product(&values, &values));
        let (sums, squares) = (product(&values, &present), product(&of(|x| x * x), &present));
        // Of variable i about its mean, on the rows that it shares with j.
        let spread = |i: usize, j: usize| {
            let spread = squares[(i, j)] - sums[(i, j)].powi(2) / counts[(i, j)];
            if spread <= CONSTANT * squares[(i, j)] { 0.0 } else { spread }
        };
        let correlations = Mat::from_fn(n, n, |row, col| {
            let (i, j) = (row.max(col), row.min(col));
            let unit = spread(i, j).sqrt() * spread(j, i).sqrt();
            let shared = cross[(i, j)] - sums[(i, j)] * sums[(j, i)] / counts[(i, j)];
            match counts[(i, j)] >= LEAST_OVERLAP && unit > 0.0 {
                _ if i == j => 1.0,
                true => (shared / unit).clamp(-1.0, 1.0),
                false => f64::NAN,
            }
        });
        let most = qsdp_matrix::dense::below_diagonal(n).map(|at| counts[at]).fold(1.0, f64::max);
        Ok(Self {
            correlations,
            weights: Mat::from_fn(n, n, |i, j| (counts[(i, j)] / most).min(1.0).sqrt()),
            variances: (0..n).map(|i| spread(i, i) / (counts[(i, i)] - 1.0)).collect(),
        })
    }

    /// The correlations of the returns `pₜ / pₜ₋₁ − 1` of `prices`, whose oldest row is first. A gap leaves out two returns.
    ///
    /// # Errors
    /// [`SolveError::Input`] if a price is zero or negative. Otherwise as [`Self::new`].
    pub fn of_returns(prices: MatRef<'_, f64>) -> Result<Self, SolveError> {
        check_entries(prices, |price| price <= 0.0, "not a positive price")?;
        let returns = Mat::from_fn(prices.nrows().saturating_sub(1), prices.ncols(), |i, j| {
            prices[(i + 1, j)] / prices[(i, j)] - 1.0
        });
        Self::new(returns.as_ref())
    }

    /// The pairwise correlations.
    pub fn correlations(&self) -> MatRef<'_, f64> {
        self.correlations.as_ref()
    }

    /// The correlations, times the standard deviations that each variable has on all its own rows.
    pub fn covariances(&self) -> Mat<f64> {
        let n = self.variances.len();
        Mat::from_fn(n, n, |i, j| match i == j {
            true => self.variances[i],
            false => {
                self.correlations[(i, j)] * (self.variances[i].sqrt() * self.variances[j].sqrt())
            }
        })
    }

    /// The square root of each pair's number of rows over the largest, as the error of a correlation falls with that root.
    pub fn weights(&self) -> MatRef<'_, f64> {
        self.weights.as_ref()
    }
}

fn middle<'a>(values: impl Iterator<Item = &'a f64>) -> f64 {
    let mut known: Vec<f64> = values.copied().filter(|value| !value.is_nan()).collect();
    known.sort_by(f64::total_cmp);
    known.get(known.len() / 2).copied().unwrap_or(0.0)
}

fn check_entries(
    table: MatRef<'_, f64>,
    is_bad: fn(f64) -> bool,
    fault: &str,
) -> Result<(), SolveError> {
    for (j, column) in table.col_iter().enumerate() {
        if let Some(i) = column.iter().position(|&value| is_bad(value)) {
            let value = column[i];
            return invalid(format!(
                "observation {} of variable {} is {value}, which is {fault}",
                i + 1,
                j + 1
            ));
        }
    }
    Ok(())
}
