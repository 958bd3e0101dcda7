//! The function `⟨C, X⟩ − yᵀr + (σ/2) ‖r‖²` of `V` on the spheres, where `r = A(V Vᵀ) − b`.
//!
//! Half its gradient is `Z V`, where `Z` has the multipliers that make that tangent to the spheres.

use super::stack::Stack;
use qsdp_matrix::{Par, tall, vector};

pub(super) struct Function {
    pub stack: Stack,
    pub y: Vec<f64>,
    pub penalty: f64,
    pub par: Par,
}

#[derive(Clone, Default)]
pub(super) struct Iterate {
    pub v: Vec<f64>,
    pub value: f64,
    pub residual: Vec<f64>,
    /// The multipliers of the spheres.
    pub multipliers: Vec<f64>,
    /// The packed `Z`, and `Z V`.
    pub slack: Vec<f64>,
    pub gradient: Vec<f64>,
}

impl Function {
    pub fn width(&self, v: &[f64]) -> usize {
        v.len() / self.stack.order()
    }

    /// `⟨a, b⟩` on each sphere, and zero for the rows on none.
    fn sphere_products(&self, a: &[f64], b: &[f64]) -> Vec<f64> {
        let (mut rows, mut sums) =
            (vec![0.0; self.stack.order()], vec![0.0; self.stack.spheres.len() + 1]);
        tall::row_products(&mut rows, |i| (i, i), [a, b], self.width(a), self.par);
        rows.iter()
            .zip(&self.stack.sphere_of)
            .for_each(|(product, &sphere)| sums[sphere] += product);
        sums[self.stack.spheres.len()] = 0.0;
        sums
    }

    /// Makes `change` tangent at `v`, and returns what it took away.
    fn project(&self, change: &mut [f64], v: &[f64]) -> Vec<f64> {
        let along = self.sphere_products(change, v);
        tall::blend_rows(
            change,
            |i| [1.0, -along[self.stack.sphere_of[i]]],
            v,
            self.width(v),
            self.par,
        );
        along
    }

    /// `A(a bᵀ)`, from the lower triangle alone.
    fn image(&self, a: &[f64], b: &[f64]) -> Vec<f64> {
        let coefficients = &self.stack.coefficients;
        let (mut products, mut image) = (vec![0.0; coefficients.len()], vec![0.0; self.y.len()]);
        tall::row_products(
            &mut products,
            |k| coefficients[k].entry.indices(),
            [a, b],
            self.width(a),
            self.par,
        );
        for (own, product) in coefficients.iter().zip(products) {
            image[own.constraint] += own.entry.multiplicity() * own.entry.value * product;
        }
        image
    }

    /// The iterate at the point of the spheres that is nearest to `v`.
    pub fn at(&self, mut v: Vec<f64>) -> Iterate {
        let (stack, width) = (&self.stack, self.width(&v));
        let squares = self.sphere_products(&v, &v);
        for (row, &sphere) in v.chunks_exact_mut(width).zip(&stack.sphere_of) {
            vector::scale(
                if squares[sphere] > 0.0 { squares[sphere].sqrt().recip() } else { 1.0 },
                row,
            );
        }
        let mut residual = self.image(&v, &v);
        residual.iter_mut().zip(&stack.penalized).for_each(|(value, row)| *value -= row.rhs);
        let (mut slack, mut gradient, y) =
            (stack.cost.clone(), vec![0.0; v.len()], self.next_y(&residual));
        stack.add_adjoint(-1.0, &y, &mut slack);
        tall::multiply(&mut gradient, (&stack.pattern, &slack), &v, self.par);
        // ⟨C − Aᵀy⁺, X⟩ + bᵀy⁺ is the function plus (σ/2) ‖r‖².
        let value = vector::dot(&gradient, &v) + self.rhs_product(&y)
            - 0.5 * self.penalty * vector::dot(&residual, &residual);
        let multipliers = self.project(&mut gradient, &v);
        stack
            .diagonal
            .iter()
            .zip(&stack.sphere_of)
            .for_each(|(&slot, &sphere)| slack[slot] -= multipliers[sphere]);
        Iterate { v, value, residual, multipliers, slack, gradient }
    }

    /// `y⁺ = y − σ r`.
    pub fn next_y(&self, residual: &[f64]) -> Vec<f64> {
        self.y.iter().zip(residual).map(|(y, r)| y - self.penalty * r).collect()
    }

    pub fn rhs_product(&self, y: &[f64]) -> f64 {
        y.iter().zip(&self.stack.penalized).map(|(y, row)| y * row.rhs).sum()
    }

    /// Half the Hessian: the tangent part of `Z U + σ Aᵀ(A(U Vᵀ + V Uᵀ)) V`.
    pub fn hessian(&self, iterate: &Iterate, change: &[f64], out: &mut [f64]) {
        let (stack, v) = (&self.stack, &iterate.v);
        tall::multiply(out, (&stack.pattern, &iterate.slack), change, self.par);
        if !self.y.is_empty() {
            let (mut image, mut packed, mut more) =
                (self.image(change, v), vec![0.0; stack.cost.len()], out.to_vec());
            vector::axpy(1.0, &self.image(v, change), &mut image);
            stack.add_adjoint(self.penalty, &image, &mut packed);
            tall::multiply(&mut more, (&stack.pattern, &packed), v, self.par);
            vector::axpy(1.0, &more, out);
        }
        self.project(out, v);
    }

    /// The inverse of a diagonal that resembles `Z`, also where that is not yet semidefinite. It is constant on
    /// each sphere, so that it keeps a vector tangent.
    pub fn preconditioner(&self, iterate: &Iterate) -> Vec<f64> {
        let (stack, mut values) = (&self.stack, iterate.slack.iter());
        let mut sums = vec![(0.0, 0.0); stack.spheres.len() + 1];
        for (i, &sphere) in stack.sphere_of.iter().enumerate() {
            let square: f64 =
                stack.pattern.column(i).zip(&mut values).map(|(_, value)| value * value).sum();
            sums[sphere] = (sums[sphere].0 + square.sqrt(), sums[sphere].1 + 1.0);
        }
        // Z says nothing of the penalty's curvature, so beside one no row may count for less than the mean.
        let mean = sums.iter().map(|sum| sum.0).sum::<f64>() / stack.order() as f64;
        let floor = if self.y.is_empty() { f64::EPSILON.sqrt() * mean } else { mean };
        let weight = |&sphere: &usize| {
            if floor > 0.0 { (sums[sphere].0 / sums[sphere].1 + floor).recip() } else { 1.0 }
        };
        stack.sphere_of.iter().map(weight).collect()
    }

    /// What one product with the Hessian and the passes beside it cost, per column.
    pub fn column_flops(&self) -> f64 {
        let entries = self.stack.cost.len() * if self.y.is_empty() { 1 } else { 3 }
            + 6 * self.stack.coefficients.len();
        12.0 * entries as f64 + 130.0 * self.stack.order() as f64
    }
}
