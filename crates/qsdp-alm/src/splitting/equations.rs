//! The equations on packed variables, and the projection onto them in a diagonal metric.
//!
//! It solves with `A D Aᵀ`, where the long columns of `A` are a border: `[A₁D₁A₁ᵀ, B; Bᵀ, −I]`. Bounds on entries
//! stay out of it: each only changes the weight of its entry.

use qsdp_matrix::{FactorError, LowerPattern, Par, SparseLdl, svec, vector};
use qsdp_model::Problem;

/// A variable in more equations than this is in the border.
const LONGEST: usize = 24;

/// A slack is computed from its entry, whose rounding error may grow by this factor at most.
const STEEPEST: f64 = 1e3;

/// The relative shift of the diagonal, which makes dependent equations harmless.
const SHIFT: f64 = 1e-13;

/// An equation with all its variables in the border has this share of them as its pivot, and needs refinement.
const BORDER_SHIFT: f64 = 1e-8;

/// A pivot lost to rounding belongs to a dependent row, which this replacement ignores.
const PIVOT_REPLACEMENT: f64 = 1e20;

/// A sparse matrix, line by line.
struct Lines {
    starts: Vec<usize>,
    entries: Vec<(u32, f64)>,
}

impl Lines {
    /// From `(line, index, value)`. The entries of a line keep their order.
    fn new(count: usize, entries: impl Iterator<Item = (usize, usize, f64)> + Clone) -> Self {
        let mut starts = vec![0; count + 1];
        entries.clone().for_each(|(line, ..)| starts[line + 1] += 1);
        (0..count).for_each(|line| starts[line + 1] += starts[line]);
        let (mut next, mut sorted) = (starts.clone(), vec![(0, 0.0); starts[count]]);
        for (line, index, value) in entries {
            sorted[next[line]] = (index as u32, value);
            next[line] += 1;
        }
        Self { starts, entries: sorted }
    }

    fn count(&self) -> usize {
        self.starts.len() - 1
    }

    #[inline]
    fn line(&self, line: usize) -> impl ExactSizeIterator<Item = (usize, f64)> + Clone {
        self.entries[self.starts[line]..self.starts[line + 1]]
            .iter()
            .map(|&(index, value)| (index as usize, value))
    }
}

/// The equation `a x + c s = b`, where `s` is in no other.
struct Bound {
    row: usize,
    host: (usize, f64),
    slack: (usize, f64),
    /// How far `x` moves per unit of the residual.
    gain: f64,
}

pub(super) struct Equations {
    bounds: Vec<Bound>,
    /// The other equations: their indices, and their matrix.
    indices: Vec<usize>,
    rows: Lines,
    columns: Lines,
    pub rhs: Vec<f64>,
    /// The long columns, ascending.
    border: Vec<usize>,
    ldl: SparseLdl,
    /// `D`.
    pub weights: Vec<f64>,
    /// What the bounds leave of it.
    reduced: Vec<f64>,
    /// What brings each row to unit length.
    scales: Vec<f64>,
    needs_refinement: bool,
}

impl Equations {
    /// The constraints, followed by `X + V = U` for each upper bound. `None` if the matrix has over `max_entries`.
    pub fn new(problem: &Problem, offsets: &[usize], max_entries: usize) -> Option<Self> {
        let (map, mut rhs) = (svec::vectorize(problem.constraints()), problem.rhs().to_vec());
        let mut entries: Vec<_> = map
            .triplets()
            .map(|t| (t.constraint as usize, t.entry.row as usize, t.entry.value))
            .collect();
        for bound in problem.upper_bounds() {
            let ([host, slack], first) =
                ([bound.block(), bound.slack()].map(|id| id.index()), rhs.len());
            let shape = problem.layout().blocks()[host];
            rhs.resize(first + shape.packed_len(), 0.0);
            svec::pack(
                &qsdp_matrix::Layout::new([(shape.kind(), shape.order())]),
                &mut rhs[first..],
                bound.limit(),
            );
            entries.extend(
                (0..shape.packed_len())
                    .flat_map(|k| [host, slack].map(|block| (first + k, offsets[block] + k, 1.0))),
            );
        }
        let (all, mut uses) =
            (Lines::new(rhs.len(), entries.iter().copied()), vec![0; offsets[offsets.len() - 1]]);
        entries.iter().for_each(|&(_, j, _)| uses[j] += 1);
        let (mut bounds, mut indices) = (vec![], vec![]);
        for row in 0..rhs.len() {
            let mut terms = all.line(row);
            match [terms.next(), terms.next(), terms.next()] {
                [Some(host), Some(slack), None] | [Some(slack), Some(host), None]
                    if uses[slack.0] == 1 && host.1.abs() <= STEEPEST * slack.1.abs() =>
                {
                    bounds.push(Bound { row, host, slack, gain: 0.0 })
                }
                _ => indices.push(row),
            }
        }
        let entries = indices
            .iter()
            .enumerate()
            .flat_map(|(i, &row)| all.line(row).map(move |(j, value)| (i, j, value)));
        let rows = Lines::new(indices.len(), entries.clone());
        let columns = Lines::new(uses.len(), entries.map(|(i, j, value)| (j, i, value)));
        let border: Vec<usize> =
            (0..columns.count()).filter(|&j| columns.line(j).len() > LONGEST).collect();
        let ldl = SparseLdl::analyze(pattern(&rows, &columns, &border, max_entries)?).ok()?;
        (ldl.entry_count() <= max_entries).then_some(())?;
        Some(Self {
            bounds,
            indices,
            rows,
            columns,
            rhs,
            border,
            ldl,
            weights: vec![],
            reduced: vec![],
            scales: vec![],
            needs_refinement: false,
        })
    }

    /// The flops of a factorization, and the entries that a projection reads.
    pub fn cost(&self) -> (f64, f64) {
        (
            self.ldl.flops(),
            (2 * (self.ldl.entry_count() + self.rows.entries.len()) + self.rhs.len()) as f64,
        )
    }

    /// Sets `D`.
    pub fn factor(&mut self, weights: Vec<f64>, par: Par) -> Result<(), FactorError> {
        self.reduced.clone_from(&weights);
        self.weights = weights;
        for Bound { host: (x, a), slack: (s, c), gain, .. } in &mut self.bounds {
            let (own, other) = (self.reduced[*x] * *a * *a, self.weights[*s] * *c * *c);
            *gain = self.reduced[*x] * *a / (own + other);
            self.reduced[*x] *= other / (own + other);
        }
        let (m, pattern, weights) = (self.indices.len(), self.ldl.pattern(), &self.reduced);
        let length = |i| self.rows.line(i).map(|(j, a)| weights[j] * a * a).sum::<f64>().sqrt();
        self.scales = (0..m)
            .map(length)
            .map(|length| if length > 0.0 { length.recip() } else { 0.0 })
            .collect();
        let (mut values, mut sums) =
            (Vec::with_capacity(pattern.rows.len()), vec![0.0; pattern.order()]);
        self.needs_refinement = false;
        for i in 0..m {
            for (j, a) in self.rows.line(i) {
                if self.columns.line(j).len() > LONGEST {
                    sums[m + self.border.partition_point(|&other| other < j)] =
                        self.scales[i] * a * weights[j].sqrt();
                    continue;
                }
                for (other, b) in self.columns.line(j).filter(|&(other, _)| other >= i) {
                    sums[other] += self.scales[i] * a * weights[j] * b * self.scales[other];
                }
            }
            self.needs_refinement |= sums[i] < BORDER_SHIFT.sqrt();
            sums[i] = sums[i].max(BORDER_SHIFT) + SHIFT;
            values.extend(
                pattern.rows[pattern.column(i)]
                    .iter()
                    .map(|&row| std::mem::take(&mut sums[row as usize])),
            );
        }
        values.resize(pattern.rows.len(), -1.0);
        let signs: Vec<i8> = (0..pattern.order()).map(|i| if i < m { 1 } else { -1 }).collect();
        if m == 0 {
            Ok(())
        } else {
            self.ldl.factor(&values, &signs, (0.5 * SHIFT, PIVOT_REPLACEMENT), par)
        }
    }

    /// `share · b − A x`, without the bounds.
    fn residuals(&self, x: &[f64], share: f64) -> impl Iterator<Item = f64> {
        let of_row = move |(i, &row): (usize, &usize)| {
            share * self.rhs[row] - self.rows.line(i).map(|(j, a)| a * x[j]).sum::<f64>()
        };
        self.indices.iter().enumerate().map(of_row)
    }

    /// `‖b − A x‖`.
    pub fn residual_norm(&self, x: &[f64]) -> f64 {
        let of_bound = |Bound { row, host, slack, .. }: &Bound| {
            self.rhs[*row] - host.1 * x[host.0] - slack.1 * x[slack.0]
        };
        vector::norm(
            &self.residuals(x, 1.0).chain(self.bounds.iter().map(of_bound)).collect::<Vec<_>>(),
        )
    }

    /// Adds to `x` the `D Aᵀy` that gives `A x = share · b`, and passes each part of `y` to `multiplier(row, part)`.
    pub fn project_with(
        &mut self,
        x: &mut [f64],
        share: f64,
        mut multiplier: impl FnMut(usize, f64),
    ) {
        for Bound { row, host, slack, gain } in &self.bounds {
            x[host.0] +=
                gain * (share * self.rhs[*row] - host.1 * x[host.0] - slack.1 * x[slack.0]);
        }
        for _ in 0..=usize::from(self.needs_refinement) {
            let mut y: Vec<f64> = self
                .residuals(x, share)
                .zip(&self.scales)
                .map(|(value, scale)| value * scale)
                .collect();
            y.resize(self.ldl.pattern().order(), 0.0);
            self.ldl.solve(&mut y);
            for (i, (y, scale)) in y.iter().zip(&self.scales).enumerate() {
                self.rows.line(i).for_each(|(j, a)| x[j] += self.reduced[j] * a * y * scale);
                multiplier(self.indices[i], y * scale);
            }
        }
        for Bound { row, host, slack, .. } in &self.bounds {
            let value = (share * self.rhs[*row] - host.1 * x[host.0]) / slack.1;
            multiplier(*row, (value - x[slack.0]) / (self.weights[slack.0] * slack.1));
            x[slack.0] = value;
        }
    }

    /// The same, without `y`.
    pub fn project(&mut self, x: &mut [f64], share: f64) {
        self.project_with(x, share, |_, _| {});
    }
}

fn pattern(
    rows: &Lines,
    columns: &Lines,
    border: &[usize],
    max_entries: usize,
) -> Option<LowerPattern> {
    let (m, mut pattern) = (rows.count(), LowerPattern { starts: vec![0], rows: vec![] });
    let mut last_seen = vec![usize::MAX; m];
    for i in 0..m + border.len() {
        let first = pattern.rows.len();
        pattern.rows.push(i as u32);
        for (j, _) in (i < m).then(|| rows.line(i)).into_iter().flatten() {
            if columns.line(j).len() > LONGEST {
                pattern.rows.push((m + border.partition_point(|&other| other < j)) as u32);
                continue;
            }
            let is_new =
                |&other: &usize| other > i && std::mem::replace(&mut last_seen[other], i) != i;
            pattern.rows.extend(
                columns.line(j).map(|(other, _)| other).filter(is_new).map(|other| other as u32),
            );
        }
        pattern.rows[first..].sort_unstable();
        pattern.starts.push(
            u32::try_from(pattern.rows.len()).ok().filter(|&len| len as usize <= max_entries)?,
        );
    }
    Some(pattern)
}
