//! Carrying labels from one table to another.

use super::labelled::Table;
use qsdp_matrix::Mat;
use std::collections::HashMap;

/// The shape or the labels of a table are not what they must be.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct Mismatch(String);

fn same_count(what: &str, found: usize, wanted: usize) -> Result<(), Mismatch> {
    if found == wanted {
        Ok(())
    } else {
        Err(Mismatch(format!("it has {found} {what}, but the matrix has {wanted}")))
    }
}

/// The position of each label, or `None` for one that is repeated.
pub(super) fn unique_places(labels: &[String]) -> HashMap<&str, Option<usize>> {
    let mut places = HashMap::new();
    for (place, label) in labels.iter().enumerate() {
        places.entry(label.as_str()).and_modify(|seen| *seen = None).or_insert(Some(place));
    }
    places
}

/// For each of `wanted`, its position in `labels`; or the first label that prevents that.
pub(super) fn positions<'a>(
    labels: &'a [String],
    wanted: &'a [String],
) -> Result<Vec<usize>, &'a str> {
    if labels == wanted {
        return Ok((0..labels.len()).collect());
    }
    let mut index = unique_places(labels);
    wanted
        .iter()
        .map(|label| index.remove(label.as_str()).flatten().ok_or(label.as_str()))
        .collect()
}

impl Table {
    /// Labels the rows, and the columns of a square table too.
    ///
    /// # Errors
    /// Unless there is one label for each row.
    pub fn with_labels(
        self,
        labels: impl IntoIterator<Item = impl Into<String>>,
    ) -> Result<Self, Mismatch> {
        let labels: Vec<String> = labels.into_iter().map(Into::into).collect();
        let (count, rows) = (labels.len(), self.values.nrows());
        if count != rows {
            return Err(Mismatch(format!("there are {count} labels for {rows} rows")));
        }
        Ok(self.labelled(labels))
    }

    /// Like [`Self::with_labels`], for as many labels as there are rows.
    pub(super) fn labelled(mut self, labels: impl IntoIterator<Item = String>) -> Self {
        self.row_labels = Some(labels.into_iter().collect());
        self.column_labels =
            self.row_labels.clone().filter(|labels| labels.len() == self.values.ncols());
        (self.corner, self.dialect.levels) = (Some(String::new()), 1);
        self
    }

    /// Whether a header and a first column name the same variables.
    pub(crate) fn has_both_labels(&self) -> bool {
        self.row_labels.is_some() && self.row_labels == self.column_labels
    }

    /// The same labels and spelling around other values of the same shape.
    ///
    /// # Errors
    /// If `values` has another shape.
    pub fn with_values(&self, values: Mat<f64>) -> Result<Self, Mismatch> {
        same_count("rows", values.nrows(), self.values.nrows())?;
        same_count("columns", values.ncols(), self.values.ncols())?;
        let (row_labels, column_labels) = (self.row_labels.clone(), self.column_labels.clone());
        let (corner, dialect) = (self.corner.clone(), self.dialect);
        Ok(Self { row_labels, column_labels, corner, dialect, ..Self::new(values) })
    }

    /// The same spelling and rows with other columns, which `name` labels if the rows have labels.
    ///
    /// # Errors
    /// If `values` has another number of rows.
    pub fn with_columns(
        &self,
        values: Mat<f64>,
        name: impl Fn(usize) -> String,
    ) -> Result<Self, Mismatch> {
        same_count("rows", values.nrows(), self.values.nrows())?;
        let row_labels = self.labels().map(<[_]>::to_vec);
        let column_labels = row_labels.as_ref().map(|_| (0..values.ncols()).map(name).collect());
        let (corner, dialect) = (Some(String::new()), self.dialect);
        Ok(Self { row_labels, column_labels, corner, dialect, ..Self::new(values) })
    }

    /// The same spelling around a square matrix, with a row and a column for each column here.
    ///
    /// # Errors
    /// Unless both dimensions of `values` are the number of columns here.
    pub fn between_columns(&self, values: Mat<f64>) -> Result<Self, Mismatch> {
        same_count("rows", values.nrows(), self.values.ncols())?;
        same_count("columns", values.ncols(), self.values.ncols())?;
        let table = Self { dialect: self.dialect, ..Self::new(values) };
        Ok(self.column_labels.iter().cloned().fold(table, Self::labelled))
    }

    /// The rows in the order of those of `other`, and NaN for the ones that are not here. Labels name
    /// those of `other` or, if it has none, its rows from one. Without any, all rows must be here.
    ///
    /// # Errors
    /// If a label is repeated or names no row of `other`, or if there are no labels and the numbers of rows differ.
    pub fn rows_aligned_with(&self, other: &Self) -> Result<Mat<f64>, Mismatch> {
        let (wanted, Some(labels)) = (other.values.nrows(), &self.row_labels) else {
            same_count("rows without labels", self.values.nrows(), other.values.nrows())?;
            return Ok(self.values.clone());
        };
        let mut aligned = Mat::full(wanted, self.values.ncols(), f64::NAN);
        for (row, place) in self.values.row_iter().zip(other.places(labels)?) {
            aligned.row_mut(place).copy_from(row);
        }
        Ok(aligned)
    }

    /// The row that each of these distinct `labels` names.
    fn places(&self, labels: &[String]) -> Result<Vec<usize>, Mismatch> {
        let n = self.values.nrows();
        let numbers: Vec<String> = (1..=n).map(|number| number.to_string()).collect();
        positions(self.labels().unwrap_or(&numbers), labels).map_err(|label| {
            Mismatch(match self.labels() {
                _ if labels.iter().filter(|other| *other == label).count() > 1 => {
                    format!("{label:?} is here twice")
                }
                Some(_) => format!("{label:?} is no label of the matrix, or is not unique there"),
                None => {
                    format!("the matrix has no labels, and {label:?} is no number from 1 to {n}")
                }
            })
        })
    }

    /// The values of a square table or a column, in the order of `other`: by label if both have labels,
    /// else by position. A list of pairs may leave variables out, whose entries are then NaN.
    ///
    /// # Errors
    /// If the labels of the two tables do not match, or, without labels, their sizes.
    pub fn aligned_with(&self, other: &Self) -> Result<Mat<f64>, Mismatch> {
        let n = other.values.nrows();
        if let Some(labels) = self.labels().filter(|labels| self.is_list && labels.len() < n) {
            let (places, mut aligned) = (other.places(labels)?, Mat::full(n, n, f64::NAN));
            for (j, column) in places.iter().zip(self.values.col_iter()) {
                places.iter().zip(column.iter()).for_each(|(i, &value)| aligned[(*i, *j)] = value);
            }
            return Ok(aligned);
        }
        let ((size, cols), wanted) = (self.values.shape(), other.values.nrows());
        if cols != size && cols != 1 {
            return Err(Mismatch(format!(
                "it has {size} rows and {cols} columns, so it is neither square nor a column"
            )));
        }
        let order = match (self.labels(), other.labels()) {
            (Some(labels), Some(wanted)) => positions(labels, wanted).map_err(|label| {
                Mismatch(format!(
                    "the label {label:?} of the matrix is missing here, or is not unique"
                ))
            })?,
            _ => same_count("rows", size, wanted).map(|()| (0..size).collect())?,
        };
        let entry =
            |i: usize, j: usize| self.values[(order[i], if cols == 1 { 0 } else { order[j] })];
        Ok(Mat::from_fn(wanted, if cols == 1 { 1 } else { wanted }, entry))
    }
}
