//! The rows in `docs/papers`: which commit makes them, and whether this code still does.

use super::sheet::{Row, Sheet, in_project, show};
use anyhow::{Result, ensure};
use std::path::PathBuf;
use std::process::Command;

/// Another processor rounds differently. That may change the iterations by one and this share, and the Krylov steps by
/// the second figure.
const ITERATION_DRIFT: f64 = 0.1;
const STEP_DRIFT: f64 = 1.5;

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

/// How the rows of this run differ from the recorded ones, beyond rounding.
pub fn differences(sheet: &Sheet) -> Vec<String> {
    let (recorded, mut found) = (sheet.recorded(&folder()), vec![]);
    for row in &sheet.rows {
        let name = row.key.join(", ");
        let Some(old) = recorded.iter().find(|old| old.key == row.key) else {
            found.push(format!("{name} is not recorded"));
            continue;
        };
        let has_failed = |row: &Row| {
            sheet
                .columns
                .iter()
                .zip(&row.ours)
                .any(|(column, &value)| column.0 == "solved" && value == 0.0)
        };
        for ((column, _), (&now, &then)) in sheet.columns.iter().zip(row.ours.iter().zip(&old.ours))
        {
            let differs = match *column {
                "solved" => now != then,
                // Where a run fails is a matter of rounding.
                _ if has_failed(old) => false,
                "iterations" => (now - then).abs() > 1.0 + ITERATION_DRIFT * then,
                _ if column.ends_with("steps") => {
                    now > STEP_DRIFT * then || then > STEP_DRIFT * now
                }
                _ => false,
            };
            if differs {
                found.push(format!(
                    "{name}: {column} is {}, but {} at {}",
                    show(now),
                    show(then),
                    old.commit
                ));
            }
        }
    }
    found
}
