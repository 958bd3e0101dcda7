//! The rows in `docs/papers`: which commit makes them, and whether this code still does.

use super::sheet::{Columns, Row, in_project, show};
use anyhow::{Result, ensure};
use std::path::PathBuf;
use std::process::Command;

/// Another processor rounds differently. That may change the iterations by one, and the Krylov steps by this factor.
const STEP_DRIFT: f64 = 1.25;

/// Runs whose Krylov solves use up their steps drift further. They are fewer than this share of a paper's rows.
const ERRATIC_SHARE: f64 = 0.1;

pub fn folder() -> PathBuf {
    in_project("docs/papers")
}

fn git(arguments: &[&str]) -> Result<String> {
    let output = Command::new("git").current_dir(in_project("")).args(arguments).output()?;
    ensure!(output.status.success(), "git failed: {}", String::from_utf8_lossy(&output.stderr));
    Ok(String::from_utf8(output.stdout)?.trim().into())
}

/// The commit that is checked out. Fails if the code differs from it.
pub fn commit() -> Result<String> {
    let changes = git(&["status", "--porcelain", "--", "crates", "xtask/src", "Cargo.lock"])?;
    ensure!(
        changes.is_empty(),
        "a recorded row names its commit, so commit these first:\n{changes}"
    );
    git(&["rev-parse", "--short=7", "HEAD"])
}

/// The first figure of a row that differs from the recorded one beyond rounding.
fn difference(columns: Columns, now: &Row, then: &Row) -> Option<String> {
    let figures = || columns.iter().zip(&now.ours).zip(&then.ours);
    let pair =
        |name| figures().find(|((column, _), _)| column.0 == name).map(|((_, a), b)| (*a, *b));
    // Where a run fails is a matter of rounding.
    let has_failed = pair("solved").is_some_and(|(_, then)| then == 0.0);
    // The last iteration can take half of the steps, so those compare only between runs of one length.
    let is_as_long = pair("iterations").is_some_and(|(now, then)| (now - then).abs() < 0.5);
    let (((name, _), &new), &old) = figures().find(|&(((name, _), &new), &old)| match *name {
        "solved" => new != old,
        _ if has_failed => false,
        "iterations" => (new - old).abs() > 1.0,
        _ => name.ends_with("steps") && is_as_long && new.max(old) > STEP_DRIFT * new.min(old),
    })?;
    let row = now.key.join(", ");
    Some(format!("{row}: {name} is {}, but {} at {}", show(new), show(old), then.commit))
}

/// The rows of this run that are not `recorded`, and those that differ if they are too many to be rounding.
pub fn differences(columns: Columns, rows: &[Row], recorded: &[Row]) -> Vec<String> {
    let (mut absent, mut changed) = (vec![], vec![]);
    for row in rows {
        match recorded.iter().find(|old| old.key == row.key) {
            Some(old) => changed.extend(difference(columns, row, old)),
            None => absent.push(format!("{} is not recorded", row.key.join(", "))),
        }
    }
    if changed.len() as f64 > ERRATIC_SHARE * rows.len() as f64 {
        absent.append(&mut changed);
    }
    absent
}

#[cfg(test)]
mod tests {
    use super::super::margin::Margin;
    use super::*;

    #[test]
    fn a_changed_variant_differs_from_the_record_and_one_erratic_row_does_not() {
        let columns = &[("iterations", Margin::Iterations), ("steps", Margin::Cost)];
        let rows = |changed: usize, figures: [f64; 2]| {
            let row = |index: usize| Row {
                key: ["1".into(), index.to_string(), "A1".into()],
                ours: if index < changed { figures } else { [10.0, 20.0] }.into(),
                published: vec![],
                commit: "abc".into(),
            };
            (0..20).map(row).collect::<Vec<_>>()
        };
        let recorded = rows(0, [0.0; 2]);
        let count = |rows: Vec<Row>| differences(columns, &rows, &recorded).len();
        assert_eq!(count(rows(1, [16.0, 90.0])), 0);
        assert_eq!(count(rows(20, [11.0, 30.0])), 0);
        assert_eq!(count(rows(4, [12.0, 20.0])), 4);
        assert_eq!(count(rows(4, [10.0, 26.0])), 4);
        assert_eq!(differences(columns, &recorded, &recorded[1..]), ["1, 0, A1 is not recorded"]);
    }
}
