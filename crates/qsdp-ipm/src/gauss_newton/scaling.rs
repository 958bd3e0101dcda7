//! The right preconditioners of the Jacobian, from diagonal blocks of `JᵀJ`.
//!
//! The two large blocks are Schur complements: `N (Z² ⊛ I) Nᵀ` and `A (X² ⊛ I) Aᵀ`.

use super::jacobian::add_product;
use super::theta::Stars;
use crate::ColumnScaling;
use crate::newton::gram;
use qsdp_matrix::{ConstraintMap, FactorError, Par, SchurAssembler, vector};
use qsdp_model::Point;
use qsdp_precond::BlockScaling;

/// `maps` are `N` and `A`. A relative `shift` of `Z²` and `X²` keeps the blocks definite at a solution
/// that is not unique.
pub(super) fn build(
    kind: ColumnScaling,
    maps: [&ConstraintMap; 2],
    stars: Option<&Stars>,
    point: &Point,
    shift: f64,
    par: Par,
) -> Result<BlockScaling, FactorError> {
    let (layout, mut scaling, mut offset) = (maps[0].layout(), BlockScaling::default(), 0);
    let unit = gram::unit_factor(layout.blocks());
    for (side, (map, factor)) in maps.into_iter().zip([&point.z, &point.x]).enumerate() {
        let mut squared = vec![0.0; factor.len()];
        add_product(layout, &mut squared, 1.0, factor, factor, par);
        vector::axpy(shift * vector::max_norm(&squared), &unit, &mut squared);
        let (kernels, columns) =
            (gram::kernels(layout.blocks(), &squared, &unit), offset..offset + map.count());
        match (kind, stars) {
            (ColumnScaling::None, _) => {}
            (ColumnScaling::TwoBlock, _) => {
                let mut assembler = SchurAssembler::new(map);
                scaling.add_dense(columns.collect(), par, |gram| {
                    assembler.assemble(gram, &kernels, par)
                })?;
            }
            (ColumnScaling::MultiBlock, Some(stars)) => {
                add_stars(&mut scaling, stars, side, offset, &squared)?
            }
            _ => scaling.add_diagonal(columns.collect(), &map.schur_diagonal(&kernels)),
        }
        offset += map.count();
    }
    Ok(scaling)
}

/// The blocks of section 3.2.2 for one map, given `Z²` or `X²`.
fn add_stars(
    scaling: &mut BlockScaling,
    stars: &Stars,
    side: usize,
    offset: usize,
    squared: &[f64],
) -> Result<(), FactorError> {
    let n = squared.len().isqrt();
    let diagonal = |node: usize| squared[node * (n + 1)];
    if side == 0 {
        let others: Vec<f64> = (0..n).filter(|&node| node != stars.hub).map(diagonal).collect();
        scaling.add_diagonal_plus_rank_one(
            (0..n - 1).collect(),
            &others,
            &vec![diagonal(stars.hub).sqrt(); n - 1],
        );
    } else {
        let (row, value) = stars.trace;
        scaling
            .add_diagonal(vec![offset + row], &[value * value * (0..n).map(diagonal).sum::<f64>()]);
    }
    for star in &stars.of_maps[side] {
        let entries = star.rays.iter().flat_map(|&(_, j, u)| {
            star.rays.iter().map(move |&(_, i, v)| {
                u * v * (squared[i + j * n] + if i == j { diagonal(star.centre) } else { 0.0 })
            })
        });
        let columns = star.rays.iter().map(|&(row, ..)| offset + row).collect();
        scaling.add_dense(columns, Par::Seq, |gram| {
            gram.iter_mut().zip(entries.clone()).for_each(|(out, value)| *out = value)
        })?;
    }
    Ok(())
}
