//! Lines, tokens and numbers of the formats that programs write.

use crate::ReadError;
use qsdp_matrix::c64;
use qsdp_model::Sense;
use std::fmt;
use std::ops::RangeInclusive;
use std::str::FromStr;

/// A line that has something to read.
#[derive(Clone, Copy)]
pub(crate) struct Line<'a> {
    pub number: usize,
    pub text: &'a str,
}

/// The lines of `text` that are not blank, without their leading white space.
pub(crate) fn lines(text: &str) -> impl Iterator<Item = Line<'_>> + Clone {
    let numbered = text.split('\n').zip(1..);
    numbered
        .map(|(text, number)| Line { number, text: text.trim_start_matches(is_separator) })
        .filter(|line| !line.text.is_empty())
}

#[inline]
fn is_separator(c: char) -> bool {
    matches!(c, ',' | ';' | '{' | '}' | '(' | ')' | '\u{FEFF}') || c.is_whitespace()
}

fn starts_comment(text: &str) -> bool {
    matches!(text.as_bytes().first(), Some(b'"' | b'*' | b'#' | b'%'))
}

impl<'a> Line<'a> {
    pub fn is_comment(&self) -> bool {
        starts_comment(self.text)
    }

    /// The tokens up to a trailing comment.
    pub fn tokens(&self) -> impl Iterator<Item = &'a str> + Clone + use<'a> {
        let tokens = self.text.split(is_separator).filter(|token| !token.is_empty());
        tokens.take_while(|token| !starts_comment(token))
    }

    /// The tokens, of which `what` needs `count`, and at most five.
    #[inline]
    pub fn fields(&self, count: usize, what: &str) -> Result<[&'a str; 5], ReadError> {
        let (mut tokens, mut fields) = (self.tokens(), [""; 5]);
        let found =
            fields[..count].iter_mut().zip(&mut tokens).map(|(own, token)| *own = token).count();
        let fault = match tokens.next() {
            None if found == count => return Ok(fields),
            None => format!("{} has {found}; it may be cut off", quote(self.text)),
            Some(extra) => format!("{} follows them", quote(extra)),
        };
        Err(self.error(format!("{what} needs a line of {count} fields, but {fault}")))
    }

    pub fn error(&self, cause: impl Into<String>) -> ReadError {
        ReadError::at(self.number, cause)
    }

    /// A finite number. `what` names it in messages.
    #[inline]
    pub fn real(&self, token: &str, what: &str) -> Result<f64, ReadError> {
        match parse_real(token) {
            Some(value) if value.is_finite() => Ok(value),
            Some(_) => {
                Err(self.error(format!("{what} is {}, which is not a finite number", quote(token))))
            }
            None => Err(self.error(format!("{what} should be a number, but is {}", quote(token)))),
        }
    }

    /// A finite number that may be complex, as in `1.5-2j` or `2e-3i`.
    #[inline]
    pub fn complex(&self, token: &str, what: &str) -> Result<c64, ReadError> {
        let (real, Some(imaginary)) = complex_parts(token) else {
            return Ok(self.real(token, what)?.into());
        };
        match parse_real(real).zip(parse_real(imaginary)) {
            Some((real, imaginary)) if real.is_finite() && imaginary.is_finite() => {
                Ok(c64::new(real, imaginary))
            }
            _ => {
                Err(self
                    .error(format!("{what} should be a finite number, but is {}", quote(token))))
            }
        }
    }

    /// A whole number, which may be written as `2.0` or `2e0`.
    #[inline]
    pub fn integer(&self, token: &str, what: &str) -> Result<i64, ReadError> {
        let whole =
            || parse_real(token).filter(|value| value.fract() == 0.0).map(|value| value as i64);
        token.parse().ok().or_else(whole).ok_or_else(|| {
            self.error(format!("{what} should be a whole number, but is {}", quote(token)))
        })
    }

    /// A whole number in `range`.
    #[inline]
    pub fn index(
        &self,
        token: &str,
        what: &str,
        range: RangeInclusive<usize>,
    ) -> Result<usize, ReadError> {
        let index = usize::try_from(self.integer(token, what)?).ok();
        index.filter(|index| range.contains(index)).ok_or_else(|| {
            let (first, last) = range.into_inner();
            self.error(format!("{what} {token} is out of range: it must be from {first} to {last}"))
        })
    }

    pub fn count(&self, token: &str, what: &str) -> Result<usize, ReadError> {
        self.index(token, what, 0..=u32::MAX as usize)
    }

    pub fn sense(&self, word: &str) -> Result<Sense, ReadError> {
        match word.to_ascii_uppercase().as_str() {
            "MIN" | "MINIMIZE" => Ok(Sense::Minimize),
            "MAX" | "MAXIMIZE" => Ok(Sense::Maximize),
            _ => Err(self.error(format!("the sense is {}, not MIN or MAX", quote(word)))),
        }
    }
}

/// The real part of a token, and its imaginary part if it has one.
#[inline]
pub(crate) fn complex_parts(token: &str) -> (&str, Option<&str>) {
    let Some(body) = token.strip_suffix(['i', 'j']) else { return (token, None) };
    let begins_part = |&(at, _): &(usize, &str)| !body[..at].ends_with(['e', 'E', 'd', 'D']);
    let middle = body.rmatch_indices(['+', '-']).find(begins_part).map_or(0, |(at, _)| at);
    (if middle == 0 { "0" } else { &body[..middle] }, Some(&body[middle..]))
}

/// A position, the line that gave it, and its value.
pub(crate) type Placed<T> = ((usize, usize), usize, T);

/// Sorts the entries, and refuses one that is repeated.
pub(crate) fn distinct<T>(mut entries: Vec<Placed<T>>) -> Result<Vec<Placed<T>>, ReadError> {
    entries.sort_unstable_by_key(|&(at, line, _)| (at, line));
    let Some([first, second]) = entries.windows(2).find(|pair| pair[0].0 == pair[1].0) else {
        return Ok(entries);
    };
    let cause = format!("the entry, or its mirror image, is on line {} already", first.1);
    Err(ReadError::at(second.1, cause))
}

/// Also reads Fortran's `1.0D+00` and the typographic minus sign.
#[inline]
pub(crate) fn parse_real(token: &str) -> Option<f64> {
    parse_number(token)
}

/// The same for any type of number.
#[inline]
pub(crate) fn parse_number<T: FromStr>(token: &str) -> Option<T> {
    token.parse().ok().or_else(|| token.replace(['D', 'd'], "e").replace('−', "-").parse().ok())
}

/// A token as a message shows it: quoted, escaped and short.
pub(crate) fn quote(token: &str) -> String {
    const LONGEST: usize = 40;
    let shown: String = token.chars().take(LONGEST).collect();
    format!("{shown:?}{}", if shown.len() < token.len() { "…" } else { "" })
}

/// The shortest decimal that reads back as the same number.
pub(crate) struct Exact(pub f64);

impl fmt::Display for Exact {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.0 == 0.0 || (1e-4..1e15).contains(&self.0.abs()) {
            write!(formatter, "{}", self.0 + 0.0)
        } else {
            write!(formatter, "{:e}", self.0)
        }
    }
}
