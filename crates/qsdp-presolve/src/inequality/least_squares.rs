//! Folds squares of affine functions of a matrix variable into its quadratic term.
//!
//! A modelling language writes `‖F(X) − g‖²` as `‖t‖²` with an equation for each `tₖ`: as many constraints
//! as `X` has entries, where the quadratic methods need none.

use super::roles::Role;
use super::rows::Data;
use qsdp_cones::Rescaling;
use qsdp_matrix::{MatRef, dense};
use qsdp_model::{BlockId, ProblemBuilder, Quadratic};
use smallvec::SmallVec;

/// Residuals of several entries make `Q` a general operator, which pays from this many on.
const MANY_RESIDUALS: usize = 1000;

/// `½ weight (constant + Σ coefficient s[row])²`, for rows of one cone.
pub(super) struct Square {
    pub cone: usize,
    weight: f64,
    constant: f64,
    /// Most squares are of one entry, and there may be millions.
    terms: SmallVec<[(usize, f64); 1]>,
}

/// `½ weight (constant + Σ value xⱼ)²`, if all those variables are entries of one matrix.
fn in_slacks(
    data: &Data<'_>,
    roles: &[Role],
    weight: f64,
    constant: f64,
    terms: impl Iterator<Item = (usize, f64)>,
) -> Option<Square> {
    let mut square = Square { cone: usize::MAX, weight, constant, terms: SmallVec::new() };
    for (j, value) in terms {
        let Role::Slack { row, coefficient } = roles[j] else { return None };
        (data.cone(row).rescaling == Rescaling::Congruence
            && [usize::MAX, data.places[row].cone].contains(&square.cone))
        .then_some(())?;
        (square.cone, square.constant) =
            (data.places[row].cone, square.constant + value * data.b[row] / coefficient);
        square.terms.push((row, -value / coefficient));
    }
    Some(square)
}

/// Marks the variables that are residuals, and returns all squares on matrices, ordered by cone.
pub(super) fn fold(data: &Data<'_>, roles: &mut [Role]) -> Vec<Square> {
    let mut uses = vec![0_u32; roles.len()];
    (0..data.b.len()).flat_map(|row| data.row(row)).for_each(|(j, _)| uses[j] += 1);
    let residual = |row: usize| {
        let (j, coefficient) = data.row(row).find(|&(j, _)| {
            roles[j] == Role::Free
                && uses[j] == 1
                && data.diagonal[j] > 0.0
                && !data.coupled[j]
                && data.q[j] == 0.0
        })?;
        let others = data.row(row).filter(|&(k, _)| k != j).map(|(k, value)| (k, -value));
        Some((
            j,
            Role::Residual { row, coefficient },
            in_slacks(
                data,
                roles,
                data.diagonal[j] / (coefficient * coefficient),
                data.b[row],
                others,
            )?,
        ))
    };
    let mut residuals: Vec<_> =
        (0..data.b.len()).filter(|&row| data.is_equation(row)).filter_map(residual).collect();
    if residuals.iter().filter(|(.., square)| square.terms.len() > 1).count() < MANY_RESIDUALS {
        residuals.retain(|(.., square)| square.terms.len() <= 1);
    }
    let mut squares: Vec<Square> = (0..roles.len())
        .filter(|&j| data.diagonal[j] > 0.0)
        .filter_map(|j| in_slacks(data, roles, data.diagonal[j], 0.0, [(j, 1.0)].into_iter()))
        .collect();
    for (j, role, square) in residuals {
        roles[j] = role;
        squares.extend(Some(square).filter(|square| !square.terms.is_empty()));
    }
    squares.sort_by_key(|square| square.cone);
    squares
}

/// Gives `block` the sum of `squares`, but for a constant.
pub(super) fn add_to(
    builder: &mut ProblemBuilder,
    block: BlockId,
    data: &Data<'_>,
    squares: &[Square],
) {
    let shape = data.cones.blocks()[squares[0].cone];
    let (n, length) = (shape.stride(), shape.range().len());
    let mirrors = |row: usize| {
        [
            data.places[row].row + data.places[row].col * n,
            data.places[row].col + data.places[row].row * n,
        ]
    };
    if squares.iter().all(|square| square.terms.len() == 1) {
        let (mut weights, mut center) = (vec![0.0; length], vec![0.0; length]);
        for Square { weight, constant, terms, .. } in squares {
            let ((row, value), [lower, _]) = (terms[0], mirrors(terms[0].0));
            weights[lower] += weight * value * value;
            center[lower] -= weight * value * constant / data.places[row].weight();
        }
        center
            .iter_mut()
            .zip(&weights)
            .filter(|(_, weight)| **weight > 0.0)
            .for_each(|(center, weight)| *center /= weight);
        [&mut weights, &mut center].into_iter().for_each(|values| dense::mirror_lower(values, n));
        let column = |values| MatRef::from_column_major_slice(values, length, 1);
        return builder.quadratic(
            block,
            Quadratic::elementwise(column(&weights)).centered_at(column(&center)),
        );
    }
    for Square { weight, constant, terms, .. } in squares {
        builder.objective(
            terms
                .iter()
                .map(|&(row, value)| data.places[row].term(block, weight * constant * value)),
        );
    }
    // Each coordinate is split evenly between its two mirror positions.
    let halves = |Square { weight, terms, .. }: &Square| {
        terms
            .iter()
            .map(|&(row, value)| {
                (mirrors(row), 0.5 * weight.sqrt() * value * data.places[row].weight())
            })
            .collect()
    };
    let rows: Vec<Vec<([usize; 2], f64)>> = squares.iter().map(halves).collect();
    let apply = move |x: &[f64], out: &mut [f64]| {
        out.fill(0.0);
        for row in &rows {
            let residual: f64 =
                row.iter().map(|&([lower, upper], value)| value * (x[lower] + x[upper])).sum();
            row.iter().for_each(|&(mirrors, value)| {
                mirrors.into_iter().for_each(|at| out[at] += residual * value)
            });
        }
    };
    builder.quadratic(block, Quadratic::operator(apply));
}
