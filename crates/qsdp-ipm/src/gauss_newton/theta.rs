//! The null space of the theta problem, which needs no elimination: section 3.
//!
//! It is spanned by the differences of each diagonal entry from that of the node of largest degree,
//! and by the pairs that are not edges. Pairs with a node in common form the blocks of section 3.2.2.

use qsdp_matrix::{ConstraintMap, Entry, Triplet};

/// Single off-diagonal entries with a node in common.
pub(super) struct Star {
    pub centre: usize,
    /// The row of the map, the other node, and the value.
    pub rays: Vec<(usize, usize, f64)>,
}

pub(super) struct Stars {
    /// The node from which the first `n − 1` rows of the basis take their differences.
    pub hub: usize,
    /// The row of `A` that is the trace, and the value on its diagonal.
    pub trace: (usize, f64),
    /// The stars of the basis and of `A`.
    pub of_maps: [Vec<Star>; 2],
}

/// The basis and its stars, if `A` is a trace and distinct off-diagonal entries of one block.
pub(super) fn recognize(map: &ConstraintMap) -> Option<(ConstraintMap, Stars)> {
    let [block] = map.layout().blocks() else { return None };
    let n = block.stride();
    let (mut adjacent, mut degrees, mut trace) = (vec![false; n * n], vec![0; n], None);
    for (row, entries) in map.block(0).iter() {
        let (i, j) = entries[0].indices();
        if entries.len() == 1 && i != j && !std::mem::replace(&mut adjacent[i + j * n], true) {
            degrees[i] += 1;
            degrees[j] += 1;
        } else if entries.len() != n
            || entries.iter().any(|entry| entry.row != entry.col || entry.value != entries[0].value)
            || trace.replace((row, entries[0].value)).is_some()
        {
            return None;
        }
    }
    let (trace, hub) = (
        trace.filter(|_| map.block(0).iter().len() == map.count())?,
        (0..n).max_by_key(|&node| degrees[node])?,
    );
    let differences = (0..n)
        .filter(|&node| node != hub)
        .map(|node| vec![Entry::new(node, node, 1.0), Entry::new(hub, hub, -1.0)]);
    let pairs =
        (0..n).flat_map(|j| (j + 1..n).map(move |i| (i, j))).filter(|(i, j)| !adjacent[i + j * n]);
    let rows: Vec<Vec<Entry>> = differences
        .chain(pairs.map(|(i, j)| vec![Entry::new(i, j, std::f64::consts::FRAC_1_SQRT_2)]))
        .collect();
    let triplets = rows
        .iter()
        .enumerate()
        .flat_map(|(row, entries)| entries.iter().map(move |&entry| Triplet::new(row, 0, entry)));
    let basis = ConstraintMap::new(map.layout().clone(), rows.len(), triplets.collect());
    let of_maps = [partition(&basis, n), partition(map, n)];
    Some((basis, Stars { hub, trace, of_maps }))
}

/// Covers the single entries of `map` by stars, the largest first.
fn partition(map: &ConstraintMap, n: usize) -> Vec<Star> {
    let mut stars: Vec<Star> = (0..n).map(|centre| Star { centre, rays: vec![] }).collect();
    for (row, entries) in
        map.block(0).iter().filter(|(_, entries)| entries[0].row != entries[0].col)
    {
        let (i, j) = entries[0].indices();
        stars[i].rays.push((row, j, entries[0].value));
        stars[j].rays.push((row, i, entries[0].value));
    }
    let (mut chosen, mut taken) = (vec![], vec![false; n]);
    stars.sort_by_key(|star| star.rays.len());
    while let Some(mut star) = stars.pop() {
        star.rays.retain(|&(_, node, _)| !taken[node]);
        taken[star.centre] = true;
        chosen.push(star);
    }
    chosen
}
