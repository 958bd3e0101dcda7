//! The projection onto all blocks.

use qsdp_cones::{Cone, Projector};
use qsdp_matrix::{Block, BlockKind, FactorError, Layout, Par, parallel};
use std::sync::OnceLock;

/// A pass over a vector costs about this many dense flops per entry.
pub(super) const ENTRY_FLOPS: f64 = 40.0;

/// The projection on a nonsymmetric cone is a bisection, with an exponential or a power in each of its 64 steps.
const SEARCH_FLOPS: f64 = 1e5;

pub(super) struct Cones {
    blocks: Vec<(Block, Box<dyn Projector>)>,
    /// Whether the threads take a block each, rather than share the work on one.
    by_blocks: bool,
    /// What a projection costs.
    pub flops: f64,
    par: Par,
}

/// An eigenvalue decomposition runs far below the rate of a product, and the more so the smaller it is.
pub(super) fn flops(block: &Block) -> f64 {
    let n = block.side().unwrap_or(0) as f64;
    let weight = if block.kind() == BlockKind::Hermitian { 3.0 } else { 1.0 };
    let search = if Cone::of(block.kind()).is_symmetric() { 0.0 } else { SEARCH_FLOPS };
    weight * n * n * (8.0 * n + 8000.0) + search + ENTRY_FLOPS * block.packed_len() as f64
}

impl Cones {
    /// `None` if a cone has no projector.
    pub fn new(layout: &Layout, par: Par) -> Option<Self> {
        let with_projector =
            |block: &Block| Some((*block, Cone::of(block.kind()).projector(block.order())?));
        let costs = layout.blocks().iter().map(flops);
        let (total, largest) = (costs.clone().sum::<f64>(), costs.fold(0.0, f64::max));
        let by_blocks = largest < 0.7 * total;
        Some(Self {
            blocks: layout.blocks().iter().map(with_projector).collect::<Option<_>>()?,
            by_blocks,
            flops: if by_blocks { 0.6 * total } else { total },
            par: parallel::for_flops(par, total),
        })
    }

    fn for_each(
        &mut self,
        mut packed: &mut [f64],
        job: impl Fn(&mut dyn Projector, &mut [f64], Par) + Sync,
    ) {
        let (outer, inner) =
            if self.by_blocks { (self.par, Par::Seq) } else { (Par::Seq, self.par) };
        let tasks = self.blocks.iter_mut().map(|(block, projector)| {
            let (own, rest) = std::mem::take(&mut packed).split_at_mut(block.packed_len());
            packed = rest;
            (projector, own)
        });
        parallel::for_each_task(&mut Vec::<()>::new(), tasks, outer, |(), (projector, own)| {
            job(projector.as_mut(), own, inner)
        });
    }

    /// The nearest point of the cone, with an error of at most about `allowed`.
    pub fn project(&mut self, point: &[f64], allowed: f64) -> Result<Vec<f64>, FactorError> {
        let (mut nearest, failure) = (point.to_vec(), OnceLock::new());
        let allowed = allowed / (self.blocks.len() as f64).sqrt();
        self.for_each(&mut nearest, |projector, values, par| {
            if let Err(cause) = projector.project(values, allowed, par) {
                failure.get_or_init(|| cause);
            }
        });
        failure.into_inner().map_or(Ok(nearest), Err)
    }

    /// Prepares the derivative, as [`Projector::linearize`] does. Returns its diagonal for the blocks where it is
    /// diagonal, and one half for the others.
    pub fn linearize(&mut self, factor: f64) -> Vec<f64> {
        let mut diagonal = vec![1.0; self.blocks.iter().map(|(block, _)| block.packed_len()).sum()];
        self.for_each(&mut diagonal, |projector, values, par| {
            projector.linearize(factor, par);
            if projector.is_diagonal() {
                projector.differentiate(values, par)
            } else {
                values.fill(0.5)
            }
        });
        diagonal
    }

    pub fn differentiate(&mut self, change: &mut [f64]) {
        self.for_each(change, |projector, values, par| projector.differentiate(values, par));
    }
}
