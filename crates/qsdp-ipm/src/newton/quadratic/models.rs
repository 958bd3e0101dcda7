//! The block models behind each preconditioner.

use super::block_hessian::{BlockHessian, Partner};
use super::hessian::Hessian;
use crate::LinearSolver;
use crate::state::State;
use qsdp_cones::HasCone;
use qsdp_matrix::dense::{self, congruence, square};
use qsdp_matrix::{FactorError, Par, RotatedMap, vector};
use qsdp_model::QuadraticForm;
use qsdp_precond::{BlockModel, kronecker};

/// Below this condition number of `W`, its eigenvalues have not yet split into two groups.
const SPLIT_CONDITION: f64 = 1e3;

/// A choice of model for the matrix blocks.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Model {
    /// The diagonal of `H` in the basis, with its exact Schur complement.
    Diagonal,
    /// That diagonal, with a Schur complement from this many eigenpairs.
    LowRank(usize),
    NearestKronecker,
    Shifted,
    Scaling,
    Partitioned,
    Blended,
    Unrotated,
}

impl Model {
    /// The model that one of the general paper's preconditioners uses at this iterate.
    pub fn of_paper(solver: LinearSolver, hessian: &Hessian<'_>) -> Self {
        let eigenvalues = hessian
            .blocks
            .iter()
            .filter(|block| block.shape.abilities().has_frame())
            .flat_map(|block| &block.first);
        let (least, most) = eigenvalues
            .fold((f64::INFINITY, 0.0_f64), |(least, most), &d| (least.min(d), most.max(d)));
        match solver {
            LinearSolver::BlendedThenBlockDiagonal | LinearSolver::BlendedThenPartitioned
                if most <= SPLIT_CONDITION * least =>
            {
                Self::Blended
            }
            LinearSolver::ConstraintBlended => Self::Blended,
            LinearSolver::ConstraintScaling => Self::Scaling,
            LinearSolver::ConstraintPartitioned | LinearSolver::BlendedThenPartitioned => {
                Self::Partitioned
            }
            LinearSolver::ConstraintDiagonal => Self::Unrotated,
            _ => Self::Shifted,
        }
    }

    pub fn build(
        self,
        hessian: &Hessian<'_>,
        map: &RotatedMap<'_>,
        state: &State<'_>,
    ) -> Result<Vec<BlockModel>, FactorError> {
        let par = state.par;
        let of_block = |(index, block): (usize, &BlockHessian<'_>)| {
            let (basis, d) = (map.basis(index), &block.first[..]);
            let diagonal = || {
                let mut diagonal = hessian.diagonal[block.shape.range()].to_vec();
                block.add_remainder_diagonal(&mut diagonal, basis, hessian.proximal, par);
                diagonal
            };
            // The rows of A have unit norm, so AᵀA adds about its weight to ‖Q‖.
            let q_norm = block.term.map_or(0.0, |term| term.quadratic().norm())
                + hessian.proximal
                + hessian.augmentation;
            Ok(match self {
                _ if basis.is_empty() || !block.shape.abilities().has_frame() => {
                    BlockModel::exact(&diagonal())
                }
                Self::Diagonal => BlockModel::exact(&diagonal()),
                Self::LowRank(rank) => BlockModel::low_rank(&diagonal(), rank, par)?,
                Self::NearestKronecker => nearest_kronecker(block, q_norm),
                _ if !block.is_orthonormal() => BlockModel::exact(&diagonal()),
                Self::Shifted => BlockModel::shifted(d, q_norm),
                Self::Scaling => BlockModel::kronecker(d),
                Self::Partitioned => BlockModel::partitioned(d, q_norm),
                Self::Blended => {
                    let mut root = kronecker_root(block, q_norm);
                    congruence(
                        &mut root,
                        square(basis, d.len()).transpose(),
                        &mut vec![0.0; basis.len()],
                        par,
                    );
                    BlockModel::blended(d, &root, par)?
                }
                Self::Unrotated => BlockModel::unrotated(&unrotated_diagonal(block, basis, q_norm)),
            })
        };
        hessian.blocks.iter().enumerate().map(of_block).collect()
    }
}

fn own_form<'a>(block: &BlockHessian<'a>) -> Option<(&'a QuadraticForm, f64)> {
    let quadratic = block.term.filter(|term| term.blocks().len() == 1)?.quadratic();
    Some((quadratic.form(), quadratic.scale()))
}

/// `Δ` with `Δ ⊛ Δ ≈ Q`.
fn kronecker_root(block: &BlockHessian<'_>, q_norm: f64) -> Vec<f64> {
    let n = block.shape.order();
    let mut root = dense::scaled_identity(n, q_norm.sqrt());
    match own_form(block) {
        Some((QuadraticForm::Congruence(u), scale)) => {
            vector::update(&mut root, u, Par::Seq, |_, u| scale.sqrt() * u)
        }
        Some((QuadraticForm::Elementwise(u), scale)) => {
            let diagonal = kronecker::symmetrized_elementwise(u, n);
            root.iter_mut()
                .step_by(n + 1)
                .zip(diagonal)
                .for_each(|(root, u)| *root = scale.sqrt() * u);
        }
        _ => {}
    }
    root
}

/// `diag(W⁻¹) diag(W⁻¹)ᵀ + diag(Q)`.
fn unrotated_diagonal(block: &BlockHessian<'_>, basis: &[f64], q_norm: f64) -> Vec<f64> {
    let n = block.shape.order();
    let entry =
        |i: usize| basis[i..].iter().step_by(n).zip(&block.first).map(|(p, d)| p * p * d).sum();
    let (own, mut diagonal): (Vec<f64>, _) = ((0..n).map(entry).collect(), vec![0.0; n * n]);
    dense::fill_from_pairs(&mut diagonal, &own, |a, b| a * b);
    for (at, value) in diagonal.iter_mut().enumerate() {
        *value += match own_form(block) {
            Some((QuadraticForm::Elementwise(u), scale)) => scale * u[at],
            Some((QuadraticForm::Congruence(u), scale)) => {
                scale * u[at % n * (n + 1)] * u[at / n * (n + 1)]
            }
            _ => q_norm,
        };
    }
    diagonal
}

/// The product nearest to `I + D ⊛ D`, in the basis of Lemma 5.1. In the original one `W⁻¹` grows without
/// bound, and the nearest product would forget the other term.
fn nearest_kronecker(block: &BlockHessian<'_>, q_norm: f64) -> BlockModel {
    let second = match block.partner {
        Partner::Weight(_) | Partner::Bound(_) => block.second.clone(),
        _ => vec![q_norm.sqrt(); block.first.len()],
    };
    let d: Vec<f64> =
        second.iter().zip(&block.first).map(|(second, first)| second / first).collect();
    let trace = d.iter().sum();
    BlockModel::nearest_kronecker(
        &[d.len() as f64, trace, trace, vector::dot(&d, &d)],
        &block.first,
        &second,
    )
}
