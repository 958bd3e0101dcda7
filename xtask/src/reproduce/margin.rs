//! How far a figure may be from the published one, and the known causes of those that are further.

use anyhow::{Context, Result};

/// How much worse than the published figure ours may be.
#[derive(Clone, Copy, PartialEq)]
pub enum Margin {
    /// Three more.
    Iterations,
    /// Twice as much.
    Cost,
    /// A hundred times as large.
    Accuracy,
    /// A property of the instance: within a factor of two either way.
    Alike,
    /// The paper lacks the figure.
    Unpublished,
}

impl Margin {
    /// By how much `ours` is worse: a difference for iterations, and else a factor. NaN if ours is missing.
    pub fn excess(self, ours: f64, published: f64) -> f64 {
        match self {
            Self::Iterations => ours - published,
            _ if ours == published => 1.0,
            Self::Alike => (ours / published).max(published / ours),
            _ => ours / published,
        }
    }

    /// The largest excess that is inside.
    pub fn limit(self) -> f64 {
        match self {
            Self::Iterations => 3.0,
            Self::Cost | Self::Alike => 2.0,
            Self::Accuracy => 100.0,
            Self::Unpublished => f64::INFINITY,
        }
    }
}

/// A line of `xtask/data/causes.csv`.
pub struct Cause {
    pub name: String,
    /// The problem and the variant, where a final `*` stands for any ending.
    patterns: [String; 2],
    pub column: String,
    /// The largest excess that the cause explains.
    pub bound: f64,
}

impl Cause {
    /// The causes of one sheet.
    pub fn parse(text: &str, sheet: &str) -> Result<Vec<Self>> {
        let own = text.lines().filter_map(|line| line.strip_prefix(sheet)?.strip_prefix(','));
        let cause = |line: &str| {
            let [problem, variant, column, name, bound] = line.split(',').collect::<Vec<_>>()[..]
            else {
                return None;
            };
            let bound = bound.parse().ok().filter(|bound: &f64| bound.is_finite())?;
            Some(Self {
                name: name.into(),
                patterns: [problem.into(), variant.into()],
                column: column.into(),
                bound,
            })
        };
        own.map(|line| {
            cause(line).with_context(|| format!("the cause {line:?} lacks a field or a bound"))
        })
        .collect()
    }

    pub fn covers(&self, problem: &str, variant: &str) -> bool {
        self.patterns.iter().zip([problem, variant]).all(|(pattern, text)| {
            pattern.strip_suffix('*').map_or(pattern == text, |start| text.starts_with(start))
        })
    }
}
