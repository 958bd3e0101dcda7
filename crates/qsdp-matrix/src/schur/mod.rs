//! Assembly of the Schur complement `M = A E Aᵀ`, that is `Mᵢⱼ = ⟨Aᵢ, E(Aⱼ)⟩`.

mod formulas;
mod hermitian_block;
mod kernel;
mod operator;
mod outer_products;
mod panel;
mod plan;
mod shared;
mod sparse;
mod vector_block;

use crate::{ConstraintMap, parallel};
use faer::Par;
use formulas::{MatrixBlock, Scratch};
use hermitian_block::HermitianPlan;
pub use kernel::Kernel;
pub use operator::SchurOperator;
use panel::Panel;
pub use plan::FormulaCounts;
use plan::Plan;
use std::ops::Range;
use vector_block::Columns;

/// Columns of `M` per task, where there are enough to keep every thread busy.
const MAX_PANEL: usize = 32;

const PANELS_PER_THREAD: usize = 4;

enum BlockPlan {
    Matrix(Box<Plan>),
    Hermitian(Box<HermitianPlan>),
    Vector(Columns),
}

/// The rows of one block that belong to a panel's constraints.
struct Share {
    block: usize,
    rows: Range<usize>,
}

/// Builds Schur complements for one [`ConstraintMap`], with a formula chosen per constraint.
///
/// Column `j` is paired with constraints `j` onwards, so assembly is fastest when the densest
/// constraints come first. Fujisawa, Kojima and Nakata, "Exploiting sparsity in primal-dual
/// interior-point methods for semidefinite programming".
pub struct SchurAssembler<'a> {
    map: &'a ConstraintMap,
    plans: Vec<BlockPlan>,
    /// The columns of a panel: a power of two.
    width: usize,
    panels: Vec<Vec<Share>>,
    /// The cost of each panel.
    cycles: Vec<f64>,
    scratches: Vec<Scratch>,
}

impl<'a> SchurAssembler<'a> {
    /// Analyses the constraints.
    pub fn new(map: &'a ConstraintMap) -> Self {
        Self::with_width(map, (map.count() / PANELS_PER_THREAD).next_power_of_two().min(MAX_PANEL))
    }

    fn with_width(map: &'a ConstraintMap, width: usize) -> Self {
        let mut panels: Vec<Vec<Share>> = vec![];
        panels.resize_with(map.count().div_ceil(width), Vec::new);
        let (mut plans, mut cycles) = (vec![], vec![0.0; panels.len()]);
        for (index, (block, rows)) in map.blocks().enumerate() {
            let panel_of = |constraint: &u32| (*constraint >> width.ilog2()) as usize;
            let mut start = 0;
            for group in rows.constraints.chunk_by(|a, b| panel_of(a) == panel_of(b)) {
                let share = Share { block: index, rows: start..start + group.len() };
                panels[panel_of(&group[0])].push(share);
                start += group.len();
            }
            let charge = |constraint: u32, cost: f64| cycles[panel_of(&constraint)] += cost;
            plans.push(if block.is_matrix() {
                BlockPlan::Matrix(Box::new(Plan::new(block.order(), rows, charge)))
            } else if let Some(side) = block.side() {
                BlockPlan::Hermitian(Box::new(HermitianPlan::new(side, rows, charge)))
            } else {
                let columns = Columns::new(block.order(), rows);
                columns.charge(charge);
                BlockPlan::Vector(columns)
            });
        }
        Self { map, plans, width, panels, cycles, scratches: vec![] }
    }

    /// The formulas chosen for [`Kernel::Kronecker`].
    pub fn formula_counts(&self) -> FormulaCounts {
        let mut counts = FormulaCounts::default();
        for plan in &self.plans {
            if let BlockPlan::Matrix(plan) = plan {
                plan.count_formulas(&mut counts);
            }
        }
        counts
    }

    /// The estimated time of one assembly, as the flops that a dense product does in that time.
    pub fn flops(&self) -> f64 {
        self.cycles.iter().sum::<f64>() * plan::FLOPS_PER_CYCLE
    }

    /// Sets the lower triangle of the column-major `out` to `A E Aᵀ`, given one kernel per block.
    ///
    /// # Panics
    /// If a kernel does not suit the kind or the order of its block.
    pub fn assemble(&mut self, out: &mut [f64], kernels: &[Kernel<'_>], par: Par) {
        self.accumulate(out, None, kernels, &|| false, par);
    }

    /// Like [`Self::assemble`], but leaves `out` unfinished once `should_stop` says so.
    pub fn assemble_unless(
        &mut self,
        should_stop: &(dyn Fn() -> bool + Sync),
        out: &mut [f64],
        kernels: &[Kernel<'_>],
        par: Par,
    ) {
        self.accumulate(out, None, kernels, should_stop, par);
    }

    /// Like [`Self::assemble`], but adds `weight A E Aᵀ` to `out`.
    pub fn add(&mut self, out: &mut [f64], weight: f64, kernels: &[Kernel<'_>], par: Par) {
        self.accumulate(out, Some(weight), kernels, &|| false, par);
    }

    fn accumulate(
        &mut self,
        out: &mut [f64],
        add: Option<f64>,
        kernels: &[Kernel<'_>],
        should_stop: &(dyn Fn() -> bool + Sync),
        par: Par,
    ) {
        let height = self.map.count();
        let tasks =
            out.chunks_mut((self.width * height).max(1)).enumerate().take_while(|_| !should_stop());
        let par = self.par_for(kernels, par);
        let mut scratches = std::mem::take(&mut self.scratches);
        parallel::for_each_task(&mut scratches, tasks, par, |scratch, (index, values)| {
            let first = index * self.width;
            if add.is_none() {
                for (j, column) in (first..).zip(values.chunks_exact_mut(height)) {
                    column[j..].fill(0.0);
                }
            }
            let mut panel = Panel { values, first, height, weight: add.unwrap_or(1.0) };
            self.add_panel(&mut panel, kernels, scratch);
        });
        self.scratches = scratches;
    }

    fn par_for(&self, kernels: &[Kernel<'_>], par: Par) -> Par {
        let spectral = kernels.iter().any(|kernel| matches!(kernel, Kernel::Spectral(_)));
        parallel::for_flops(par, self.flops() * if spectral { 100.0 } else { 1.0 })
    }

    fn add_panel(&self, panel: &mut Panel<'_>, kernels: &[Kernel<'_>], scratch: &mut Scratch) {
        for share in &self.panels[panel.first / self.width] {
            let (rows, columns) = (self.map.block(share.block), share.rows.clone());
            match (&self.plans[share.block], kernels[share.block]) {
                (_, Kernel::Zero) => {}
                (BlockPlan::Vector(plan), Kernel::Diagonal(diagonal)) => {
                    plan.add_diagonal(panel, rows, columns, diagonal);
                }
                (BlockPlan::Vector(plan), Kernel::Updated(diagonal, update)) => {
                    plan.add_diagonal(panel, rows, columns.clone(), diagonal);
                    vector_block::add_rank_one(panel, rows, columns, update, &mut scratch.image);
                }
                (BlockPlan::Vector(_), Kernel::Factored(factor)) => {
                    vector_block::add_factored(panel, rows, columns, factor, &mut scratch.image);
                }
                (BlockPlan::Matrix(plan), Kernel::Kronecker(u, v)) => {
                    MatrixBlock { plan, rows }.add_kronecker(panel, columns, (u, v), scratch);
                }
                (BlockPlan::Matrix(plan), Kernel::Spectral(operator)) => {
                    MatrixBlock { plan, rows }.add_spectral(panel, columns, operator, scratch);
                }
                (BlockPlan::Hermitian(plan), Kernel::Hermitian(u, v)) => {
                    plan.add(panel, (rows, columns), (u, v), &mut scratch.hermitian);
                }
                _ => panic!("the kernel of block {} does not suit its kind", share.block),
            }
        }
    }
}
