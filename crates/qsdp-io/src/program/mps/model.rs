//! The named rows and columns of an MPS file, as its lines fill them in.

use crate::notes::{counted, listed};
use crate::program::decimals::{Decimals, Slot, decimal};
use crate::program::model::{Names, Program};
use crate::program::space::Domain;
use crate::tokens::{Line, Placed, distinct, parse_real, quote};
use crate::{Notes, ReadError};
use indexmap::IndexMap;
use qsdp_model::{Decimal, Sense};
use std::collections::HashMap;

/// A bound of this size or more stands for none.
const INFINITE: f64 = 1e20;

/// A number, and its token.
type Given<'a> = (f64, &'a str);

struct Row<'a> {
    /// `N`, `E`, `L` or `G`.
    kind: u8,
    rhs: Option<Given<'a>>,
    range: Option<Given<'a>>,
}

#[derive(Default)]
struct Column<'a> {
    lower: Option<Given<'a>>,
    upper: Option<Given<'a>>,
}

#[derive(Default)]
pub(super) struct Model<'a> {
    pub objective: Option<&'a str>,
    rows: IndexMap<&'a str, Row<'a>>,
    columns: IndexMap<&'a str, Column<'a>>,
    /// The columns that the section of that name has. HiGHS leaves out those without entries.
    listed: usize,
    entries: Vec<Placed<Given<'a>>>,
    quadratic: Vec<Placed<Given<'a>>>,
    /// The name of the first set of each section that has sets.
    sets: HashMap<&'static str, Option<&'a str>>,
}

fn bound(line: &Line<'_>, token: &str) -> Result<f64, ReadError> {
    match parse_real(token) {
        Some(value) if value.abs() >= INFINITE => Ok(value.signum() * f64::INFINITY),
        _ => line.real(token, "a bound"),
    }
}

fn interval(name: &str, lower: f64, upper: f64) -> Result<Domain, ReadError> {
    if lower < f64::INFINITY && upper > f64::NEG_INFINITY {
        return Ok(Domain::Interval(lower, upper));
    }
    Err(ReadError::File(format!("the bounds of {} leave it no finite value", quote(name))))
}

impl Row<'_> {
    /// The lower and the upper bound, each as the right side plus so many times the size of the range.
    fn widths(&self) -> [f64; 2] {
        match (self.kind, self.range) {
            (b'E', None) => [0.0, 0.0],
            (b'L', _) | (b'E', Some((..0.0, _))) => [-1.0, 0.0],
            _ => [0.0, 1.0],
        }
    }

    fn domain(&self, name: &str) -> Result<Domain, ReadError> {
        let rhs = self.rhs.map_or(0.0, |own| own.0);
        let width = self.range.map_or(f64::INFINITY, |own| own.0.abs());
        let [lower, upper] = self.widths().map(|sign| match sign {
            0.0 => rhs,
            _ if width.is_finite() => rhs + sign * width,
            _ => sign * width,
        });
        if self.kind == b'N' { Ok(Domain::FREE) } else { interval(name, lower, upper) }
    }

    /// A bound that is finite.
    fn exact_bound(&self, is_upper: bool) -> Decimal {
        let sign =
            self.widths()[usize::from(is_upper)] * self.range.map_or(0.0, |own| own.0.signum());
        &exact(self.rhs) - &(&exact(self.range) * &(-sign).into())
    }
}

/// What is not given is zero.
fn exact(given: Option<Given<'_>>) -> Decimal {
    given.map_or(Decimal::default(), |own| decimal(own.1))
}

impl<'a> Model<'a> {
    pub fn has_rows(&self) -> bool {
        !self.rows.is_empty()
    }

    pub fn is_name(&self, word: &str) -> bool {
        self.rows.contains_key(word) || self.columns.contains_key(word)
    }

    fn row(&self, line: &Line<'_>, name: &str) -> Result<usize, ReadError> {
        let unknown = || line.error(format!("there is no row {}", quote(name)));
        self.rows.get_index_of(name).ok_or_else(unknown)
    }

    pub fn add_row(&mut self, line: &Line<'a>, kind: &str, name: &'a str) -> Result<(), ReadError> {
        let &[kind @ (b'N' | b'E' | b'L' | b'G')] = kind.to_ascii_uppercase().as_bytes() else {
            return Err(
                line.error(format!("the type of a row is N, E, L or G, not {}", quote(kind)))
            );
        };
        if self.rows.insert(name, Row { kind, rhs: None, range: None }).is_some() {
            return Err(line.error(format!("there is a row {} already", quote(name))));
        }
        self.objective = self.objective.or((kind == b'N').then_some(name));
        Ok(())
    }

    /// The number of a column, which is added if it is new.
    fn column(&mut self, name: &'a str) -> usize {
        let entry = self.columns.entry(name);
        (entry.index(), entry.or_default()).0
    }

    pub fn add_entries(
        &mut self,
        line: &Line<'a>,
        name: &'a str,
        pairs: &[&'a str],
    ) -> Result<(), ReadError> {
        let column = self.column(name);
        self.listed = self.columns.len();
        for [row, value] in pairs.as_chunks().0 {
            let row = self.row(line, row)?;
            self.entries.push((
                (row, column),
                line.number,
                (line.real(value, "a coefficient")?, value),
            ));
        }
        Ok(())
    }

    /// A file may hold several right sides, ranges or bounds, of which the first counts.
    pub fn is_first_set(
        &mut self,
        section: &'static str,
        set: Option<&'a str>,
        notes: &mut Notes,
    ) -> bool {
        let set = set.filter(|name| !name.is_empty());
        let first = *self.sets.entry(section).or_insert(set);
        let is_first = first.zip(set).is_none_or(|(first, set)| first == set);
        if !is_first {
            notes.warn(format!(
                "{section} holds several sets; only the first, {}, is used",
                quote(first.unwrap_or(""))
            ));
        }
        is_first
    }

    pub fn set_sides(
        &mut self,
        line: &Line<'a>,
        is_range: bool,
        pairs: &[&'a str],
        notes: &mut Notes,
    ) -> Result<(), ReadError> {
        for &[name, token] in pairs.as_chunks().0 {
            let number = self.row(line, name)?;
            let row = &mut self.rows[number];
            if is_range && row.kind == b'N' {
                notes.say("a range on a row of type N has no effect");
                continue;
            }
            let value = if self.objective == Some(name) {
                notes.say("the right side of the objective is the negative of its constant");
                line.real(token, "the constant")?
            } else {
                bound(line, token)?
            };
            let side = if is_range { &mut row.range } else { &mut row.rhs };
            if side.replace((value, token)).is_some_and(|earlier| earlier.0 != value) {
                return Err(
                    line.error(format!("the row {} has another value already", quote(name)))
                );
            }
        }
        Ok(())
    }

    /// `fields` are a set, which may be left out, a column, and a value if the kind takes one.
    pub fn set_bound(
        &mut self,
        line: &Line<'a>,
        kind: &str,
        fields: &[&'a str],
        notes: &mut Notes,
    ) -> Result<(), ReadError> {
        let kind = kind.to_ascii_uppercase();
        let is_column = |name| self.columns.contains_key(name);
        let is_number = |word| parse_real(word).is_some();
        let malformed = || {
            line.error(format!("{} is no bound with its column and value", quote(line.text.trim())))
        };
        let (set, name, value) = match (kind.as_str(), fields) {
            ("BV" | "LI" | "UI" | "SC" | "SI", _) => {
                return Err(line.error(format!("the bound {kind} makes a variable integer or semicontinuous, which is not supported")));
            }
            ("LO" | "UP" | "FX", &[ref set @ .., name, value]) => {
                (set.first().copied(), name, (bound(line, value)?, value))
            }
            ("FR" | "MI" | "PL", &[name]) => (None, name, (0.0, "")),
            ("FR" | "MI" | "PL", &[name, idle])
                if is_column(name) && !is_column(idle) && is_number(idle) =>
            {
                (None, name, (0.0, ""))
            }
            ("FR" | "MI" | "PL", &[set, name, ref idle @ ..])
                if idle.iter().copied().all(is_number) =>
            {
                (Some(set), name, (0.0, ""))
            }
            _ => return Err(malformed()),
        };
        // Such a name is two fields of the free format.
        if name.contains(' ') && !is_column(name) {
            return Err(malformed());
        }
        let column = self.column(name);
        if !self.is_first_set("BOUNDS", set, notes) {
            return Ok(());
        }
        let Column { lower, upper } = &mut self.columns[column];
        match kind.as_str() {
            "LO" => *lower = Some(value),
            "UP" => *upper = Some(value),
            "FX" => (*lower, *upper) = (Some(value), Some(value)),
            "MI" => *lower = Some((f64::NEG_INFINITY, "")),
            "PL" => *upper = Some((f64::INFINITY, "")),
            _ => (*lower, *upper) = (Some((f64::NEG_INFINITY, "")), Some((f64::INFINITY, ""))),
        }
        Ok(())
    }

    /// Entries of `P` in `½xᵀPx`. Unless the section `is_whole`, each stands for its mirror image too.
    pub fn add_quadratic(
        &mut self,
        line: &Line<'a>,
        name: &'a str,
        pairs: &[&'a str],
        is_whole: bool,
    ) -> Result<(), ReadError> {
        let i = self.column(name);
        for [name, value] in pairs.as_chunks().0 {
            let (j, value) = (self.column(name), (line.real(value, "a coefficient")?, *value));
            self.quadratic.push(((i, j), line.number, value));
            self.quadratic.extend((!is_whole && i != j).then_some(((j, i), line.number, value)));
        }
        Ok(())
    }

    pub fn finish(
        mut self,
        sense: Sense,
        notes: &mut Notes,
        decimals: &mut Decimals,
    ) -> Result<Program, ReadError> {
        self.entries.retain(|entry| entry.2.0 != 0.0);
        self.quadratic.retain(|entry| entry.2.0 != 0.0);
        if self.columns.is_empty() {
            return Err(ReadError::File("the problem has no columns".into()));
        }
        if self.listed < self.columns.len() {
            let names = listed(self.columns.keys().skip(self.listed).map(|name| quote(name)));
            notes.warn(format!(
                "these names are not in COLUMNS, and were taken as further variables: {names}"
            ));
        }
        let objective = match self.objective.map(|name| (name, self.rows.get_full(name))) {
            None => usize::MAX,
            Some((_, Some((number, _, Row { kind: b'N', .. })))) => number,
            Some((name, _)) => {
                let cause = format!("the objective {} is no row of type N", quote(name));
                return Err(ReadError::File(cause));
            }
        };
        let mut program = Program::new(sense);
        let mut names = Names { columns: vec![], rows: vec![] };
        for (number, (&name, row)) in self.rows.iter().enumerate() {
            if number == objective {
                program.constant = 0.0 - row.rhs.map_or(0.0, |own| own.0);
                decimals.note(Slot::Constant, || -exact(row.rhs));
                notes.say(format!("the objective is the row {}", quote(name)));
            } else {
                let i = program.rows.push(row.domain(name)?, 1);
                for is_upper in [false, true] {
                    decimals.note(Slot::RowBound(i, is_upper), || row.exact_bound(is_upper));
                }
                names.rows.push(name.into());
            }
        }
        if let count @ 2.. = self.rows.values().filter(|row| row.kind == b'N').count() {
            notes.say(format!("{} of type N without effect", counted(count - 1, "further row")));
        }
        for (name, Column { lower, upper }) in self.columns {
            for (is_upper, own) in [(false, lower), (true, upper)] {
                decimals.note(Slot::Bound(names.columns.len(), is_upper), || exact(own));
            }
            let (lower, upper) = (lower.map(|own| own.0), upper.map_or(f64::INFINITY, |own| own.0));
            if lower.is_none() && upper < 0.0 {
                notes.warn("a variable with a negative upper bound and no lower one is taken as unbounded below");
            }
            let lower = lower.unwrap_or(if upper < 0.0 { f64::NEG_INFINITY } else { 0.0 });
            program.variables.push(interval(name, lower, upper)?, 1);
            names.columns.push(name.into());
        }
        for ((row, column), _, (value, token)) in distinct(self.entries)? {
            let slot = if row == objective {
                program.c.push((column, value));
                Slot::Cost(column)
            } else {
                let row = row - usize::from(row > objective);
                program.a.push((row, column, value));
                Slot::Coefficient(row, column)
            };
            decimals.note(slot, || decimal(token));
        }
        let quadratic = distinct(self.quadratic)?;
        for &((i, j), line, (value, token)) in &quadratic {
            let Ok(mirror) = quadratic.binary_search_by_key(&(j, i), |entry| entry.0) else {
                return Err(ReadError::at(
                    line,
                    "QMATRIX lists both triangles, but this entry has no mirror image; for one triangle use QUADOBJ",
                ));
            };
            let (other, other_token) = quadratic[mirror].2;
            program.p.push((i, j, value.midpoint(other)));
            decimals.note(Slot::Quadratic(i, j), || {
                &[token, other_token].map(decimal).into_iter().sum::<Decimal>() * &0.5.into()
            });
        }
        Ok(Program { names: Some(names), ..program })
    }
}
