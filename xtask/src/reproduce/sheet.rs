//! A paper's rows: our figures beside the published ones, each inside or outside its margin.

use super::margin::{Cause, Margin};
use crate::table;
use anyhow::{Context, Result};
use std::path::{Path, PathBuf};

pub type Columns = &'static [(&'static str, Margin)];

/// Figures that are missing are NaN.
#[derive(Clone)]
pub struct Row {
    /// The table, the problem and the variant.
    pub key: [String; 3],
    pub ours: Vec<f64>,
    /// One for each column that the paper has.
    pub published: Vec<f64>,
    /// The commit whose code computed it.
    pub commit: String,
}

pub struct Sheet {
    pub name: &'static str,
    pub columns: Columns,
    pub rows: Vec<Row>,
    causes: Vec<Cause>,
    /// The cause whose experiments run in place of the paper's rows.
    explained: Option<String>,
    commit: String,
}

/// The cause that an experiment isolates, what it changes in words, and that change.
pub type Experiment<C> = (&'static str, &'static str, C);

pub fn in_project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(path)
}

pub fn number(text: &str) -> f64 {
    text.trim().parse().unwrap_or(f64::NAN)
}

/// The figures on the line of `data` that begins with `key`.
pub fn look_up<const N: usize>(data: &str, key: &str) -> [f64; N] {
    let line = data.lines().find_map(|line| line.strip_prefix(key)?.strip_prefix(','));
    let mut figures = line.unwrap_or("").split(',').map(number);
    [(); N].map(|()| figures.next().unwrap_or(f64::NAN))
}

pub fn show(value: f64) -> String {
    match value.abs() {
        _ if value.is_nan() => String::new(),
        0.0 | 0.01..1e7 => ((100.0 * value).round() / 100.0).to_string(),
        _ => format!("{value:.1e}"),
    }
}

/// Orders `n=200` before `n=1600`.
fn natural(text: &str) -> Vec<(usize, String)> {
    let parts = text.as_bytes().chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit());
    let rank = |part: &[u8]| if part[0].is_ascii_digit() { part.len() } else { 0 };
    parts.map(|part| (rank(part), String::from_utf8_lossy(part).into())).collect()
}

impl Sheet {
    pub fn new(
        name: &'static str,
        columns: Columns,
        commit: &str,
        explained: Option<String>,
    ) -> Result<Self> {
        let text = std::fs::read_to_string(in_project("xtask/data/causes.csv"))
            .context("cannot read the causes")?;
        Ok(Self {
            name,
            columns,
            rows: vec![],
            causes: Cause::parse(&text, name)?,
            explained,
            commit: commit.into(),
        })
    }

    /// The runs to make for a row, each with its name in the first column: the paper's, or else the experiments
    /// on the cause that is to be explained, if the row has it.
    pub fn trials<C: Copy>(
        &self,
        table: &'static str,
        [problem, variant]: [&str; 2],
        experiments: &[Experiment<C>],
    ) -> Vec<(&'static str, Option<C>)> {
        let Some(name) = &self.explained else { return vec![(table, None)] };
        let has_cause =
            self.causes.iter().any(|cause| cause.name == *name && cause.covers(problem, variant));
        let own = experiments.iter().filter(|experiment| has_cause && experiment.0 == name);
        own.map(|&(_, label, change)| (label, Some(change))).collect()
    }

    /// The problems and variants of which no experiment is inside all margins.
    pub fn unshown(&self) -> Vec<String> {
        let is_mended = |row: &Row| self.misses(row).is_empty();
        let groups = self.rows.chunk_by(|a, b| a.key[1..] == b.key[1..]);
        groups
            .filter(|trials| !trials.iter().any(is_mended))
            .map(|trials| trials[0].key[1..].join(", "))
            .collect()
    }

    fn compared(&self) -> impl Iterator<Item = (usize, &'static str, Margin)> {
        let numbered =
            self.columns.iter().enumerate().map(|(at, &(name, margin))| (at, name, margin));
        numbered.filter(|column| column.2 != Margin::Unpublished)
    }

    /// The columns outside their margins, each with the cause that explains a miss of its size.
    fn misses(&self, row: &Row) -> Vec<(&str, Option<&str>)> {
        let miss = |((at, column, margin), &published): ((usize, &'static str, Margin), &f64)| {
            let excess = margin.excess(number(&show(row.ours[at])), number(&show(published)));
            if published.is_nan() || excess <= margin.limit() {
                return None;
            }
            let explains = |cause: &&Cause| {
                cause.column == column
                    && cause.covers(&row.key[1], &row.key[2])
                    && excess <= cause.bound
            };
            Some((column, self.causes.iter().find(explains).map(|cause| &*cause.name)))
        };
        self.compared().zip(&row.published).filter_map(miss).collect()
    }

    pub fn is_unexplained(&self, row: &Row) -> bool {
        self.misses(row).iter().any(|(_, cause)| cause.is_none())
    }

    fn verdict(&self, row: &Row) -> String {
        let is_judged = row.published.iter().any(|figure| !figure.is_nan());
        let misses = self
            .misses(row)
            .into_iter()
            .map(|(column, cause)| format!("{column} ({})", cause.unwrap_or("UNEXPLAINED")));
        match misses.collect::<Vec<_>>().join("; ") {
            _ if !is_judged => String::new(),
            misses if misses.is_empty() => "inside".into(),
            misses => format!("outside: {misses}"),
        }
    }

    /// Prints a row at once, with the published figures in parentheses.
    pub fn add(&mut self, key: [&str; 3], ours: &[f64], published: &[f64]) {
        if self.rows.is_empty() {
            let names = self.columns.iter().map(|column| column.0);
            table::header(
                &["table", "problem", "variant"]
                    .into_iter()
                    .chain(names)
                    .chain(["margin"])
                    .collect::<Vec<_>>(),
            );
        }
        let row = Row {
            key: key.map(String::from),
            ours: ours.into(),
            published: published.into(),
            commit: self.commit.clone(),
        };
        let mut cells: Vec<String> = ours.iter().map(|&value| show(value)).collect();
        for ((at, ..), &figure) in
            self.compared().zip(published).filter(|(_, figure)| !figure.is_nan())
        {
            cells[at] += &format!(" ({})", show(figure));
        }
        table::row(&[&row.key[..], &cells, &[self.verdict(&row)]].concat());
        self.rows.push(row);
    }

    fn path(&self, folder: &Path) -> PathBuf {
        folder.join(self.name).with_extension("csv")
    }

    /// The rows in `folder`.
    pub fn recorded(&self, folder: &Path) -> Vec<Row> {
        let text = std::fs::read_to_string(self.path(folder)).unwrap_or_default();
        let mut lines = text.lines().map(|line| line.split(',').collect::<Vec<_>>());
        let names = lines.next().unwrap_or_default();
        let row = |cells: Vec<&str>| {
            let cell = |name: &str| {
                names
                    .iter()
                    .position(|own| *own == name)
                    .and_then(|at| cells.get(at).copied())
                    .unwrap_or("")
            };
            Row {
                key: ["table", "problem", "variant"].map(|name| cell(name).into()),
                ours: self.columns.iter().map(|column| number(cell(column.0))).collect(),
                published: self
                    .compared()
                    .map(|column| number(cell(&format!("published_{}", column.1))))
                    .collect(),
                commit: cell("commit").into(),
            }
        };
        lines.map(row).collect()
    }

    /// Adds the rows in `folder` that this run has not replaced.
    pub fn merge(&mut self, folder: &Path) {
        for row in self.recorded(folder) {
            if self.rows.iter().all(|own| own.key != row.key) {
                self.rows.push(row);
            }
        }
        self.rows.sort_by_cached_key(|row| row.key.each_ref().map(|part| natural(part)));
    }

    pub fn write(&self, folder: &Path) -> Result<()> {
        let ours = self.columns.iter().map(|column| column.0.to_owned());
        let names: Vec<String> =
            ours.chain(self.compared().map(|column| format!("published_{}", column.1))).collect();
        let mut text = format!("table,problem,variant,{},margin,commit\n", names.join(","));
        for row in &self.rows {
            let figures: Vec<String> =
                row.ours.iter().chain(&row.published).map(|&value| show(value)).collect();
            text += &format!(
                "{},{},{},{}\n",
                row.key.join(","),
                figures.join(","),
                self.verdict(row),
                row.commit
            );
        }
        Ok(std::fs::write(self.path(folder), text)?)
    }

    /// The published figure and ours in one column, for the rows that have both.
    pub fn pairs(&self, column: &str, keep: impl Fn(&Row) -> bool) -> Vec<(f64, f64)> {
        let Some((index, (at, ..))) =
            self.compared().enumerate().find(|(_, found)| found.1 == column)
        else {
            return vec![];
        };
        let pairs = self
            .rows
            .iter()
            .filter(|row| keep(row))
            .map(|row| (row.published[index], row.ours[at]));
        pairs.filter(|(published, ours)| *published > 0.0 && *ours > 0.0).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_miss_needs_a_cause_of_its_size_and_survives_recording() {
        let columns = &[
            ("iterations", Margin::Iterations),
            ("seconds", Margin::Unpublished),
            ("steps", Margin::Cost),
        ];
        let fresh = || Sheet {
            name: "paper",
            columns,
            rows: vec![],
            causes: Cause::parse("paper,E1*,A2,steps,known,3", "paper").unwrap(),
            explained: None,
            commit: "abc".into(),
        };
        let (mut sheet, folder) = (fresh(), tempfile::tempdir().unwrap());
        sheet.add(["1", "E1 n=1600", "A2"], &[13.0, 1.0, 4.1], &[10.0, 2.0]);
        sheet.add(["1", "E1 n=200", "A2"], &[f64::NAN, 1.0, 4.0], &[10.0, 2.0]);
        sheet.add(["1", "E1 n=2000", "A2"], &[13.0, 1.0, 6.1], &[10.0, 2.0]);
        sheet.write(folder.path()).unwrap();
        let mut later = fresh();
        later.merge(folder.path());
        let verdicts: Vec<String> = later.rows.iter().map(|row| later.verdict(row)).collect();
        assert_eq!(
            verdicts,
            [
                "outside: iterations (UNEXPLAINED)",
                "outside: steps (known)",
                "outside: steps (UNEXPLAINED)"
            ]
        );
        assert_eq!(later.rows[0].commit, "abc");
    }
}
