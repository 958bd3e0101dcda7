//! Rows that are written twice, as a condition on each entry of a symmetric matrix is.

use crate::reduction::{Reduction, Restoration};
use qsdp_cones::HasCone;
use qsdp_model::{Inequalities, Point};

pub(super) struct Repeats {
    /// For each row, the one that stands for it in the smaller problem.
    images: Vec<usize>,
    /// How many rows each of those stands for.
    counts: Vec<f64>,
}

/// `None` if no equation or inequality is repeated, or if there is no matrix: repeats then cost little.
pub(super) fn merge(data: &Inequalities) -> Option<(Inequalities, Repeats)> {
    data.cones.has_matrices().then_some(())?;
    let hash = |row: usize| {
        let words = data.row(row).flat_map(|(j, value)| [j as u64, value.to_bits()]);
        words.fold(data.b[row].to_bits(), crate::hash::mix)
    };
    let scalars = data.single_cones().filter(|(cone, _)| cone.kind.abilities().is_scalar());
    let mut keys: Vec<((bool, u64), usize)> = scalars
        .map(|(cone, rows)| ((cone.kind.abilities().has_barrier, hash(rows.start)), rows.start))
        .collect();
    keys.sort_unstable();
    let mut images: Vec<usize> = (0..data.b.len()).collect();
    for alike in keys.chunk_by(|a, b| a.0 == b.0) {
        let first = alike[0].1;
        for &(_, row) in &alike[1..] {
            if data.b[row] == data.b[first] && data.row(row).eq(data.row(first)) {
                images[row] = first;
            }
        }
    }
    let dropped: Vec<bool> = images.iter().enumerate().map(|(row, &first)| first != row).collect();
    dropped.contains(&true).then_some(())?;
    let mut counts = vec![];
    for row in 0..images.len() {
        images[row] = if dropped[row] { images[images[row]] } else { counts.len() };
        counts.resize(counts.len().max(images[row] + 1), 0.0);
        counts[images[row]] += 1.0;
    }
    Some((data.without(&dropped), Repeats { images, counts }))
}

impl Reduction for Repeats {
    fn reduce(&self, point: Point) -> Option<Point> {
        ([point.y.len(), point.z.len()] == [self.images.len(); 2]).then_some(())?;
        let (mut y, mut z) = (vec![0.0; self.counts.len()], vec![0.0; self.counts.len()]);
        for (row, &image) in self.images.iter().enumerate() {
            y[image] += point.y[row];
            z[image] = point.z[row];
        }
        Some(Point { x: point.x, y, z })
    }

    /// Repeats share their multiplier evenly, so that a symmetric condition has a symmetric one.
    fn restore(&self, point: Point, _: &Restoration) -> Point {
        let of_row = |&image: &usize| (point.y[image] / self.counts[image], point.z[image]);
        let (y, z) = self.images.iter().map(of_row).unzip();
        Point { x: point.x, y, z }
    }
}
