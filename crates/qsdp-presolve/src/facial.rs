//! Facial reduction. A semidefinite `Aᵢ` with `bᵢ = 0` confines `X` to its null space, so that no
//! feasible point is interior. Substituting `X = V R Vᵀ` removes the constraint and the trouble.

use crate::cancellation;
use crate::hermitian::hermitian_side;
use crate::null_space::Basis;
use crate::rebuild::{skeleton, term};
use crate::reduction::{Purpose, Reduction, Restoration};
use qsdp_cones::HasCone;
use qsdp_matrix::{Block, BlockRows, Entry, Layout, dense, factor, vector};
use qsdp_model::{ModelError, Point, Problem};

/// The substitution is given up if it would multiply the entries of the data by more than this.
const MAX_FILL: usize = 12;

/// After so many constraints have failed the test of semidefiniteness, no more are tested.
const MAX_FAILURES: usize = 8;

/// The multiplier of the removed constraints is sought in steps of this factor.
const GROWTH: f64 = 4.0;

/// A multiplier this much larger than the slack would drown it in rounding error.
const MAX_MULTIPLIER: f64 = 1e15;

/// Above the rounding error of a Cholesky factorization, and far below the default tolerance.
const OFF_FACE: f64 = 1e-12;

pub(crate) struct Face {
    problem: Problem,
    reduced: Layout,
    /// For each original block, its basis and its index in the reduced problem, if it has one.
    blocks: Vec<(Basis, Option<usize>)>,
    /// For each original constraint: zero if it is kept, else the weight that makes it
    /// semidefinite and of unit norm.
    exposing: Vec<f64>,
}

/// The sign of a constraint that may be semidefinite, and whether it is diagonal.
#[derive(Clone, Copy)]
struct Candidate {
    sign: f64,
    diagonal: bool,
}

/// Only constraints whose right side is zero are looked at.
fn candidates(problem: &Problem) -> Vec<Option<Candidate>> {
    let unseen = Candidate { sign: 0.0, diagonal: true };
    let mut found: Vec<_> = problem.rhs().iter().map(|&b| (b == 0.0).then_some(unseen)).collect();
    // A diagonal entry that may be rounding error forces nothing.
    let least: Vec<f64> =
        problem.constraints().norms().iter().map(|norm| cancellation::NOISE * norm).collect();
    for (block, rows) in problem.constraints().blocks() {
        let conic = block.abilities().has_eigenbasis && block.abilities().has_barrier;
        for (i, entries) in rows.iter() {
            if let Some(n) = hermitian_side(block) {
                found[i] = found[i].and_then(|seen| hermitian_candidate(seen, n, entries));
                continue;
            }
            found[i] = found[i].filter(|_| conic).and_then(|seen| {
                let sign = if seen.sign == 0.0 { entries[0].value.signum() } else { seen.sign };
                // Each column that has entries must begin on the diagonal, with the one sign.
                let mut columns = entries.chunk_by(|a, b| a.col == b.col);
                let possible = columns.all(|column| {
                    column[0].row == column[0].col && sign * column[0].value > least[i]
                }) && entries.iter().map(|entry| entry.row).max()
                    == entries.last().map(|entry| entry.col);
                let diagonal = seen.diagonal && entries.iter().all(|entry| entry.row == entry.col);
                possible.then_some(Candidate { sign, diagonal })
            });
        }
    }
    found.into_iter().map(|candidate| candidate.filter(|candidate| candidate.sign != 0.0)).collect()
}

/// The diagonal must be there, with the one sign.
fn hermitian_candidate(seen: Candidate, n: usize, entries: &[Entry]) -> Option<Candidate> {
    let mut diagonal =
        entries.iter().filter(|entry| (entry.row as usize).is_multiple_of(n + 1)).peekable();
    let first = diagonal.peek()?.value.signum();
    let sign = if seen.sign == 0.0 { first } else { seen.sign };
    diagonal.all(|entry| sign * entry.value > 0.0).then_some(Candidate { sign, diagonal: false })
}

/// Whether [`reduce`] may find a face. It takes no Hermitian blocks if so.
pub(crate) fn has_candidates(problem: &Problem) -> bool {
    candidates(problem).iter().any(Option::is_some)
}

/// Removes the constraints of this kind. Their sum is semidefinite too, and its null space is that of them all.
pub(crate) fn reduce(problem: &Problem) -> Result<Option<(Problem, Face)>, ModelError> {
    let (found, norms) = (candidates(problem), problem.constraints().norms());
    let weights = |is_taken: &dyn Fn(usize, Candidate) -> bool| -> Vec<f64> {
        let weight = |(i, own): (usize, &Option<Candidate>)| {
            own.filter(|&own| is_taken(i, own)).map_or(0.0, |own| own.sign / norms[i])
        };
        found.iter().enumerate().map(weight).collect()
    };
    let mut is_semidefinite: Vec<bool> = found.iter().map(Option::is_some).collect();
    let mut failures = 0;
    for (block, rows) in problem.constraints().blocks().filter(|(block, _)| block.is_matrix()) {
        for (i, entries) in rows.iter() {
            if let Some(Candidate { sign, diagonal: false }) =
                found[i].filter(|_| is_semidefinite[i])
            {
                is_semidefinite[i] = failures < MAX_FAILURES
                    && Basis::null_space(block.order(), entries, sign).is_some();
                failures += usize::from(!is_semidefinite[i]);
            }
        }
    }
    // The diagonal ones alone cause no fill.
    let (all, diagonal) = (weights(&|i, _| is_semidefinite[i]), weights(&|_, own| own.diagonal));
    let choices = [Some(&all), Some(&diagonal).filter(|&diagonal| *diagonal != all)];
    for exposing in
        choices.into_iter().flatten().filter(|weights| weights.iter().any(|&weight| weight != 0.0))
    {
        let bases =
            problem.constraints().blocks().map(|(block, rows)| null_space(block, rows, exposing));
        if let Some(bases) = bases.collect()
            && let Some(face) = substitute(problem, bases, exposing)?
        {
            return Ok(Some(face));
        }
    }
    Ok(None)
}

/// That of `Σ weightᵢ Aᵢ` in one block.
fn null_space(block: &Block, rows: &BlockRows, weights: &[f64]) -> Option<Basis> {
    let taken = rows.iter().filter(|&(i, _)| weights[i] != 0.0);
    let terms = taken.flat_map(|(i, entries)| {
        entries.iter().map(move |&entry| Entry { value: weights[i] * entry.value, ..entry })
    });
    let entries = added(terms.collect());
    if entries.iter().all(|entry| entry.row == entry.col) {
        return Some(Basis::coordinates(
            block.order(),
            entries.iter().map(|entry| entry.row as usize),
        ));
    }
    Basis::null_space(block.order(), &entries, 1.0)
}

fn substitute(
    problem: &Problem,
    bases: Vec<Basis>,
    exposing: &[f64],
) -> Result<Option<(Problem, Face)>, ModelError> {
    let kept = |triplet: &qsdp_matrix::Triplet| exposing[triplet.constraint as usize] == 0.0;
    let data = || problem.cost().triplets().chain(problem.constraints().triplets().filter(kept));
    let fill = |block: u32, entry: Entry| {
        let rows = &bases[block as usize].rows;
        rows[entry.row as usize].len() * rows[entry.col as usize].len()
    };
    let total: usize = data().map(|triplet| fill(triplet.block, triplet.entry)).sum();
    if total > MAX_FILL * data().count() + 10_000 || bases.iter().all(|basis| basis.columns == 0) {
        return Ok(None);
    }
    let mut reduced = Layout::default();
    let place = |(basis, block): (Basis, &Block)| {
        let target = (basis.columns > 0).then(|| reduced.push(block.kind(), basis.columns));
        (basis, target)
    };
    let blocks: Vec<_> = bases.into_iter().zip(problem.layout().blocks()).map(place).collect();

    let mut builder = skeleton(problem.sense(), &reduced, []);
    let rows: Vec<_> = exposing
        .iter()
        .zip(problem.rhs())
        .map(|(&weight, &b)| (weight == 0.0).then(|| builder.constraint([], b)))
        .collect();
    for (index, (basis, target)) in blocks.iter().enumerate() {
        let Some(target) = *target else { continue };
        let terms = |entries: &[Entry]| {
            compress(basis, entries).into_iter().map(move |entry| term(target, &entry, 1.0))
        };
        builder.objective(terms(problem.cost().block(index).entries()));
        for (i, entries) in problem.constraints().block(index).iter() {
            if let Some(row) = rows[i] {
                builder.extend_constraint(row, terms(entries));
            }
        }
    }
    let exposing = exposing.to_vec();
    Ok(Some((builder.build()?, Face { problem: problem.clone(), reduced, blocks, exposing })))
}

/// `Vᵀ A V` without the entries that cancel to rounding error, which equilibration would magnify.
fn compress(basis: &Basis, entries: &[Entry]) -> Vec<Entry> {
    added(entries.iter().flat_map(|&entry| basis.compress(entry)).collect())
}

fn added(mut terms: Vec<Entry>) -> Vec<Entry> {
    terms.sort_by_key(|entry| (entry.col, entry.row));
    let sum = |group: &[Entry]| {
        let value = cancellation::sum(group.iter().map(|entry| entry.value));
        (value != 0.0).then_some(Entry { value, ..group[0] })
    };
    terms.chunk_by(|a, b| a.indices() == b.indices()).filter_map(sum).collect()
}

impl Face {
    /// The blocks that remain: original, basis and reduced.
    fn surviving(&self) -> impl Iterator<Item = (&Block, &Basis, Block)> {
        let pairs = self.problem.layout().blocks().iter().zip(&self.blocks);
        pairs.filter_map(|(block, (basis, target))| {
            Some((block, basis, self.reduced.blocks()[(*target)?]))
        })
    }

    /// A small `t` for which `Z + t Σ wᵢ Aᵢ` is within `allowance` of the cone. The infimum is often
    /// not attained with no allowance: the original dual then has no solution.
    fn multiplier(&self, z: &[f64], restoration: &Restoration) -> f64 {
        let size = vector::max_norm(z).max(f64::MIN_POSITIVE);
        let mut t = 0.0;
        for ((block, rows), (basis, _)) in self.problem.constraints().blocks().zip(&self.blocks) {
            let n = block.order();
            let inside = |t: f64| {
                let mut trial = z[block.range()].to_vec();
                rows.add_adjoint(block.stride(), t, &self.exposing, &mut trial);
                if !block.is_matrix() {
                    return trial
                        .iter()
                        .zip(&basis.rows)
                        .all(|(&value, row)| value >= 0.0 || !row.is_empty());
                }
                dense::add_to_diagonal(&mut trial, n, restoration.allowance);
                factor::cholesky(&mut trial, n, restoration.par).is_ok()
            };
            if basis.columns < n && restoration.allowance.is_finite() {
                let trials = std::iter::successors(Some(size.max(t)), |t| Some(GROWTH * t));
                let found = trials.take_while(|&t| t / size <= MAX_MULTIPLIER).find(|&t| inside(t));
                t = found.unwrap_or(size.max(t));
            }
        }
        t
    }
}

/// The pairs of an original and a reduced index of a vector block.
fn kept_indices(basis: &Basis) -> impl Iterator<Item = (usize, usize)> {
    basis.rows.iter().enumerate().filter_map(|(index, row)| Some((index, row.first()?.0)))
}

impl Reduction for Face {
    fn reduce(&self, point: Point) -> Option<Point> {
        let y = point
            .y
            .iter()
            .zip(&self.exposing)
            .filter(|&(_, &weight)| weight == 0.0)
            .map(|(&y, _)| y)
            .collect();
        let (mut x, mut z) =
            (vec![0.0; self.reduced.dimension()], vec![0.0; self.reduced.dimension()]);
        for (block, basis, target) in self.surviving() {
            let (old_x, old_z) = (&point.x[block.range()], &point.z[block.range()]);
            let (x, z) = (&mut x[target.range()], &mut z[target.range()]);
            if block.is_matrix() {
                basis.project(x, old_x);
                basis.restrict(z, old_z);
            } else {
                kept_indices(basis)
                    .for_each(|(old, new)| (x[new], z[new]) = (old_x[old], old_z[old]));
            }
        }
        Some(Point { x, y, z })
    }

    fn restore(&self, reduced: Point, restoration: &Restoration) -> Point {
        let (problem, mut point) = (&self.problem, Point::zeros(&self.problem));
        let kept = point.y.iter_mut().zip(&self.exposing).filter(|(_, weight)| **weight == 0.0);
        kept.zip(&reduced.y).for_each(|((y, _), &value)| *y = value);
        let sign = problem.sense().sign();
        problem.constraints().add_adjoint(-sign, &point.y, &mut point.z);
        problem.cost().add_adjoint(restoration.constant() * sign, &[1.0], &mut point.z);
        for (block, basis, target) in self.surviving() {
            let (x, z) = (&mut point.x[block.range()], &mut point.z[block.range()]);
            let (new_x, new_z) = (&reduced.x[target.range()], &reduced.z[target.range()]);
            if !block.is_matrix() {
                kept_indices(basis)
                    .for_each(|(old, new)| (x[old], z[old]) = (new_x[new], new_z[new]));
            } else if basis.columns < block.order() {
                basis.expand(x, new_x);
                if restoration.purpose == Purpose::Resumption {
                    basis.set_restriction(z, new_z);
                }
            } else {
                x.copy_from_slice(new_x);
                z.copy_from_slice(new_z);
            }
        }
        let t = self.multiplier(&point.z, restoration);
        problem.constraints().add_adjoint(t, &self.exposing, &mut point.z);
        vector::axpy(-sign * t, &self.exposing, &mut point.y);
        // A trace of X off the face makes it definite, so that other solvers can start from it.
        let removed = self.exposing.iter().filter(|&&weight| weight != 0.0).count() as f64;
        let affordable = 0.02 * vector::dot(&reduced.x, &reduced.z) / (t * removed);
        let trace = affordable.min(OFF_FACE * vector::max_norm(&point.x));
        problem.constraints().add_adjoint(
            if restoration.purpose == Purpose::Ray { 0.0 } else { trace.max(0.0) },
            &self.exposing,
            &mut point.x,
        );
        point
    }

    fn is_face(&self) -> bool {
        true
    }
}
