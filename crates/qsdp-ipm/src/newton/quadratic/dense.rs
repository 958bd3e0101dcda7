//! The augmented matrix in full, factored by block elimination.

use super::hessian::Hessian;
use crate::state::State;
use qsdp_krylov::Preconditioner;
use qsdp_matrix::dense::multiply_symmetric;
use qsdp_matrix::{
    FactorError, Layout, MatMut, MatRef, RotatedMap, ShiftedCholesky, dense, factor, svec, vector,
};

const MAX_SHIFT: f64 = 1e-3;

pub(super) struct DenseAugmented {
    layout: Layout,
    /// `H = L Lᵀ`.
    hessian: ShiftedCholesky,
    /// `L⁻¹ Ãᵀ`.
    coupling: Vec<f64>,
    schur: ShiftedCholesky,
}

impl DenseAugmented {
    pub fn new(
        hessian: &mut Hessian<'_>,
        map: &mut RotatedMap<'_>,
        state: &mut State<'_>,
    ) -> Result<Self, FactorError> {
        let (layout, m, par) = (state.problem.layout().clone(), state.point.y.len(), state.par);
        let (order, dimension) = (svec::dimension(&layout), layout.dimension());
        let (mut input, mut output) = (vec![0.0; dimension + m], vec![0.0; dimension + m]);
        let matrix = svec::matrix_of(&layout, |unit, image| {
            input[..dimension].copy_from_slice(unit);
            hessian.apply_augmented(map, &mut state.cones, 0.0, &input, &mut output);
            image.iter_mut().zip(&output).for_each(|(image, output)| *image = -output);
        });
        let mut this = Self {
            hessian: ShiftedCholesky::new(order),
            coupling: vec![0.0; order * m],
            schur: ShiftedCholesky::new(m),
            layout,
        };
        this.hessian.factor(MAX_SHIFT, par, |out| out.copy_from_slice(&matrix))?;
        for (i, column) in this.coupling.chunks_exact_mut(order).enumerate() {
            map.apply_adjoint(
                &(0..m).map(|k| f64::from(k == i)).collect::<Vec<_>>(),
                &mut output[..dimension],
            );
            svec::pack(&this.layout, column, &output);
        }
        factor::solve_lower_matrix(
            this.hessian.lower(),
            MatMut::from_column_major_slice_mut(&mut this.coupling, order, m),
            par,
        );
        let coupling = MatRef::from_column_major_slice(&this.coupling, order, m);
        this.schur.factor(MAX_SHIFT, par, |out| {
            multiply_symmetric(out, coupling.transpose(), coupling, par);
            dense::add_to_diagonal(out, m, state.regularization.dual);
        })?;
        Ok(this)
    }
}

impl Preconditioner<f64> for DenseAugmented {
    fn solve(&mut self, r: &[f64], z: &mut [f64]) {
        let (dimension, mut packed) =
            (self.layout.dimension(), vec![0.0; svec::dimension(&self.layout)]);
        let (columns, (x, y)) =
            (self.coupling.chunks_exact(packed.len()), z.split_at_mut(dimension));
        svec::pack(&self.layout, &mut packed, r);
        factor::solve_lower(self.hessian.lower(), &mut packed);
        for ((y, column), bottom) in y.iter_mut().zip(columns.clone()).zip(&r[dimension..]) {
            *y = bottom + vector::dot(column, &packed);
        }
        self.schur.solve(y);
        vector::scale(-1.0, &mut packed);
        columns.zip(&*y).for_each(|(column, &y)| vector::axpy(y, column, &mut packed));
        factor::solve_lower_transposed(self.hessian.lower(), &mut packed);
        svec::unpack(&self.layout, x, &packed);
    }
}
