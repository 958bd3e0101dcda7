//! Orders of elimination that limit the fill.

use super::tree::Tree;
use crate::buckets::Buckets;
use crate::{FactorError, LowerPattern};
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::sparse::SymbolicSparseColMatRef;
use faer::sparse::linalg::amd;
use feral_metis::{CscPattern, MetisOptions};

/// The slower orderings take as long as 30,000 dense flops for each entry of the matrix. Twenty factorizations
/// repay that if one costs this much.
const SEARCH_FLOPS_PER_ENTRY: f64 = 1e4;

/// They gain nothing on a matrix that is nearly as full as its factor.
const SEARCH_FILL: usize = 10;

/// Nested dissection ends at this many parts, which minimum degree orders as well.
const PARTS: usize = 32;

/// By approximate minimum degree.
pub(super) fn quick(pattern: &LowerPattern) -> Result<Tree, FactorError> {
    let n = pattern.order();
    let matrix = SymbolicSparseColMatRef::new_checked(n, n, &pattern.starts, None, &pattern.rows);
    let need = amd::order_scratch::<u32>(n, pattern.rows.len());
    let mut scratch = MemBuffer::try_new(need).map_err(|_| FactorError::TooLarge)?;
    let (mut pivots, control) = (vec![0; n], amd::Control::default());
    let dense_degree = control.dense * (n as f64).sqrt();
    amd::order(&mut pivots, &mut vec![0; n], matrix, control, MemStack::new(&mut scratch))
        .map_err(|_| FactorError::TooLarge)?;

    // It leaves the dense indices, which have very many neighbours, for the end and in no useful order.
    let degrees = count_neighbours(pattern, |_| true);
    let is_dense = |j: usize| f64::from(degrees[j]) > dense_degree;
    let first_dense = n - pivots.iter().rev().take_while(|&&j| is_dense(j as usize)).count();
    pivots[first_dense..].sort_by_key(|&j| degrees[j as usize]);
    let tree = Tree::new(pattern, &pivots, f64::INFINITY)?;
    if first_dense == n {
        return Ok(tree);
    }
    // Nor does it count them as neighbours. An index that has mostly those passes them on if it goes early.
    let hidden = count_neighbours(pattern, is_dense);
    let is_attached = |&j: &u32| 2 * hidden[j as usize] > degrees[j as usize];
    if pivots[..first_dense].is_sorted_by_key(is_attached) {
        return Ok(tree);
    }
    pivots[..first_dense].sort_by_key(is_attached);
    Ok(Tree::new(pattern, &pivots, tree.flops).unwrap_or(tree))
}

/// For each index, how many of its neighbours count.
fn count_neighbours(pattern: &LowerPattern, counts: impl Fn(usize) -> bool) -> Vec<u32> {
    let mut neighbours = vec![0; pattern.order()];
    for (i, j) in pattern.edges() {
        neighbours[i] += u32::from(counts(j));
        neighbours[j] += u32::from(counts(i));
    }
    neighbours
}

/// A cheaper tree by nested dissection or by approximate minimum fill, if they are worth their time and find one.
pub(super) fn thorough(pattern: &LowerPattern, quick: &Tree, par: crate::Par) -> Option<Tree> {
    let (n, entries) = (pattern.order(), pattern.rows.len());
    if quick.flops < SEARCH_FLOPS_PER_ENTRY * entries as f64
        || quick.entry_count() < SEARCH_FILL * entries
    {
        return None;
    }
    let neighbours = Buckets::new(n, |put| {
        for (i, j) in pattern.edges() {
            put(j, i as i32);
            put(i, j as i32);
        }
    });
    let starts: Vec<i32> = (0..=n).map(|j| neighbours.start(j) as i32).collect();
    let graph = CscPattern::new(n, &starts, neighbours.of(0..n))?;
    let tree =
        |pivots: Vec<i32>| Tree::new(pattern, bytemuck::cast_slice(&pivots), quick.flops).ok();
    // Fewer trials than by default lose little, and halve the time.
    let (niparts, fm_passes, nd_to_amd_switch) = (2, 3, (n / PARTS).max(200) as u32);
    let options = MetisOptions { niparts, fm_passes, nd_to_amd_switch, ..Default::default() };
    let (dissected, least_fill) = crate::parallel::join(
        par,
        || tree(feral_metis::metis_order_full(&graph, &options).ok()?.0),
        || tree(feral_amf::amf_order(&graph).ok()?),
    );
    dissected.into_iter().chain(least_fill).min_by(|a, b| a.flops.total_cmp(&b.flops))
}
