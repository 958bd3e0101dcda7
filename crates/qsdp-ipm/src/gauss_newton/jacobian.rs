//! `J(v, y) = Z Nᵀ(v) − Aᵀ(y) X`, where the rows of `N` span the null space of `A`: (2.3), and its
//! adjoint (2.6) and (2.7).

use qsdp_krylov::{LinearOperator, Transpose};
use qsdp_matrix::dense::{multiply_add, square, square_mut};
use qsdp_matrix::{ConstraintMap, Layout, Par, svec};
use qsdp_model::Point;

/// `out += weight a b`, block by block.
pub(super) fn add_product(
    layout: &Layout,
    out: &mut [f64],
    weight: f64,
    a: &[f64],
    b: &[f64],
    par: Par,
) {
    for block in layout.blocks() {
        let (n, out, a, b) =
            (block.order(), &mut out[block.range()], &a[block.range()], &b[block.range()]);
        if block.is_matrix() {
            multiply_add(square_mut(out, n), weight, square(a, n), square(b, n), par);
        } else {
            out.iter_mut().zip(a.iter().zip(b)).for_each(|(out, (a, b))| *out += weight * a * b);
        }
    }
}

pub(super) struct Jacobian<'a> {
    /// `N` and `A`.
    maps: [&'a ConstraintMap; 2],
    point: &'a Point,
    work: Vec<f64>,
    par: Par,
}

impl<'a> Jacobian<'a> {
    pub fn new(maps: [&'a ConstraintMap; 2], point: &'a Point, par: Par) -> Self {
        Self { maps, point, work: vec![0.0; point.x.len()], par }
    }

    /// `out = map(weight (a b + (a b)ᵀ) / 2)`.
    fn image(
        &mut self,
        map: &ConstraintMap,
        out: &mut [f64],
        weight: f64,
        (a, b): (&[f64], &[f64]),
    ) {
        self.work.fill(0.0);
        add_product(map.layout(), &mut self.work, 0.5 * weight, a, b, self.par);
        svec::positions(map.layout())
            .for_each(|(lower, upper)| self.work[lower] += self.work[upper]);
        map.apply(&self.work, out);
    }
}

impl LinearOperator<f64> for Jacobian<'_> {
    fn shape(&self) -> (usize, usize) {
        (self.work.len(), self.maps[0].count() + self.maps[1].count())
    }

    fn apply(&mut self, unknowns: &[f64], out: &mut [f64]) {
        let [basis, map] = self.maps;
        let (v, y) = unknowns.split_at(basis.count());
        out.fill(0.0);
        self.work.fill(0.0);
        basis.add_adjoint(1.0, v, &mut self.work);
        add_product(map.layout(), out, 1.0, &self.point.z, &self.work, self.par);
        self.work.fill(0.0);
        map.add_adjoint(1.0, y, &mut self.work);
        add_product(map.layout(), out, -1.0, &self.work, &self.point.x, self.par);
    }
}

impl Transpose<f64> for Jacobian<'_> {
    fn apply_transpose(&mut self, residual: &[f64], out: &mut [f64]) {
        let ([basis, map], point) = (self.maps, self.point);
        let (v, y) = out.split_at_mut(basis.count());
        self.image(basis, v, 1.0, (&point.z, residual));
        self.image(map, y, -1.0, (residual, &point.x));
    }
}

#[cfg(test)]
mod tests {
    use super::super::null_space;
    use super::*;
    use qsdp_matrix::BlockKind::{Nonnegative, Semidefinite};
    use qsdp_matrix::vector;
    use qsdp_testgen::{Random, planted};

    #[test]
    fn the_basis_spans_the_null_space_and_the_adjoint_is_one() {
        for density in [0.1, 1.0] {
            let planted = planted::linear(&[(Semidefinite, 7), (Nonnegative, 4)], 9, density, 3);
            let map = planted.problem.constraints();
            let (basis, mut random) =
                (null_space::basis(map, &[false; 9]).unwrap(), Random::new(1));
            assert_eq!(basis.count(), 28 + 4 - 9);
            let (mut flat, mut image) = (vec![0.0; 53], vec![0.0; 9]);
            basis.add_adjoint(1.0, &random.normals(23), &mut flat);
            map.apply(&flat, &mut image);
            assert!(vector::norm(&image) < 1e-12 * vector::norm(&flat));

            let mut jacobian = Jacobian::new([&basis, map], &planted.solution, Par::Seq);
            let (unknowns, residual, mut back) =
                (random.normals(32), random.normals(53), vec![0.0; 32]);
            jacobian.apply(&unknowns, &mut flat);
            jacobian.apply_transpose(&residual, &mut back);
            assert!((vector::dot(&flat, &residual) - vector::dot(&unknowns, &back)).abs() < 1e-10);
        }
    }
}
