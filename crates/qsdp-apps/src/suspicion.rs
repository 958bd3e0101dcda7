//! Signs that a matrix is not what it was taken for. Each is a sentence for the user, and changes no result.

use crate::edm::center_gram;
use qsdp_matrix::dense::below_diagonal;
use qsdp_matrix::eigen::on_principal_axes;
use qsdp_matrix::{Mat, MatRef, Par, eigen};

/// A printed correlation may be off by this much.
const ROUNDING: f64 = 1e-4;

/// The points on which two readings of a distance matrix are compared, and the dimensions that are tried.
const SAMPLE: usize = 100;
const MAX_DIMENSION: usize = 10;

fn and_more(count: usize) -> String {
    if count == 0 { String::new() } else { format!(", and {count} more") }
}

/// A symmetric matrix that may not be what it is taken for. The findings are sentences for people, whose
/// wording may change.
#[derive(Clone, Copy, Debug)]
pub struct Suspect<'a> {
    values: MatRef<'a, f64>,
    labels: Option<&'a [String]>,
}

impl<'a> Suspect<'a> {
    /// `labels` name the rows in the findings. Of a matrix that is not square, the leading square counts.
    pub fn new(values: MatRef<'a, f64>, labels: Option<&'a [String]>) -> Self {
        let n = values.nrows().min(values.ncols());
        Self { values: values.submatrix(0, 0, n, n), labels }
    }

    fn place(self, (i, j): (usize, usize)) -> String {
        let names = self
            .labels
            .and_then(|labels| Some(format!(" ({:?}, {:?})", labels.get(i)?, labels.get(j)?)));
        format!("row {}, column {}{}", i + 1, j + 1, names.unwrap_or_default())
    }

    fn name(self, i: usize) -> String {
        let label = self.labels.and_then(|labels| labels.get(i));
        label.map_or((i + 1).to_string(), |label| format!("{label:?}"))
    }

    /// A pair's value, from whichever triangle has it.
    fn at(self, (i, j): (usize, usize)) -> f64 {
        self.values[(i, j)].max(self.values[(j, i)])
    }

    /// The entry of the largest positive `excess`, in words, and how many have one.
    fn worst(
        self,
        places: impl Iterator<Item = (usize, usize)>,
        excess: impl Fn(f64) -> f64,
    ) -> Option<(String, usize)> {
        let found = places.map(|at| (excess(self.at(at)), at)).filter(|(excess, _)| *excess > 0.0);
        let keep = |(count, worst): (usize, Option<(f64, _)>), next: (f64, _)| {
            (count + 1, worst.filter(|worst| worst.0 >= next.0).or(Some(next)))
        };
        let (count, worst) = found.fold((0, None), keep);
        worst.map(|(_, at)| (format!("{} is {}", self.place(at), self.at(at)), count))
    }

    fn pairs(self) -> impl Iterator<Item = (usize, usize)> + Clone {
        below_diagonal(self.values.nrows())
    }

    /// As a matrix of correlations.
    pub fn correlations(self) -> Vec<String> {
        let (n, mut warnings) = (self.values.nrows(), vec![]);
        let diagonal = || (0..n).map(|i| (i, i));
        if let Some((entry, count)) = self.worst(diagonal(), |value| (value - 1.0).abs() - ROUNDING)
        {
            let cause = match diagonal()
                .map(|at| self.at(at))
                .reduce(|a, b| if a == b { a } else { f64::NAN })
            {
                Some(100.0) => "are these percentages?",
                Some(0.0) => "is this a matrix of distances?",
                _ => {
                    "is this a covariance matrix? It was not rescaled, as it is with the covariance option"
                }
            };
            warnings.push(format!(
                "the diagonal is not 1 in {count} of {n} rows, and {entry}; {cause}"
            ));
        }
        if let Some((entry, count)) = self.worst(self.pairs(), |value| value.abs() - 1.0 - ROUNDING)
        {
            let pairs = if count == 1 { "1 pair is".into() } else { format!("{count} pairs are") };
            warnings.push(format!(
                "{pairs} beyond ±1: {entry}; a typing error, a percentage or a code for a missing value distorts the whole result"
            ));
        }
        warnings
    }

    /// As the pairwise correlations of observations.
    pub fn isolated(self) -> Option<String> {
        let n = self.values.nrows();
        let mut alone =
            (0..n).filter(|&i| n > 1 && (0..n).all(|j| i == j || self.at((i, j)).is_nan()));
        let first = alone.next()?;
        Some(format!(
            "what is constant or has too few observations comes out uncorrelated: variable {}{}",
            self.name(first),
            and_more(alone.count())
        ))
    }

    /// As a matrix of covariances.
    pub fn covariances(self) -> Option<String> {
        let limit = |(i, j)| (1.0 + ROUNDING) * self.at((i, i)).sqrt() * self.at((j, j)).sqrt();
        let mut beyond = self.pairs().filter(|&at| self.at(at).abs() > limit(at));
        let first = beyond.next()?;
        Some(format!(
            "some covariances are beyond what their variances allow: {} is {}{}",
            self.place(first),
            self.at(first),
            and_more(beyond.count())
        ))
    }

    /// As the elementwise weights of `data`.
    pub fn weights(self, data: MatRef<'_, f64>) -> Option<String> {
        let data = Suspect::new(data, None);
        if data.values.nrows() != self.values.nrows() {
            return None;
        }
        let mut blank = self.pairs().filter(|&at| self.at(at).is_nan() && !data.at(at).is_nan());
        let first = self.place(blank.next()?);
        Some(format!(
            "blank weights count as zero, so these entries are free to move: {first} and {} more",
            blank.count()
        ))
    }

    /// As a matrix of distances, or of their squares.
    pub fn distances(self) -> Option<String> {
        let (entry, count) = self.worst(self.pairs(), |value| -value)?;
        Some(format!(
            "{count} of the distances are negative: {entry}; is that a code for a missing value?"
        ))
    }

    /// As the distances of points with `dimension` coordinates: what leaves some free to turn or to be mirrored.
    /// `anchors` has a row per point, with NaN for the others, and overrides the dimension.
    pub fn placement(
        self,
        dimension: Option<usize>,
        anchors: Option<MatRef<'_, f64>>,
    ) -> Vec<String> {
        let (n, mut warnings) = (self.values.nrows(), vec![]);
        let Some(dimension) = anchors.map(|anchors| anchors.ncols()).or(dimension) else {
            return warnings;
        };
        let is_anchor =
            |&i: &usize| anchors.is_some_and(|all| i < all.nrows() && all.row(i).is_all_finite());
        let known: Vec<_> =
            (0..n).filter(is_anchor).filter_map(|i| Some(anchors?.row(i))).collect();
        if !known.is_empty() && dimension > 0 {
            let offsets = Mat::from_fn(dimension, known.len(), |k, i| known[i][k] - known[0][k]);
            let axes = on_principal_axes(offsets.as_ref());
            if axes.row(dimension - 1).norm_l2() <= 1e-6 * axes.norm_l2() {
                warnings.push(format!(
                    "the anchors do not span {dimension} dimensions, so a mirror image of the points fits as well"
                ));
            }
        }
        let count = |i: usize| (0..n).filter(|&j| i != j && !self.at((i, j)).is_nan()).count();
        let mut loose =
            (0..n).filter(|i| !is_anchor(i) && count(*i) <= dimension && count(*i) + 1 < n);
        if let Some(first) = loose.next() {
            warnings.push(format!(
                "too few distances are known for one place in {dimension} dimensions: point {}{}",
                self.name(first),
                and_more(loose.count())
            ));
        }
        warnings
    }

    /// As distances that may have zeros for the unknown ones. Points that coincide are equally far from all others.
    pub fn zeros(self) -> Option<String> {
        let n = self.values.nrows();
        let differ = |&(i, j): &(usize, usize)| {
            let apart = |k| {
                (self.at((i, k)) - self.at((j, k))).abs()
                    > 0.5 * self.at((i, k)).max(self.at((j, k)))
            };
            self.at((i, j)) == 0.0 && (0..n).any(apart)
        };
        let first = self.place(self.pairs().find(differ)?);
        Some(format!(
            "{first} is 0, but these points are not equally far from the others; do zeros stand for unknown distances?"
        ))
    }

    /// Whether the values, which were taken as squares or not, fit few dimensions far better the other way.
    ///
    /// Roots of squared distances are squared distances too, but of points in many more dimensions.
    pub fn other_reading(self, as_squares: bool) -> Option<String> {
        let sample = self.complete_sample();
        let [squares, plain] = [1, 2].map(|power| self.misfits(&sample, power));
        let (own, other) = if as_squares { (squares?, plain?) } else { (plain?, squares?) };
        let is_far_better = |&dimension: &usize| {
            // The numbers left free by a fit of this rank, each of which could be small by chance.
            let freedom = (sample.len() - 1 - dimension) * (sample.len() - dimension) / 2;
            let ratio = other[dimension] / own[dimension];
            own[dimension] > 1e-3
                && other[dimension] < 0.1
                && ratio < 0.4
                && ratio.powi(freedom as i32) < 1e-3
        };
        let dimension =
            (1..sample.len().saturating_sub(1)).take(MAX_DIMENSION).find(is_far_better)?;
        let (taken, better) = if as_squares { ("squared", "plain") } else { ("plain", "squared") };
        Some(format!(
            "the values were taken as {taken} distances, but as {better} ones they fit points of dimension {dimension} far better, with an error of {:.1}% against {:.1}%",
            100.0 * other[dimension],
            100.0 * own[dimension]
        ))
    }

    /// Points between which all distances are known, the best known first.
    fn complete_sample(self) -> Vec<usize> {
        let (n, is_known) = (self.values.nrows(), |i, j| self.at((i, j)) >= 0.0);
        let mut candidates: Vec<usize> = (0..n).collect();
        candidates.sort_by_cached_key(|&i| (0..n).filter(|&j| !is_known(i, j)).count());
        let mut sample: Vec<usize> = vec![];
        for i in candidates {
            if sample.len() < SAMPLE && sample.iter().all(|&j| is_known(i, j)) {
                sample.push(i);
            }
        }
        sample
    }

    /// For each dimension, the share of the Gram matrix that classical scaling leaves unexplained.
    fn misfits(self, sample: &[usize], power: i32) -> Option<Vec<f64>> {
        let n = sample.len();
        let entry =
            |&i: &usize, &j: &usize| if i == j { 0.0 } else { -self.at((i, j)).powi(power) };
        let mut gram: Vec<f64> =
            sample.iter().flat_map(|j| sample.iter().map(move |i| entry(i, j))).collect();
        center_gram(&mut gram, n);
        // Any right triangle would fit a line the other way.
        let is_usable = n > 3 && gram.iter().all(|value| value.abs() < 1e150);
        let values = is_usable.then(|| eigen::eigenvalues(&gram, n, Par::Seq))?.ok()?;
        let left = |dimension: usize| {
            let unexplained = values
                .iter()
                .rev()
                .enumerate()
                .filter(|&(rank, &value)| rank >= dimension || value < 0.0);
            unexplained.map(|(_, value)| value * value).sum::<f64>().sqrt()
        };
        Some((0..n).map(|dimension| left(dimension) / left(0)).collect())
    }
}
