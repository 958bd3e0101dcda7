//! Block matrices.

use super::Expression;
use super::affine::Affine;
use super::expression::is_zero;
use super::site::{Site, size};

/// A block matrix of [expressions](crate::modelling::Expression) and constants, row by row.
///
/// The number `0.0` takes the size of its row and its column of blocks.
///
/// ```
/// use qsdp::{block, modelling::Model};
///
/// let mut model = Model::new();
/// let (p, x) = (model.symmetric(3), model.vector(3));
/// assert_eq!(block![[&p, &x], [x.transpose(), 1.0]].shape()?, (4, 4));
/// assert_eq!(block![[&p, 0.0], [0.0, &p]].shape()?, (6, 6));
/// # Ok::<(), qsdp::ModelError>(())
/// ```
#[macro_export]
macro_rules! block {
    ($([$($block:expr),+ $(,)?]),+ $(,)?) => {
        $crate::modelling::Expression::from_blocks(&[$([$($crate::modelling::Expression::from($block)),+]),+])
    };
}

/// Where each row or column of blocks begins, and where the last ends. Zeros alone make it one wide.
fn starts(sizes: &[Option<usize>]) -> Vec<usize> {
    let mut starts = vec![0];
    for (index, size) in sizes.iter().enumerate() {
        starts.push(starts[index] + size.unwrap_or(1));
    }
    starts
}

impl Expression {
    /// As [`block!`](crate::block), for numbers of blocks that are known only when the program runs.
    #[track_caller]
    pub fn from_blocks(rows: &[impl AsRef<[Self]>]) -> Self {
        let site = Site::here();
        Self::build(|| {
            let count = rows.first().map_or(0, |row| row.as_ref().len());
            let (mut heights, mut widths) = (vec![None; rows.len()], vec![None; count]);
            let mut blocks = vec![];
            for (i, row) in rows.iter().map(AsRef::as_ref).enumerate() {
                site.require(row.len() == count, || {
                    format!("row {i} has {} blocks, not {count}", row.len())
                })?;
                for (j, block) in row.iter().enumerate() {
                    let block = block.get()?;
                    if is_zero(block) {
                        continue;
                    }
                    let shape = (
                        *heights[i].get_or_insert(block.shape.0),
                        *widths[j].get_or_insert(block.shape.1),
                    );
                    site.require(block.shape == shape, || {
                        format!(
                            "block ({i}, {j}) is {}, but its place is {} × {}",
                            size(block),
                            shape.0,
                            shape.1
                        )
                    })?;
                    blocks.push((i, j, block));
                }
            }
            let (tops, lefts) = (starts(&heights), starts(&widths));
            let mut whole = Affine::new((tops[rows.len()], lefts[count]), None, []);
            for (i, j, block) in blocks {
                whole.model = site.common_model(whole.model, block.model)?;
                whole.extend(
                    block.terms().map(|((row, col), term)| ((tops[i] + row, lefts[j] + col), term)),
                );
            }
            Ok(whole)
        })
    }
}
