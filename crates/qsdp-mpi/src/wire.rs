//! Constraints and kernels on their way from rank 0 to the others.

use mpi::collective::SystemOperation;
use mpi::topology::SimpleCommunicator;
use mpi::traits::{Communicator, CommunicatorCollectives, Equivalence, Root};
use qsdp::matrix::{BlockKind, ConstraintMap, Entry, Kernel, Layout, Spectral, Triplet};

/// The values of one message, whose count must fit in 32 bits.
const MESSAGE: usize = 1 << 24;

/// Gives every rank the values of rank 0.
pub fn broadcast<T: Equivalence>(values: &mut [T]) {
    let world = SimpleCommunicator::world();
    values.chunks_mut(MESSAGE).for_each(|chunk| world.process_at_rank(0).broadcast_into(chunk));
}

/// The same where only rank 0 knows how many there are.
fn broadcast_vec<T: Equivalence + Clone + Default>(values: &mut Vec<T>) {
    let mut length = [values.len()];
    broadcast(&mut length);
    values.resize(length[0], T::default());
    broadcast(values);
}

/// The sums over all ranks.
pub fn sum<const N: usize>(own: [u64; N]) -> [u64; N] {
    let mut sums = [0; N];
    SimpleCommunicator::world().all_reduce_into(&own[..], &mut sums[..], SystemOperation::sum());
    sums
}

/// Adds the values of the other ranks to those of rank 0.
pub fn sum_on_leader(values: &mut [f64]) {
    let (world, sum) = (SimpleCommunicator::world(), SystemOperation::sum());
    match world.rank() {
        0 => world.process_at_rank(0).reduce_into_root(&values.to_vec(), values, sum),
        _ => world.process_at_rank(0).reduce_into(values, sum),
    }
}

/// Numbers that say what the values are, and the values.
#[derive(Default)]
pub struct Packet {
    words: Vec<u32>,
    values: Vec<f64>,
}

/// All that the formulas of assembly tell apart: to them, every other cone is a vector.
const KINDS: [BlockKind; 3] =
    [BlockKind::Nonnegative, BlockKind::Semidefinite, BlockKind::Hermitian];

const ZERO: u32 = 0;
const DIAGONAL: u32 = 1;
const UPDATED: u32 = 2;
const FACTORED: u32 = 3;
const KRONECKER: u32 = 4;
const HERMITIAN: u32 = 5;
const SPECTRAL: u32 = 6;

impl Packet {
    /// Gives every rank the packet of rank 0.
    pub fn broadcast(&mut self) {
        broadcast_vec(&mut self.words);
        broadcast_vec(&mut self.values);
    }

    /// The numbers of constraints and blocks, each block's kind and order, and each entry's four indices.
    pub fn of_map(map: &ConstraintMap) -> Self {
        let blocks = map.layout().blocks();
        let mut words = vec![map.count() as u32, blocks.len() as u32];
        for block in blocks {
            let kind = KINDS.iter().position(|&kind| kind == block.kind()).unwrap_or(0);
            words.extend([kind as u32, block.order() as u32]);
        }
        let mut values = Vec::with_capacity(map.entry_count());
        for Triplet { constraint, block, entry } in map.triplets() {
            words.extend([constraint, block, entry.row, entry.col]);
            values.push(entry.value);
        }
        Self { words, values }
    }

    pub fn into_map(self) -> ConstraintMap {
        let (blocks, indices) = self.words[2..].split_at(2 * self.words[1] as usize);
        let blocks = blocks
            .as_chunks()
            .0
            .iter()
            .map(|&[kind, order]| (KINDS[kind as usize], order as usize));
        let triplet = |(&[constraint, block, row, col], value): (&[u32; 4], f64)| Triplet {
            constraint,
            block,
            entry: Entry { row, col, value },
        };
        let triplets = indices.as_chunks().0.iter().zip(self.values).map(triplet).collect();
        ConstraintMap::new(Layout::new(blocks), self.words[0] as usize, triplets)
    }

    /// Each kernel is its kind, and whether a second array of the same length follows the first. If not, they are alike.
    pub fn of_kernels(kernels: &[Kernel<'_>]) -> Self {
        let mut packet = Self::default();
        for kernel in kernels {
            let (kind, first, second): (u32, &[f64], &[f64]) = match *kernel {
                Kernel::Zero => (ZERO, &[], &[]),
                Kernel::Diagonal(d) => (DIAGONAL, d, d),
                Kernel::Updated(d, v) => (UPDATED, d, v),
                Kernel::Factored(factor) => {
                    (FACTORED, factor.as_flattened(), factor.as_flattened())
                }
                Kernel::Kronecker(u, v) => (KRONECKER, u, v),
                Kernel::Hermitian(u, v) => {
                    (HERMITIAN, bytemuck::cast_slice(u), bytemuck::cast_slice(v))
                }
                Kernel::Spectral(operator) => (SPECTRAL, operator.basis, operator.weights),
                _ => panic!("this version of qsdp has a kernel that qsdp-mpi cannot send"),
            };
            let differs = !std::ptr::eq(first, second);
            packet.words.extend([kind, differs.into()]);
            packet.values.extend_from_slice(first);
            packet.values.extend_from_slice(if differs { second } else { &[] });
        }
        packet
    }

    pub fn kernels(&self, layout: &Layout) -> Vec<Kernel<'_>> {
        let (mut rest, mut kernels) = (&self.values[..], vec![]);
        for (&[kind, differs], block) in self.words.as_chunks().0.iter().zip(layout.blocks()) {
            let length = match kind {
                ZERO => 0,
                FACTORED => 9,
                HERMITIAN => 2 * block.order(),
                _ => block.range().len(),
            };
            let mut next = || rest.split_off(..length).expect("the kernels suit the blocks");
            let first = next();
            let second = if differs == 1 { next() } else { first };
            kernels.push(match kind {
                ZERO => Kernel::Zero,
                DIAGONAL => Kernel::Diagonal(first),
                UPDATED => Kernel::Updated(first, second),
                FACTORED => Kernel::Factored(&bytemuck::cast_slice(first)[0]),
                KRONECKER => Kernel::Kronecker(first, second),
                HERMITIAN => {
                    Kernel::Hermitian(bytemuck::cast_slice(first), bytemuck::cast_slice(second))
                }
                _ => Kernel::Spectral(Spectral {
                    order: block.order(),
                    basis: first,
                    weights: second,
                }),
            });
        }
        kernels
    }
}
