//! A matrix whose data are sparse, as the cliques of a chordal pattern with equations that tie their overlaps.
//!
//! M. Fukuda, M. Kojima, K. Murota and K. Nakata, "Exploiting sparsity in semidefinite programming via matrix
//! completion I".

mod completion;
mod tree;

use crate::hermitian::lines;
use crate::rebuild::skeleton;
use crate::reduction::{Reduction, Restoration};
use qsdp_cones::HasCone;
use qsdp_matrix::hermitian::{average, embed};
use qsdp_matrix::{Block, Layout, Triplet};
use qsdp_model::{BlockId, ModelError, Point, Problem, Term};
use tree::Tree;

/// The ties make a problem degenerate, which takes more iterations, so each must cost at most this share.
pub(crate) const WORTHWHILE: f64 = 0.3;

/// The dual form has no ties, and reaches a digit or two more. It is taken if it is at most this much larger.
pub(crate) const DUAL_GROWTH: f64 = 2.0;

/// Below this order a block costs less than the search.
const MIN_ORDER: usize = 100;

/// A block's cliques, the indices of each in ascending order, and the first of their blocks.
struct Cover {
    tree: Tree,
    members: Vec<Vec<usize>>,
    first: usize,
}

enum Image {
    Whole(usize),
    Cliques(Cover),
}

pub(crate) struct Decomposition {
    original: Layout,
    reduced: Layout,
    images: Vec<Image>,
    row_count: usize,
}

/// The tree of each block whose cliques cost at most `share` of what it does.
fn trees(problem: &Problem, share: f64) -> impl Iterator<Item = Option<Tree>> {
    problem.constraints().blocks().enumerate().map(move |(index, (block, rows))| {
        let is_large = block.side()? >= MIN_ORDER || share.is_infinite();
        is_large.then(|| Tree::new(block, problem.cost().block(index).entries(), rows, share))?
    })
}

pub(crate) fn applies(problem: &Problem, share: f64) -> bool {
    trees(problem, share).any(|tree| tree.is_some())
}

impl Cover {
    /// The clique that decides an entry.
    fn owner(&self, (i, j): (usize, usize)) -> usize {
        self.tree.homes[i].min(self.tree.homes[j])
    }

    fn term(&self, block: &Block, clique: usize, (i, j): (usize, usize), value: f64) -> Term {
        let (members, id) = (&self.members[clique], BlockId::new(self.first + clique));
        let [i, j] = [i, j].map(|index| members.partition_point(|&other| other < index));
        if block.abilities().has_frame() {
            id.entry(i, j, value)
        } else {
            id.element(i + j * members.len(), value)
        }
    }

    fn complete(&self, block: &Block, x: &mut [f64]) {
        let copies = if block.abilities().has_frame() { 1 } else { 2 };
        let real = |indices: &[usize]| {
            (0..copies)
                .flat_map(|copy| indices.iter().map(move |i| i + copy * self.tree.homes.len()))
                .collect()
        };
        let cliques: Vec<[Vec<usize>; 2]> = self
            .tree
            .cliques
            .iter()
            .map(|clique| [real(&clique.own), real(&clique.separator)])
            .collect();
        if block.abilities().has_frame() {
            return completion::complete(x, &cliques);
        }
        let mut embedding = embed(x);
        completion::complete(&mut embedding, &cliques);
        x.copy_from_slice(&average(&embedding));
    }
}

/// `None` unless the cliques of some block cost at most `share` of what it does.
pub(crate) fn decompose(
    problem: &Problem,
    share: f64,
) -> Result<Option<(Problem, Decomposition)>, ModelError> {
    let (original, mut reduced, mut images) = (problem.layout().clone(), Layout::default(), vec![]);
    for (block, tree) in original.blocks().iter().zip(trees(problem, share)) {
        let Some(tree) = tree else {
            images.push(Image::Whole(reduced.push(block.kind(), block.order())));
            continue;
        };
        let (first, mut members) = (reduced.blocks().len(), vec![]);
        for clique in &tree.cliques {
            let mut indices = [&clique.own[..], &clique.separator].concat();
            indices.sort_unstable();
            reduced.push(
                block.kind(),
                indices.len().pow(if block.abilities().has_frame() { 1 } else { 2 }),
            );
            members.push(indices);
        }
        images.push(Image::Cliques(Cover { tree, members, first }));
    }
    if reduced == original {
        return Ok(None);
    }
    let moved = |Triplet { block, entry, .. }| match (
        &images[block as usize],
        &original.blocks()[block as usize],
    ) {
        (Image::Whole(index), _) => crate::rebuild::term(*index, &entry, 1.0),
        (Image::Cliques(cover), shape) => {
            cover.term(shape, cover.owner(lines(shape, &entry)), lines(shape, &entry), entry.value)
        }
    };
    let mut builder = skeleton(problem.sense(), &reduced, problem.rhs().iter().copied());
    builder.objective(problem.cost().triplets().map(moved));
    for triplet in problem.constraints().triplets() {
        builder.extend_constraint(triplet.constraint as usize, [moved(triplet)]);
    }
    for (block, image) in original.blocks().iter().zip(&images) {
        let Image::Cliques(cover) = image else { continue };
        for (child, clique) in cover.tree.cliques.iter().enumerate() {
            let pairs = clique
                .separator
                .iter()
                .flat_map(|&j| clique.separator.iter().map(move |&i| (i, j)));
            for pair in pairs.filter(|(i, j)| i >= j || block.abilities().has_embedding) {
                let parent = cover.tree.homes[clique.separator[0]];
                builder.constraint(
                    [cover.term(block, child, pair, 1.0), cover.term(block, parent, pair, -1.0)],
                    0.0,
                );
            }
        }
    }
    Ok(Some((
        builder.build()?,
        Decomposition { original, reduced, images, row_count: problem.rhs().len() },
    )))
}

impl Reduction for Decomposition {
    /// The multipliers of the ties cancel in the sum of the cliques' slacks.
    fn restore(&self, mut point: Point, _: &Restoration) -> Point {
        let (mut x, mut z) =
            (vec![0.0; self.original.dimension()], vec![0.0; self.original.dimension()]);
        for (block, image) in self.original.blocks().iter().zip(&self.images) {
            let (x, z) = (&mut x[block.range()], &mut z[block.range()]);
            let cover = match image {
                Image::Cliques(cover) => cover,
                Image::Whole(index) => {
                    let range = self.reduced.blocks()[*index].range();
                    x.copy_from_slice(&point.x[range.clone()]);
                    z.copy_from_slice(&point.z[range]);
                    continue;
                }
            };
            // A parent comes later, and overwrites what it shares.
            for (members, source) in cover.members.iter().zip(&self.reduced.blocks()[cover.first..])
            {
                let positions = members
                    .iter()
                    .flat_map(|j| members.iter().map(move |i| i + j * cover.tree.homes.len()));
                for (position, at) in positions.zip(source.range()) {
                    x[position] = point.x[at];
                    z[position] += point.z[at];
                }
            }
            cover.complete(block, x);
        }
        point.y.truncate(self.row_count);
        Point { x, y: point.y, z }
    }
}
