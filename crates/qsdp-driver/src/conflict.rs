//! The search for a small set of constraints that already conflict.

/// Says which sets to test, and learns from the answers. All the suspects together must conflict.
///
/// It takes the shortest prefix that conflicts, by doubling. Then it leaves out runs of half the length each time,
/// the least suspect first. If every test is answered rightly, none of those that remain can be left out.
///
/// ```
/// let search = qsdp_driver::ConflictSearch::new((0..100).collect());
/// assert_eq!(search.run(|set| set.contains(&3) && set.contains(&40)), [3, 40]);
/// ```
#[derive(Clone, Debug)]
pub struct ConflictSearch {
    suspects: Vec<usize>,
    stage: Stage,
}

#[derive(Clone, Copy, Debug)]
enum Stage {
    Prefix(usize),
    /// The run of this length that ends here.
    Run {
        length: usize,
        end: usize,
    },
    Done,
}

impl ConflictSearch {
    /// The likeliest `suspects` come first.
    pub fn new(suspects: Vec<usize>) -> Self {
        let mut search = Self { suspects, stage: Stage::Done };
        search.stage = search.prefix(1);
        search
    }

    fn prefix(&self, size: usize) -> Stage {
        if size < self.suspects.len() { Stage::Prefix(size) } else { self.shorter_runs(size) }
    }

    fn shorter_runs(&self, length: usize) -> Stage {
        match (length.min(self.suspects.len()), self.suspects.len()) {
            (0 | 1, _) => Stage::Done,
            (length, end) => Stage::Run { length: length.div_ceil(2), end },
        }
    }

    /// The next set to test, ascending. `None` at the end.
    pub fn trial(&self) -> Option<Vec<usize>> {
        let mut set = self.kept()?;
        set.sort_unstable();
        Some(set)
    }

    fn kept(&self) -> Option<Vec<usize>> {
        match self.stage {
            Stage::Prefix(size) => Some(self.suspects[..size].to_vec()),
            Stage::Run { length, end } => {
                Some([&self.suspects[..end.saturating_sub(length)], &self.suspects[end..]].concat())
            }
            Stage::Done => None,
        }
    }

    /// Takes note of whether that set is proved to conflict.
    pub fn report(&mut self, conflicts: bool) {
        if let Some(set) = self.kept().filter(|_| conflicts) {
            self.suspects = set;
        }
        self.stage = match self.stage {
            Stage::Prefix(size) if conflicts => self.shorter_runs(size),
            Stage::Prefix(size) => self.prefix(2 * size),
            Stage::Run { length, end } if end > length => Stage::Run { length, end: end - length },
            Stage::Run { length, .. } => self.shorter_runs(length),
            Stage::Done => Stage::Done,
        };
    }

    /// The smallest set so far that conflicts, ascending.
    pub fn found(&self) -> Vec<usize> {
        let mut set = self.suspects.clone();
        set.sort_unstable();
        set
    }

    /// The whole search, with a function for the tests.
    pub fn run(mut self, mut conflicts: impl FnMut(&[usize]) -> bool) -> Vec<usize> {
        while let Some(set) = self.trial() {
            self.report(!set.is_empty() && conflicts(&set));
        }
        self.found()
    }
}
