//! The HKM scaling of a semidefinite block, `E = X ⊛ Z⁻¹`:
//!
//! `ΔX = μZ⁻¹ − X − sym(Z⁻¹ (ΔZ X + δZ δX))`, where `(δX, δZ)` is the predicted direction.

use super::factors::{Factors, MIN_SPARSE_ORDER};
use crate::pair::Pair;
use crate::scaled::{Extent, Invertible, Parts, Request, Scaled};
use qsdp_matrix::dense::{self, square, square_mut};
use qsdp_matrix::{
    BlockRows, FactorError, Kernel, PanelScratch, Par, Pattern, SparseCholesky, factor, vector,
};

/// One entry of a product costs about this many times more alone than within the whole product.
const SAMPLING_OVERHEAD: f64 = 8.0;

pub(super) struct Hkm {
    factors: Factors,
    /// The entries that `A` reads, if they are few enough to compute one by one.
    constrained: Option<Pattern>,
    inverse: Vec<f64>,
    mu: f64,
    /// `δZ δX`, if `corrected`.
    second_order: Vec<f64>,
    corrected: bool,
    work: Vec<f64>,
    products: Products,
}

/// Buffers for sparse products.
#[derive(Default)]
struct Products {
    packed: Vec<f64>,
    panels: Vec<PanelScratch>,
}

impl Products {
    /// `out = F⁻¹ (s x + addend)`, for an `s` with the pattern of `Z`.
    fn multiply(
        &mut self,
        out: &mut [f64],
        (factors, solver): (&Factors, Option<&SparseCholesky>),
        (s, x): (&[f64], &[f64]),
        addend: Option<&[f64]>,
        par: Par,
    ) {
        let n = factors.order;
        match (&factors.dual.pattern, addend) {
            (Some(pattern), _) => {
                pattern.gather(&mut self.packed, s);
                pattern.multiply(out, (&self.packed, x), addend, solver, &mut self.panels, par);
            }
            (None, Some(addend)) => {
                vector::copy(out, addend, par);
                dense::multiply_add(square_mut(out, n), 1.0, square(s, n), square(x, n), par);
            }
            (None, None) => dense::multiply(square_mut(out, n), square(s, n), square(x, n), par),
        }
    }
}

impl Hkm {
    pub fn new(mut factors: Factors, rows: &BlockRows) -> Self {
        factors.try_sparse_slack();
        let n = factors.order;
        // Entries of a whole product that one could compute for the price of applying Z⁻¹.
        let whole =
            factors.dual.sparse.as_ref().map_or(n * n, |sparse| 6 * sparse.entry_count() + 64 * n);
        let constrained = (n >= MIN_SPARSE_ORDER)
            .then(|| Pattern::new(n, rows.entries()))
            .filter(|pattern| SAMPLING_OVERHEAD * pattern.count() as f64 <= whole as f64);
        let [inverse, second_order, work] = [(); 3].map(|()| vec![0.0; n * n]);
        Self {
            factors,
            constrained,
            inverse,
            mu: 0.0,
            second_order,
            corrected: false,
            work,
            products: Products::default(),
        }
    }
}

impl Scaled for Hkm {
    fn is_interior(
        &mut self,
        point: Parts<'_>,
        direction: Parts<'_>,
        steps: Pair<Option<f64>>,
        par: Par,
    ) -> Pair<bool> {
        self.factors.is_interior(point, direction, steps, par)
    }

    fn update_scaling(&mut self, _: Parts<'_>, _: f64, par: Par) -> Result<(), FactorError> {
        let slack = &mut self.factors.dual;
        match &mut slack.sparse {
            Some(sparse) => sparse.inverse(&mut self.inverse, par),
            None => factor::inverse(
                &mut self.inverse,
                &slack.dense.factor,
                self.factors.order,
                &mut self.work,
                par,
            ),
        }
        Ok(())
    }

    fn kernel<'a>(&'a self, x: &'a [f64]) -> Kernel<'a> {
        Kernel::Kronecker(x, &self.inverse)
    }

    fn set_target(&mut self, mu: f64, predicted: Option<Parts<'_>>, par: Par) {
        (self.mu, self.corrected) = (mu, predicted.is_some());
        if let Some(Pair { primal, dual }) = predicted {
            self.products.multiply(
                &mut self.second_order,
                (&self.factors, None),
                (dual, primal),
                None,
                par,
            );
        }
    }

    fn primal_direction(
        &mut self,
        dx: &mut [f64],
        x: &[f64],
        dz: Option<&[f64]>,
        request: Request,
        par: Par,
    ) {
        let Self { factors, inverse, work, products, .. } = self;
        let n = factors.order;
        let second_order =
            (request.with_target && self.corrected).then_some(&self.second_order[..]);
        let (mu, keep) = if request.with_target { (self.mu, 1.0) } else { (0.0, 0.0) };
        let centre = |inverse: f64, x: f64| mu * inverse - keep * x;

        if let Some(pattern) =
            self.constrained.as_ref().filter(|_| request.extent == Extent::Constrained)
        {
            if let Some(dz) = dz {
                products.multiply(work, (factors, None), (dz, x), second_order, par);
            }
            let inner = dz.map(|_| &work[..]).or(second_order);
            match inner {
                Some(inner) => {
                    pattern.sample_product(dx, (inverse, inner), &mut products.packed, par)
                }
                None => pattern.positions().for_each(|at| dx[at] = 0.0),
            }
            return pattern.positions().for_each(|at| dx[at] = centre(inverse[at], x[at]) - dx[at]);
        }

        match (dz, &factors.dual.sparse) {
            (Some(dz), Some(sparse)) => {
                products.multiply(work, (factors, Some(sparse)), (dz, x), second_order, par)
            }
            (Some(dz), None) => {
                products.multiply(dx, (factors, None), (dz, x), second_order, par);
                dense::multiply(square_mut(work, n), square(inverse, n), square(dx, n), par);
            }
            (None, _) => match second_order {
                Some(inner) => {
                    dense::multiply(square_mut(work, n), square(inverse, n), square(inner, n), par)
                }
                None => work.fill(0.0),
            },
        }
        dense::transpose_then(
            dx,
            work,
            n,
            par,
            #[inline(always)]
            |offset, panel| {
                let sources = work[offset..].iter().zip(&inverse[offset..]).zip(&x[offset..]);
                for (dx, ((product, &inverse), &x)) in panel.iter_mut().zip(sources) {
                    *dx = centre(inverse, x) - 0.5 * (*dx + product);
                }
            },
        );
    }

    fn max_steps(
        &mut self,
        point: Parts<'_>,
        direction: Parts<'_>,
        limits: Pair<f64>,
        accuracy: f64,
        par: Par,
    ) -> Pair<f64> {
        self.factors.max_steps(point, direction, limits, accuracy, par)
    }

    fn invertible(&self) -> Option<&dyn Invertible> {
        None
    }

    fn has_sparse_slack(&self) -> bool {
        self.factors.dual.sparse.is_some()
    }
}
