//! Free variables that were written as differences of two nonnegative ones.
//!
//! Left so, the pair drifts to infinity together and the dual has no interior.

use crate::hash::mix;
use crate::rebuild::{skeleton, term};
use crate::reduction::{Reduction, Restoration};
use qsdp_cones::HasCone;
use qsdp_matrix::{BlockKind, Layout, Triplet, vector};
use qsdp_model::{BlockId, ModelError, Point, Problem};

/// What keeps the restored pair positive, relative to the largest entry of its vector.
const MARGIN: f64 = 1e-15;

#[derive(Clone, Copy)]
enum Role {
    Kept(usize),
    /// One half of the free variable with this index: the one with this sign.
    Half(usize, f64),
}

/// Acts on the last block, where all the scalars have been gathered.
pub(crate) struct Pairs {
    /// The position of that block in a flat variable.
    offset: usize,
    roles: Vec<Role>,
    kept: usize,
    pub free: usize,
}

/// The pairs of variables in a block whose costs and coefficients are opposite, if there are any.
fn opposite_columns(problem: &Problem, block: usize, order: usize) -> Option<Vec<[usize; 2]>> {
    let for_each_entry = |visit: &mut dyn FnMut(usize, usize, f64)| {
        for (map, first_row) in [(problem.cost(), 0), (problem.constraints(), 1)] {
            for (i, entries) in map.block(block).iter() {
                entries
                    .iter()
                    .for_each(|entry| visit(first_row + i, entry.row as usize, entry.value));
            }
        }
    };
    // Each column's fingerprint once its first entry is made positive, and the sign that does so.
    let (mut hashes, mut signs) = (vec![0; order], vec![0.0; order]);
    for_each_entry(&mut |i, j, value| {
        signs[j] = if signs[j] == 0.0 { value.signum() } else { signs[j] };
        hashes[j] = mix(mix(hashes[j], i as u64), (signs[j] * value).to_bits());
    });
    let mut keys: Vec<(u64, usize)> = hashes.into_iter().zip(0..).collect();
    keys.sort_unstable();
    let mut pairs = vec![];
    for alike in keys.chunk_by(|a, b| a.0 == b.0).filter(|alike| alike.len() > 1) {
        let signs = &signs;
        let with = |sign: f64| alike.iter().map(|&(_, j)| j).filter(move |&j| signs[j] == sign);
        pairs.extend(with(1.0).zip(with(-1.0)).map(|(i, j)| [i.min(j), i.max(j)]));
    }
    (!pairs.is_empty()).then_some(())?;
    let mut columns = vec![vec![]; order];
    for_each_entry(&mut |i, j, value| columns[j].push((i, signs[j] * value)));
    pairs.retain(|&[i, j]| columns[i] == columns[j]);
    pairs.sort_by_key(|&[_, second]| second);
    Some(pairs).filter(|pairs| !pairs.is_empty())
}

pub(crate) fn merge(problem: &Problem) -> Result<Option<(Problem, Pairs)>, ModelError> {
    let last =
        problem.layout().blocks().split_last().filter(|(last, _)| last.abilities().is_bound());
    let Some((scalars, others)) = last else { return Ok(None) };
    let last = others.len();
    let Some(pairs) = opposite_columns(problem, last, scalars.order()) else { return Ok(None) };
    let (mut roles, free) = (vec![Role::Kept(0); scalars.order()], pairs.len());
    for (index, [first, second]) in pairs.into_iter().enumerate() {
        (roles[first], roles[second]) = (Role::Half(index, 1.0), Role::Half(index, -1.0));
    }
    let singles = roles.iter_mut().filter(|role| matches!(role, Role::Kept(_)));
    let kept = singles.enumerate().map(|(index, role)| *role = Role::Kept(index)).count();

    let shapes = others
        .iter()
        .map(|block| (block.kind(), block.order()))
        .chain([(BlockKind::Nonnegative, kept), (BlockKind::Free, free)]);
    let layout = Layout::new(shapes.filter(|&(_, order)| order > 0));
    let moved = |Triplet { block, entry, .. }| match (block as usize == last)
        .then(|| roles[entry.row as usize])
    {
        None => Some(term(block as usize, &entry, 1.0)),
        Some(Role::Kept(index)) => Some(BlockId::new(last).element(index, entry.value)),
        Some(Role::Half(index, sign)) => (sign > 0.0)
            .then(|| BlockId::new(layout.blocks().len() - 1).element(index, entry.value)),
    };
    let mut builder = skeleton(problem.sense(), &layout, problem.rhs().iter().copied());
    builder.objective(problem.cost().triplets().filter_map(moved));
    problem
        .constraints()
        .triplets()
        .for_each(|triplet| builder.extend_constraint(triplet.constraint as usize, moved(triplet)));
    Ok(Some((builder.build()?, Pairs { offset: scalars.range().start, roles, kept, free })))
}

impl Reduction for Pairs {
    fn reduce(&self, mut point: Point) -> Option<Point> {
        for (flat, weight) in [(&mut point.x, 1.0), (&mut point.z, 0.0)] {
            let scalars = flat.split_off(self.offset);
            flat.resize(self.offset + self.kept + self.free, 0.0);
            for (role, value) in self.roles.iter().zip(scalars) {
                match *role {
                    Role::Kept(index) => flat[self.offset + index] = value,
                    Role::Half(index, sign) => {
                        flat[self.offset + self.kept + index] += weight * sign * value
                    }
                }
            }
        }
        Some(point)
    }

    fn restore(&self, mut point: Point, _: &Restoration) -> Point {
        for flat in [&mut point.x, &mut point.z] {
            let (margin, scalars) =
                (MARGIN * vector::max_norm(flat).min(1.0), flat.split_off(self.offset));
            flat.extend(self.roles.iter().map(|role| match *role {
                Role::Kept(index) => scalars[index],
                Role::Half(index, sign) => (sign * scalars[self.kept + index]).max(0.0) + margin,
            }));
        }
        point
    }
}
