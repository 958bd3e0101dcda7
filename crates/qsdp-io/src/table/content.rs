//! What a table is meant to hold, and the readings that only this can justify.

use super::labelled::{Table, allocate};
use crate::tokens::Exact;
use crate::{Notes, ReadError};

/// What a table is meant to hold. It settles layouts that the cells leave open.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Content {
    /// A symmetric matrix of any meaning.
    Any,
    /// That, or one row or column, which is returned as a column.
    MatrixOrVector,
    /// Correlations, which may be percentages, or a triangle without its diagonal.
    Correlations,
    /// Distances, which may be a triangle without its diagonal.
    Distances,
    /// Marks on entries: ones, or ticks such as `x`, among zeros or blanks. [Beside](super::Reader::beside) a matrix it
    /// may also be a list of pairs of labels.
    Mask,
    /// Covariances, whose diagonal is always there.
    Covariances,
    /// A row per observation and a column per variable, under a header if there is one. A column of dates or other
    /// words labels the rows. Rows whose dates run backwards are reversed.
    Observations,
    /// A row of coordinates per point, after its label or its number if not all points are there.
    Coordinates,
}

/// What is known of a table before it is read.
#[derive(Clone, Copy, Debug)]
pub(super) struct Expectation<'a> {
    pub content: Content,
    /// The order of the matrix that it goes with.
    pub order: Option<usize>,
    /// The labels of that matrix.
    pub labels: Option<&'a [String]>,
    /// Whether it may be in the long format. A graph in that format is an edge list.
    pub may_be_long: bool,
    pub zero_is_missing: bool,
}

/// Whether `value` is `level` as printed figures are.
fn is_near(value: f64, level: f64) -> bool {
    (value - level).abs() <= 1e-4 * level.max(1e-2)
}

impl Table {
    fn diagonal(&self) -> impl Iterator<Item = f64> + Clone {
        (0..self.values.nrows()).map(|i| self.values[(i, i)])
    }

    /// Whether the known part of the diagonal, from row `first` on, exists and is `level`.
    fn has_diagonal(&self, first: usize, level: f64) -> bool {
        let mut known = self.diagonal().skip(first).filter(|value| !value.is_nan()).peekable();
        known.peek().is_some() && known.all(|value| is_near(value, level))
    }

    fn known(&self) -> impl Iterator<Item = f64> {
        self.values
            .col_iter()
            .flat_map(|column| column.iter().copied())
            .filter(|value| !value.is_nan())
    }

    /// Takes the first row and column of a square table as labels, if they cannot be values.
    pub(super) fn peel_labels(&mut self, expected: Expectation, notes: &mut Notes) {
        let n = self.values.nrows();
        if n < 3 || self.labels().is_some() {
            return;
        }
        let (corner, edge): (_, Vec<f64>) =
            (self.values[(0, 0)], (1..n).map(|i| self.values[(i, 0)]).collect());
        let mut sorted = edge.clone();
        sorted.sort_by(f64::total_cmp);
        if !(sorted.is_sorted_by(|a, b| a < b)
            && (1..n).all(|j| self.values[(0, j)] == edge[j - 1]))
        {
            return;
        }
        let are_counts = edge.iter().all(|label| label.fract() == 0.0);
        let are_labels = match expected.content {
            Content::Correlations => [1.0, 100.0].into_iter().any(|unit| {
                let beyond = edge.iter().filter(|label| label.abs() > unit).count();
                let is_foreign = (are_counts || beyond > 0) && !is_near(corner, unit);
                self.has_diagonal(1, unit) && (is_foreign || (are_counts && beyond > 1))
            }),
            Content::Distances => self.has_diagonal(1, 0.0) && corner.abs() > 1e-6,
            _ => expected.order == Some(n - 1),
        };
        if are_labels {
            notes.say("the numbers in the first row and column are labels");
            let labels: Vec<String> = edge.iter().map(|&label| Exact(label).to_string()).collect();
            self.values = self.values.submatrix(1, 1, n - 1, n - 1).to_owned();
            self.corner = Some(Exact(corner).to_string());
            self.column_labels = Some(labels.clone());
            self.row_labels = Some(labels);
        } else if expected.content == Content::Distances
            && n > 3
            && edge.is_sorted_by(|a, b| a + 1.0 == *b)
        {
            notes.warn("the first row and column count up, and were read as distances; if they are labels, empty the corner cell");
        }
    }

    /// Adds a diagonal to a square table that is one triangle, if its own cannot be one.
    pub(super) fn add_diagonal(
        &mut self,
        expected: Expectation,
        notes: &mut Notes,
    ) -> Result<(), ReadError> {
        let n = self.values.nrows();
        let is_empty = |entry: &dyn Fn(usize, usize) -> f64| {
            (0..n).all(|j| (0..j).all(|i| entry(i, j).is_nan()))
        };
        let is_lower = is_empty(&|i, j| self.values[(i, j)]);
        let lacks = |level| {
            self.diagonal().any(|value| !value.is_nan())
                && !self.diagonal().any(|value| is_near(value, level))
        };
        let is_missing = match expected.content {
            Content::Correlations => {
                n > 1 && lacks(1.0) && self.known().all(|value| value.abs() <= 1.0)
            }
            Content::Distances => n > 1 && lacks(0.0),
            _ => n > 1 && expected.order == Some(n + 1),
        };
        let labels = match (&self.row_labels, &self.column_labels, &self.title[..]) {
            _ if !is_missing || !(is_lower || is_empty(&|i, j| self.values[(j, i)])) => {
                return Ok(());
            }
            (None, None, title) => (title.len() == n + 1).then(|| title.to_vec()),
            (Some(rows), None, [first]) if is_lower => {
                Some([std::slice::from_ref(first), rows].concat())
            }
            // The labels say how many variables there are.
            _ => return Ok(()),
        };
        let mut values = allocate(n + 1, n + 1, f64::NAN)?;
        let (top, left) = if is_lower { (1, 0) } else { (0, 1) };
        values.submatrix_mut(top, left, n, n).copy_from(&self.values);
        let reading = format!(
            "the {n} rows were read as a triangle without its diagonal, so there are {} variables",
            n + 1
        );
        // Positive numbers there could be variances.
        if expected.content == Content::Correlations && self.diagonal().all(|value| value > 0.0) {
            notes.warn(format!("{reading}; if they are a covariance matrix, give both triangles"));
        }
        notes.say(reading);
        self.values = values;
        self.corner = Some(String::new());
        self.column_labels = labels.clone();
        self.row_labels = labels;
        Ok(())
    }

    /// The labels of the variables, which are the columns of observations.
    pub(super) fn variables(&self, content: Content) -> Option<&[String]> {
        match content {
            Content::Observations => self.column_labels.as_deref(),
            _ => self.labels(),
        }
    }

    pub(super) fn forget_zeros(&mut self, notes: &mut Notes) {
        let (n, mut count) = (self.values.nrows(), 0);
        for at in (0..n * n).map(|at| (at % n, at / n)).filter(|(i, j)| i != j) {
            if self.values[at] == 0.0 {
                self.values[at] = f64::NAN;
                count += 1;
            }
        }
        notes.say(format!("{count} zeros off the diagonal are unknown"));
    }

    pub(super) fn convert_percentages(&mut self, notes: &mut Notes) {
        if self.has_diagonal(0, 100.0) && self.known().all(|value| value.abs() <= 100.01) {
            notes.warn("the diagonal is 100, so the values were read as percentages; the result is in fractions");
            for value in self.values.col_iter_mut().flat_map(|column| column.iter_mut()) {
                // Moving the decimal point, unlike dividing, gives the number that was meant.
                *value = format!("{value}e-2").parse().unwrap_or(*value);
            }
        }
    }
}
