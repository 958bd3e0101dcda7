//! Matrix inequalities that are embeddings, as Hermitian ones. Each coordinate is two rows, of which one is kept.

use crate::reduction::{Reduction, Restoration};
use qsdp_matrix::hermitian::embedded_entries;
use qsdp_matrix::{Block, BlockKind, Layout};
use qsdp_model::{Inequalities, ModelError, Point};

/// A row that is kept, and the one that repeats it with a sign.
type Kept = (usize, Option<(usize, f64)>);

pub(crate) struct Twins {
    kept: Vec<Kept>,
    row_count: usize,
}

/// The rows of each coordinate, if the cone from row `first` on is an embedding with imaginary parts.
fn twins(data: &Inequalities, cone: &Block, first: usize) -> Option<Vec<Kept>> {
    let n = Some(cone.stride() / 2).filter(|n| 2 * n == cone.order())?;
    let row = |(i, j): (usize, usize)| first + j * (4 * n - j - 1) / 2 + i;
    let is_zero = |row: usize| data.b[row] == 0.0 && data.row(row).len() == 0;
    let pair = |at: usize| {
        let [own, other] = embedded_entries(n, at, 1.0);
        let (own, sign, other) = (row(own.indices()), other.value.signum(), row(other.indices()));
        let is_repeated = data.b[own] == sign * data.b[other]
            && data.row(own).eq(data.row(other).map(|(j, value)| (j, sign * value)));
        is_repeated.then_some((own, Some((other, sign))))
    };
    let kept: Vec<Kept> = (0..n * n).map(pair).collect::<Option<_>>()?;
    let is_imaginary =
        |&(own, twin): &Kept| twin.is_some_and(|(_, sign)| sign < 0.0) && !is_zero(own);
    ((0..n).all(|i| is_zero(row((n + i, i)))) && kept.iter().any(is_imaginary)).then_some(kept)
}

/// `None` if no cone is an embedding.
pub(crate) fn fold_rows(data: &Inequalities) -> Result<Option<(Inequalities, Twins)>, ModelError> {
    let (mut cones, mut kept, mut first) = (Layout::default(), vec![], 0);
    for cone in data.cones.blocks() {
        if let Some(own) = twins(data, cone, first) {
            cones.push(BlockKind::Hermitian, own.len());
            kept.extend(own);
        } else {
            cones.push(cone.kind(), cone.order());
            kept.extend((first..first + cone.packed_len()).map(|row| (row, None)));
        }
        first += cone.packed_len();
    }
    if kept.len() == data.b.len() {
        return Ok(None);
    }
    let b: Vec<f64> = kept.iter().map(|&(row, _)| data.b[row]).collect();
    let mut a = Vec::with_capacity(kept.iter().map(|&(row, _)| data.row(row).count()).sum());
    for (i, &(row, _)) in kept.iter().enumerate() {
        a.extend(data.row(row).map(|(j, value)| (i, j, value)));
    }
    let mut folded = Inequalities::new(&data.q, &a, &b, cones)?;
    folded.p.clone_from(&data.p);
    folded.constant = data.constant;
    Ok(Some((folded, Twins { kept, row_count: data.b.len() })))
}

impl Reduction for Twins {
    /// Twins have the same slack, and share the multiplier.
    fn restore(&self, point: Point, _: &Restoration) -> Point {
        let [y, z] = [(point.y, 0.5), (point.z, 1.0)].map(|(values, share)| {
            let mut rows = vec![0.0; self.row_count];
            for (&(row, twin), value) in self.kept.iter().zip(values) {
                rows[row] = value;
                if let Some((other, sign)) = twin {
                    (rows[row], rows[other]) = (share * value, sign * share * value);
                }
            }
            rows
        });
        Point { x: point.x, y, z }
    }
}
