//! From a covariance matrix to its correlations, and back.

use crate::input::invalid;
use qsdp_ipm::SolveError;
use qsdp_matrix::{Mat, MatRef};

pub(super) struct Units {
    deviations: Vec<f64>,
    /// The variables that have correlations. If none varies, the first stands in.
    pub varying: Vec<usize>,
}

impl Units {
    pub fn new(covariances: &[f64], floor: f64) -> Result<Self, SolveError> {
        let n = covariances.len().isqrt();
        let mut deviations = vec![];
        for (number, &variance) in (1..).zip(covariances.iter().step_by(n + 1)) {
            let fault = match variance {
                _ if variance.is_nan() => "is unknown",
                _ if variance < 0.0 => "is negative",
                0.0 if floor > 0.0 => "is zero, so the smallest eigenvalue cannot be above zero",
                _ => {
                    deviations.push(variance.sqrt());
                    continue;
                }
            };
            return invalid(format!("the variance of variable {number} {fault}"));
        }
        let mut varying: Vec<usize> = (0..n).filter(|&i| deviations[i] > 0.0).collect();
        if varying.is_empty() {
            varying.push(0);
        }
        Ok(Self { deviations, varying })
    }

    fn unit(&self, at: usize) -> f64 {
        self.deviations[at % self.deviations.len()] * self.deviations[at / self.deviations.len()]
    }

    /// They are zero for a variable that does not vary.
    pub fn correlations(&self, covariances: &[f64]) -> Vec<f64> {
        let n = self.deviations.len();
        let entry = |(at, &covariance): (usize, &f64)| match self.unit(at) {
            _ if at % (n + 1) == 0 => 1.0,
            0.0 => 0.0,
            unit => (covariance / unit).clamp(-1e100, 1e100),
        };
        covariances.iter().enumerate().map(entry).collect()
    }

    /// A fixed covariance that is not zero, though a variance of it is.
    pub fn conflict(&self, covariances: &[f64], fixed: &[(usize, usize)]) -> Option<Vec<usize>> {
        let at = |(i, j): (usize, usize)| i + j * self.deviations.len();
        let is_impossible =
            |&&pair: &&_| self.unit(at(pair)) == 0.0 && covariances[at(pair)] != 0.0;
        fixed.iter().find(is_impossible).map(|&(i, j)| vec![j, i])
    }

    /// The covariances for the `repaired` correlations of the varying variables. What has not moved is as it was `given`.
    pub fn covariances(&self, repaired: &[f64], given: &[f64]) -> Vec<f64> {
        let (n, mut covariances) = (self.deviations.len(), vec![0.0; given.len()]);
        let places = self.varying.iter().flat_map(|j| self.varying.iter().map(move |i| i + j * n));
        for (at, &correlation) in places.zip(repaired) {
            let is_kept = at % (n + 1) == 0 || correlation == given[at] / self.unit(at);
            covariances[at] = if is_kept { given[at] } else { correlation * self.unit(at) };
        }
        covariances
    }

    pub fn loadings(&self, of_correlations: MatRef<'_, f64>) -> Mat<f64> {
        Mat::from_fn(self.deviations.len(), of_correlations.ncols(), |i, k| {
            let row = self.varying.binary_search(&i);
            row.map_or(0.0, |row| self.deviations[i] * of_correlations[(row, k)])
        })
    }
}
