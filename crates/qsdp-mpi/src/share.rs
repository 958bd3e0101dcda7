//! One rank's share of the Schur complement. All ranks make each call together.

use crate::assembly::Assembly;
use crate::grid::Grid;
use crate::scalapack::Matrix;
use crate::{blas, signals, wire};
use mpi::topology::SimpleCommunicator;
use mpi::traits::Communicator;
use qsdp::Par;
use qsdp::matrix::{ConstraintMap, FactorError, Kernel, shift};

pub struct Share<'a> {
    assembly: Assembly<'a>,
    matrix: Matrix,
}

impl<'a> Share<'a> {
    pub fn new(map: &'a ConstraintMap, par: Par) -> Self {
        let world = SimpleCommunicator::world();
        let (grid, rank) = (Grid::new(map.count(), world.size() as usize), world.rank() as usize);
        blas::set_threads(par.degree());
        Self { assembly: Assembly::new(map, grid, rank, par), matrix: Matrix::new(grid, rank) }
    }

    /// Factors the [`qsdp::SchurMatrix`] of these parts, with the same outcome on all ranks.
    pub fn factor(
        &mut self,
        kernels: &[Kernel<'_>],
        (delta, shift): (f64, f64),
        should_stop: &(dyn Fn() -> bool + Sync),
    ) -> Result<(), FactorError> {
        self.assembly.fill(&mut self.matrix, kernels, should_stop)?;
        self.matrix.visit_diagonal(|entry| *entry = shift::pivot(*entry + delta, shift));
        self.matrix.factor(|| signals::poll(should_stop()))
    }

    /// `x = M⁻¹ x` on rank 0. On the others `x` is workspace.
    pub fn solve(&self, x: &mut [f64]) {
        if !x.is_empty() {
            wire::broadcast(x);
            self.matrix.solve(x);
            wire::sum_on_leader(x);
        }
    }
}
