//! What one cell of a text table holds.

use crate::delimited::trim;
use crate::tokens::parse_real;

/// Spellings of an unknown value, in lower case.
const UNKNOWN: [&str; 26] = [
    "na",
    "n/a",
    "<na>",
    "n.a.",
    "n.d.",
    "k.a.",
    "nan",
    "-nan",
    "nan(ind)",
    "-nan(ind)",
    "null",
    "none",
    "missing",
    "?",
    ".",
    "-",
    "--",
    "–",
    "—",
    "#na",
    "#nv",
    "#nb",
    "#saknas",
    "#yok",
    "#hiányzik",
    "#nedostupný",
];

/// What marks a value as significant.
pub(super) const STARS: [char; 4] = ['*', '∗', '†', '‡'];

/// The decimal mark that a number was written with, where it could have been the other.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Mark {
    None,
    Point,
    Comma,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Cell {
    Blank,
    Unknown,
    Number(f64, Mark),
    Word,
}

impl Cell {
    pub fn parse(text: &str) -> Self {
        let text = trim(text);
        if let Some(value) = text.parse().ok().filter(|value: &f64| value.is_finite()) {
            return Self::Number(value, if text.contains('.') { Mark::Point } else { Mark::None });
        }
        match text.to_lowercase().as_str() {
            "" => Self::Blank,
            "true" => Self::Number(1.0, Mark::None),
            "false" => Self::Number(0.0, Mark::None),
            lower if UNKNOWN.contains(&lower) || is_formula_error(text) => Self::Unknown,
            _ => decorated(trim(text.trim_end_matches(STARS))).unwrap_or(Self::Word),
        }
    }

    pub fn is_number(self) -> bool {
        matches!(self, Self::Number(..))
    }

    pub fn is_whole(self) -> bool {
        matches!(self, Self::Number(value, Mark::None) if value.fract() == 0.0)
    }
}

/// `#N/A`, `#DIV/0!`, `#NAME?` and their kin, in any language.
fn is_formula_error(text: &str) -> bool {
    let is_code = |code: &str| {
        code.contains(char::is_uppercase) && (code.ends_with(['!', '?']) || code.contains('/'))
    };
    text.strip_prefix('#').is_some_and(is_code) || text.starts_with("Err:5")
}

/// What a word in a mask stands for.
pub(super) fn tick(word: &str) -> Option<f64> {
    match trim(word).to_lowercase().as_str() {
        "x" | "y" | "yes" | "✓" | "✔" | "wahr" | "vrai" => Some(1.0),
        "n" | "no" | "falsch" | "faux" => Some(0.0),
        _ => None,
    }
}

/// Numbers with a decimal comma, digit groups, a percent sign or an accountant's parentheses.
fn decorated(text: &str) -> Option<Cell> {
    // Typeset tables have a dash for a minus sign, and East Asian ones may have wide digits.
    let narrow = |c: char| match c {
        '–' => '-',
        '！'..='～' => char::from((c as u32 - '！' as u32) as u8 + b'!'),
        _ => c,
    };
    let text = &*text.chars().map(narrow).collect::<String>();
    let (text, sign) = text
        .strip_prefix('(')
        .and_then(|rest| rest.strip_suffix(')'))
        .map_or((text, 1.0), |inner| (inner, -1.0));
    let (text, percent) = text.strip_suffix('%').map_or((text, false), |rest| (trim(rest), true));
    let mark = match text.rfind([',', '.']).map(|at| text.as_bytes()[at]) {
        Some(b',') => Mark::Comma,
        Some(_) => Mark::Point,
        None => Mark::None,
    };
    let (decimal, group) = if mark == Mark::Comma { (',', '.') } else { ('.', ',') };
    let (whole, fraction) = text.split_once(decimal).unwrap_or((text, ""));
    let mut groups = whole.split([group, '\u{A0}', '\u{202F}']);
    let leading = groups.next()?;
    if !groups.clone().all(|digits| digits.len() == 3 && (1..=4).contains(&leading.len())) {
        return None;
    }
    let point = if mark == Mark::None { "" } else { "." };
    let plain = format!("{leading}{}{point}{fraction}", groups.collect::<String>());
    let value = parse_real(&plain).filter(|value| value.is_finite())?;
    // Moving the decimal point, unlike dividing, gives the number that was meant.
    let value =
        if percent { parse_real(&format!("{plain}e-2")).unwrap_or(value / 100.0) } else { value };
    Some(Cell::Number(sign * value, mark))
}
