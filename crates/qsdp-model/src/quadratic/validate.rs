//! The checks on a quadratic term, and the estimates of its spectrum.

use super::{Function, Quadratic, QuadraticForm, sparse};
use crate::ModelError;
use qsdp_matrix::{Block, BlockKind, Entry, Par, c64, dense, factor, hermitian, vector};
use std::sync::Arc;

/// Asymmetry or negative curvature up to this, relatively, is taken for rounding error.
const ROUNDING: f64 = 1e-9;

/// Power steps for the norm of an operator; the norm only scales and preconditions.
const NORM_STEPS: usize = 12;

const WEIGHT: &str = "the weight of a quadratic term";

impl Quadratic {
    /// Checks the term against the blocks that it acts on, and estimates its norm.
    pub(crate) fn validated(mut self, blocks: &[Block]) -> Result<Self, ModelError> {
        if !(self.scale >= 0.0 && self.scale.is_finite()) {
            return Err(ModelError::NotConvex(format!(
                "the scale of a quadratic term is {}",
                self.scale
            )));
        }
        if let Some(center) = &mut self.center {
            symmetrize(Arc::make_mut(center), blocks, "the center of a quadratic term")?;
        }
        match &mut self.form {
            QuadraticForm::Elementwise(u) if u.iter().any(|&u| u < 0.0) => {
                return Err(ModelError::NotConvex("an elementwise weight is negative".into()));
            }
            QuadraticForm::Elementwise(u) => symmetrize(Arc::make_mut(u), blocks, WEIGHT)?,
            QuadraticForm::Congruence(u) => {
                if !matches!(blocks, [block] if block.is_matrix()) {
                    return Err(ModelError::Shape("U X U needs one semidefinite block".into()));
                }
                symmetrize(Arc::make_mut(u), blocks, WEIGHT)?;
                check_semidefinite(u.to_vec())?;
            }
            QuadraticForm::HermitianCongruence(u) => *u = hermitian_weight(u, blocks)?.into(),
            QuadraticForm::Sparse(entries) if self.spectrum.is_none() => {
                check_sparse(entries, blocks)?
            }
            QuadraticForm::Identity | QuadraticForm::Operator(_) | QuadraticForm::Sparse(_) => {}
        }
        if self.spectrum.is_none() {
            self.spectrum = Some(match &self.form {
                QuadraticForm::Identity => [1.0; 2],
                QuadraticForm::Elementwise(u) => {
                    [vector::max_norm(u), u.iter().sum::<f64>() / u.len() as f64]
                }
                QuadraticForm::Congruence(u) => {
                    let (n, times) = (blocks[0].order(), |x: &[f64], out: &mut [f64]| {
                        dense::symmetric_times_vector(out, u, x, Par::Seq)
                    });
                    [
                        power_norm(&times, probe(n, 1.0)),
                        u.iter().step_by(n + 1).sum::<f64>() / n as f64,
                    ]
                    .map(|root| root * root)
                }
                QuadraticForm::Sparse(entries) => sparse::spectrum(entries, length(blocks)),
                QuadraticForm::Operator(apply) => operator_spectrum(apply.as_ref(), blocks)?,
                QuadraticForm::HermitianCongruence(u) => {
                    let u = u.clone();
                    let apply = move |x: &[f64], out: &mut [f64]| {
                        super::complex_congruence(&u, x, out, Par::Seq)
                    };
                    operator_spectrum(&apply, blocks)?
                }
            });
        }
        Ok(self)
    }
}

fn check_semidefinite(mut u: Vec<f64>) -> Result<(), ModelError> {
    let (n, shift) = (u.len().isqrt(), (ROUNDING * vector::max_norm(&u)).max(f64::MIN_POSITIVE));
    dense::add_to_diagonal(&mut u, n, shift);
    factor::cholesky(&mut u, n, Par::Seq).map_err(|_| {
        ModelError::NotConvex("the weight U of U X U is not positive semidefinite".into())
    })
}

/// An exactly Hermitian copy of a semidefinite `u`.
fn hermitian_weight(u: &[c64], blocks: &[Block]) -> Result<Vec<c64>, ModelError> {
    if !matches!(blocks, [block] if block.kind() == BlockKind::Hermitian && block.order() == u.len())
    {
        return Err(ModelError::Shape(
            "a complex U X U needs one Hermitian block of the order of U".into(),
        ));
    }
    if !u.iter().all(|value| value.is_finite()) {
        return Err(ModelError::NotFinite(format!("an entry of {WEIGHT}")));
    }
    let (mut coordinates, mut copy) = (vec![0.0; u.len()], u.to_vec());
    hermitian::pack(&mut coordinates, u);
    hermitian::unpack(&mut copy, |at| coordinates[at]);
    let limit = ROUNDING * vector::max_norm(&coordinates);
    if copy.iter().zip(u).any(|(own, given)| (own - given).l1_norm() > limit) {
        return Err(ModelError::Shape(format!("{WEIGHT} is not Hermitian")));
    }
    check_semidefinite(hermitian::embed(&coordinates)).map(|()| copy)
}

fn check_sparse(entries: &[Entry], blocks: &[Block]) -> Result<(), ModelError> {
    let order = length(blocks);
    if blocks.iter().any(Block::is_matrix) {
        return Err(ModelError::Shape("a sparse quadratic term needs vector blocks".into()));
    }
    if entries.iter().any(|entry| entry.row as usize >= order) {
        return Err(ModelError::Shape(format!(
            "a sparse quadratic term has an entry beyond its {order} variables"
        )));
    }
    if !entries.iter().all(|entry| entry.value.is_finite()) {
        return Err(ModelError::NotFinite("an entry of a sparse quadratic term".into()));
    }
    if !sparse::is_convex(entries, order) {
        return Err(ModelError::NotConvex(
            "a sparse quadratic term is not positive semidefinite".into(),
        ));
    }
    Ok(())
}

/// Pairs of mirror-image positions in the flat vector of `blocks`.
fn mirror_pairs(blocks: &[Block]) -> impl Iterator<Item = (usize, usize)> {
    let start = blocks[0].range().start;
    blocks.iter().flat_map(move |block| {
        (0..block.stride()).flat_map(move |j| {
            (0..j).map(move |i| (block.position(i, j) - start, block.position(j, i) - start))
        })
    })
}

fn length(blocks: &[Block]) -> usize {
    blocks.iter().map(|block| block.range().len()).sum()
}

/// Makes `values` exactly symmetric, if they are finite and nearly so.
pub(crate) fn symmetrize(
    values: &mut [f64],
    blocks: &[Block],
    what: &str,
) -> Result<(), ModelError> {
    if values.len() != length(blocks) {
        return Err(ModelError::Shape(format!(
            "{what} has {} entries, not {}",
            values.len(),
            length(blocks)
        )));
    }
    if !values.iter().all(|value| value.is_finite()) {
        return Err(ModelError::NotFinite(format!("an entry of {what}")));
    }
    let limit = ROUNDING * vector::max_norm(values);
    for (upper, lower) in mirror_pairs(blocks) {
        if (values[upper] - values[lower]).abs() > limit {
            return Err(ModelError::Shape(format!("{what} is not symmetric")));
        }
        values[upper] = values[lower];
    }
    Ok(())
}

/// A vector without structure.
fn probe(len: usize, frequency: f64) -> Vec<f64> {
    (1..=len).map(|i| (frequency * (i as f64).powf(1.5)).sin()).collect()
}

fn power_norm(apply: &dyn Fn(&[f64], &mut [f64]), mut x: Vec<f64>) -> f64 {
    let mut image = x.clone();
    for _ in 0..NORM_STEPS {
        vector::scale(vector::norm(&x).max(f64::MIN_POSITIVE).recip(), &mut x);
        apply(&x, &mut image);
        std::mem::swap(&mut x, &mut image);
    }
    vector::norm(&x)
}

/// Also catches the usual mistakes in an operator, by trying it on two variables.
fn operator_spectrum(apply: &Function, blocks: &[Block]) -> Result<[f64; 2], ModelError> {
    let [(x, image), (other, other_image)] = [1.0, 2.0].map(|frequency| {
        let mut x = probe(length(blocks), frequency);
        mirror_pairs(blocks).for_each(|(upper, lower)| x[upper] = x[lower]);
        let mut image = vec![0.0; x.len()];
        apply(&x, &mut image);
        (x, image)
    });
    symmetrize(&mut image.clone(), blocks, "the result of the quadratic operator")?;
    let limit = ROUNDING * vector::norm(&x) * (vector::norm(&image) + vector::norm(&other_image));
    if (vector::dot(&image, &other) - vector::dot(&x, &other_image)).abs() > limit {
        return Err(ModelError::NotConvex("the quadratic operator is not self-adjoint".into()));
    }
    if vector::dot(&x, &image).min(vector::dot(&other, &other_image)) < -limit {
        return Err(ModelError::NotConvex(
            "the quadratic operator is not positive semidefinite".into(),
        ));
    }
    let mean = (vector::dot(&x, &image) + vector::dot(&other, &other_image))
        / (vector::dot(&x, &x) + vector::dot(&other, &other));
    Ok([power_norm(apply, x), mean.max(0.0)])
}
