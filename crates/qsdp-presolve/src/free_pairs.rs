//! Free variables that were written as differences of two nonnegative ones.
//!
//! Left so, the pair drifts to infinity together and the dual has no interior.

use crate::rebuild::{skeleton, term};
use crate::reduction::{Reduction, Restoration};
use qsdp_cones::HasCone;
use qsdp_matrix::{BlockKind, Layout, Triplet, vector};
use qsdp_model::{BlockId, ModelError, Point, Problem};
use std::collections::HashMap;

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

pub(crate) fn merge(problem: &Problem) -> Result<Option<(Problem, Pairs)>, ModelError> {
    let last =
        problem.layout().blocks().split_last().filter(|(last, _)| last.abilities().is_bound());
    let Some((scalars, others)) = last else { return Ok(None) };
    let (last, mut columns) = (others.len(), vec![vec![]; scalars.order()]);
    for (map, first_row) in [(problem.cost(), 0), (problem.constraints(), 1)] {
        for (i, entries) in map.block(last).iter() {
            entries
                .iter()
                .for_each(|entry| columns[entry.row as usize].push((first_row + i, entry.value)));
        }
    }
    let key = |column: &[(usize, f64)], sign: f64| {
        column.iter().map(|&(i, value)| (i, (sign * value).to_bits())).collect::<Vec<_>>()
    };
    let (mut unmatched, mut roles, mut free) =
        (HashMap::new(), vec![Role::Kept(0); columns.len()], 0);
    for (j, column) in columns.iter().enumerate().filter(|(_, column)| !column.is_empty()) {
        if let Some(partner) = unmatched.remove(&key(column, -1.0)) {
            (roles[partner], roles[j]) = (Role::Half(free, 1.0), Role::Half(free, -1.0));
            free += 1;
        } else {
            unmatched.insert(key(column, 1.0), j);
        }
    }
    if free == 0 {
        return Ok(None);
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
