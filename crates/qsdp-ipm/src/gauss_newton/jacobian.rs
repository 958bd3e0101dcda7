//! `J(v, y) = Z Nᵀ(v) − Aᵀ(y) X`, where the rows of `N` span the null space of `A`: (2.3), and its
//! adjoint (2.6) and (2.7).

use super::rows::Rows;
use qsdp_cones::HasCone;
use qsdp_krylov::{LinearOperator, Transpose};
use qsdp_matrix::dense::{multiply_add, square, square_mut};
use qsdp_matrix::{Layout, Par};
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
        if block.abilities().has_frame() {
            multiply_add(square_mut(out, n), weight, square(a, n), square(b, n), par);
        } else {
            out.iter_mut().zip(a.iter().zip(b)).for_each(|(out, (a, b))| *out += weight * a * b);
        }
    }
}

pub(super) struct Jacobian<'a> {
    /// `N` and `A`.
    maps: [Rows<'a>; 2],
    point: &'a Point,
    work: Vec<f64>,
    par: Par,
}

impl<'a> Jacobian<'a> {
    pub fn new(maps: [Rows<'a>; 2], point: &'a Point, par: Par) -> Self {
        Self { maps, point, work: vec![0.0; point.x.len()], par }
    }

    /// `out = maps[side](weight (a b + (a b)ᵀ) / 2)`.
    fn image(&mut self, side: usize, out: &mut [f64], weight: f64, (a, b): (&[f64], &[f64])) {
        let layout = self.maps[side].map.layout();
        self.work.fill(0.0);
        add_product(layout, &mut self.work, weight, a, b, self.par);
        for block in layout.blocks().iter().filter(|block| block.abilities().has_frame()) {
            let (n, product) = (block.order(), &mut self.work[block.range()]);
            for (i, j) in (0..n).flat_map(|j| (j + 1..n).map(move |i| (i, j))) {
                product[i + j * n] = 0.5 * (product[i + j * n] + product[j + i * n]);
                product[j + i * n] = product[i + j * n];
            }
        }
        self.maps[side].apply(&self.work, out);
    }
}

impl LinearOperator<f64> for Jacobian<'_> {
    fn shape(&self) -> (usize, usize) {
        (self.work.len(), self.maps.iter().map(|rows| rows.map.count()).sum())
    }

    fn apply(&mut self, unknowns: &[f64], out: &mut [f64]) {
        let Self { maps: [basis, constraints], point, work, par } = self;
        let ((v, y), layout) = (unknowns.split_at(basis.map.count()), basis.map.layout());
        out.fill(0.0);
        basis.apply_adjoint(v, work);
        add_product(layout, out, 1.0, &point.z, work, *par);
        constraints.apply_adjoint(y, work);
        add_product(layout, out, -1.0, work, &point.x, *par);
    }
}

impl Transpose<f64> for Jacobian<'_> {
    fn apply_transpose(&mut self, residual: &[f64], out: &mut [f64]) {
        let ((v, y), point) = (out.split_at_mut(self.maps[0].map.count()), self.point);
        self.image(0, v, 1.0, (&point.z, residual));
        self.image(1, y, -1.0, (residual, &point.x));
    }
}

#[cfg(test)]
mod tests {
    use super::super::{null_space, rows::Storage};
    use super::*;
    use qsdp_matrix::BlockKind::{Nonnegative, Semidefinite};
    use qsdp_matrix::vector;
    use qsdp_testgen::{Random, planted};

    #[test]
    fn the_basis_spans_the_null_space_and_the_adjoint_is_one() {
        for density in [0.1, 1.0] {
            let planted = planted::linear(&[(Semidefinite, 7), (Nonnegative, 4)], 9, density, 3);
            let map = planted.problem.constraints();
            let ((basis, echelon), mut random) =
                (null_space::basis(map, &[false; 9]).unwrap(), Random::new(1));
            assert_eq!(basis.count(), 28 + 4 - 9);
            let (mut flat, mut image) = (vec![0.0; 53], vec![0.0; 9]);
            basis.add_adjoint(1.0, &random.normals(23), &mut flat);
            map.apply(&flat, &mut image);
            assert!(vector::norm(&image) < 1e-12 * vector::norm(&flat));

            let (unknowns, residual) = (random.normals(32), random.normals(53));
            let (own, mut expected) = (Storage::fastest(map, None), None);
            assert!(density < 1.0 || matches!(own, Storage::Dense(_)));
            for storage in
                [Storage::Sparse, Storage::fastest(&basis, None), Storage::Echelon(echelon)]
            {
                let maps = [Rows::new(&basis, &storage), Rows::new(map, &own)];
                let (mut jacobian, mut back) =
                    (Jacobian::new(maps, &planted.solution, Par::Seq), vec![0.0; 32]);
                jacobian.apply(&unknowns, &mut flat);
                jacobian.apply_transpose(&residual, &mut back);
                assert!(
                    (vector::dot(&flat, &residual) - vector::dot(&unknowns, &back)).abs() < 1e-10
                );
                assert!(
                    vector::distance(&flat, expected.get_or_insert(flat.clone()), Par::Seq) < 1e-10
                );
            }
        }
    }
}
