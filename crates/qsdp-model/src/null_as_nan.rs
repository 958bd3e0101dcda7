//! JSON has no infinity and no NaN, and writes `null` for them. The errors of a failed solve can be either.

use serde::{Deserialize, Deserializer};

struct Real(f64);

#[derive(Deserialize)]
#[serde(untagged, expecting = "a number or null")]
enum Written {
    Number(f64),
    Null,
}

impl<'de> Deserialize<'de> for Real {
    fn deserialize<D: Deserializer<'de>>(source: D) -> Result<Self, D::Error> {
        if !source.is_human_readable() {
            return f64::deserialize(source).map(Self);
        }
        Ok(match Written::deserialize(source)? {
            Written::Number(value) => Self(value),
            Written::Null => Self(f64::NAN),
        })
    }
}

pub(crate) fn real<'de, D: Deserializer<'de>>(source: D) -> Result<f64, D::Error> {
    Ok(Real::deserialize(source)?.0)
}

pub(crate) fn reals<'de, D: Deserializer<'de>>(source: D) -> Result<[f64; 6], D::Error> {
    Ok(<[Real; 6]>::deserialize(source)?.map(|real| real.0))
}
