//! Fixed entries and bounds, after validation.

use super::statement::{Bound, NearestCorrelation};
use crate::input::{self, invalid};
use qsdp_ipm::SolveError;
use qsdp_matrix::MatRef;
use qsdp_matrix::dense::below_diagonal;

/// An entry below the diagonal, as its row and its column.
pub(super) type Pair = (usize, usize);

/// Each pair is in one list at most, and there once.
#[derive(Clone, Default)]
pub(super) struct Restrictions {
    pub fixed: Vec<Pair>,
    /// An end that every correlation meets is infinite. A lower end above the upper admits nothing.
    pub bounds: Vec<(Pair, [f64; 2])>,
}

fn place(i: usize, j: usize) -> String {
    format!("row {}, column {}", i.saturating_add(1), j.saturating_add(1))
}

impl Restrictions {
    pub fn new(problem: &NearestCorrelation<'_>, target: &[f64]) -> Result<Self, SolveError> {
        let n = problem.matrix.nrows();
        // A pair as its column and its row, its limits, and whether it is fixed.
        let mut all = vec![];
        for &(i, j) in &problem.fixed {
            if i.max(j) >= n || target[i + j * n].is_nan() {
                return invalid(format!(
                    "{} is fixed, but is unknown or outside the matrix",
                    place(i, j)
                ));
            }
            all.extend((i != j).then_some(((i.min(j), i.max(j)), [target[i + j * n]; 2], true)));
        }
        for Bound { row, col, lower, upper } in
            problem.bounds.iter().copied().chain(box_bounds(problem.box_ends, n)?)
        {
            if row.max(col) >= n || row == col {
                return invalid(format!(
                    "{} is bounded, but is on the diagonal or outside the matrix",
                    place(row, col)
                ));
            }
            if !(lower <= upper && lower < f64::INFINITY && upper > f64::NEG_INFINITY) {
                return invalid(format!(
                    "the bounds {lower} and {upper} on {} leave no value",
                    place(row, col)
                ));
            }
            all.push(((row.min(col), row.max(col)), [lower, upper], false));
        }
        all.sort_by_key(|&(pair, ..)| pair);

        let mut restrictions = Self::default();
        for same in all.chunk_by(|a, b| a.0 == b.0) {
            let ((col, row), _, is_fixed) = same[0];
            let lower = same.iter().fold(-1.0, |end, (_, ends, _)| ends[0].max(end));
            let upper = same.iter().fold(1.0, |end, (_, ends, _)| ends[1].min(end));
            // A fixed entry beyond ±1, perhaps by rounding alone, is left to the test of its block.
            if is_fixed && (lower == upper || same.iter().all(|&(.., is_fixed)| is_fixed)) {
                restrictions.fixed.push((row, col));
            } else if lower >= upper {
                restrictions.bounds.push(((row, col), [lower, upper]));
            } else if lower > -1.0 || upper < 1.0 {
                let open = |end: f64| if end.abs() == 1.0 { end * f64::INFINITY } else { end };
                restrictions.bounds.push(((row, col), [open(lower), open(upper)]));
            }
        }
        Ok(restrictions)
    }

    pub fn is_empty(&self) -> bool {
        self.fixed.is_empty() && self.bounds.is_empty()
    }

    /// Those between the ascending `variables`, which are numbered anew.
    pub fn among(&self, variables: &[usize]) -> Self {
        let number = |i: usize| variables.binary_search(&i).ok();
        let pair = |&(i, j): &Pair| number(i).zip(number(j));
        Self {
            fixed: self.fixed.iter().filter_map(pair).collect(),
            bounds: self.bounds.iter().filter_map(|(at, ends)| Some((pair(at)?, *ends))).collect(),
        }
    }
}

fn box_bounds(ends: [Option<MatRef<'_, f64>>; 2], n: usize) -> Result<Vec<Bound>, SolveError> {
    if ends.iter().all(Option::is_none) {
        return Ok(vec![]);
    }
    let read = |side: usize, what: &str, none: f64| {
        let Some(given) = ends[side] else { return Ok(vec![none; n * n]) };
        let known = |i, j| Some(given[(i, j)]).filter(|&end| end != none).unwrap_or(f64::NAN);
        let known = qsdp_matrix::Mat::from_fn(given.nrows(), given.ncols(), known);
        let values = input::symmetric(known.as_ref(), n, what)?;
        Ok::<_, SolveError>(
            values.iter().map(|&end| if end.is_nan() { none } else { end }).collect(),
        )
    };
    let lower = read(0, "the matrix of lower bounds", f64::NEG_INFINITY)?;
    let upper = read(1, "the matrix of upper bounds", f64::INFINITY)?;
    let bound =
        |(row, col)| Bound { row, col, lower: lower[row + col * n], upper: upper[row + col * n] };
    Ok(below_diagonal(n).map(bound).collect())
}
