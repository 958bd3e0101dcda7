//! The objective on packed variables.

use qsdp_matrix::{Layout, Par, svec, vector};
use qsdp_model::{Point, Problem, QuadraticForm, QuadraticTerm};
use std::ops::Range;

/// A term that is not diagonal, with its blocks and their packed positions.
struct Coupling<'a> {
    term: &'a QuadraticTerm,
    layout: Layout,
    range: Range<usize>,
}

pub(super) struct Objective<'a> {
    /// The gradient and the value at zero.
    pub slope: Vec<f64>,
    constant: f64,
    /// The diagonal terms of `Q`.
    diagonal: Vec<f64>,
    couplings: Vec<Coupling<'a>>,
    par: Par,
}

impl<'a> Objective<'a> {
    pub fn new(problem: &'a Problem, offsets: &[usize], par: Par) -> Self {
        let (whole, mut slope) = (problem.layout(), vec![0.0; offsets[offsets.len() - 1]]);
        let (mut diagonal, mut couplings, mut gradient) =
            (slope.clone(), vec![], vec![0.0; whole.dimension()]);
        let at_zero =
            problem.evaluate(&Point::zeros(problem), &mut gradient, &mut Default::default(), par);
        svec::pack(whole, &mut slope, &gradient);
        for term in problem.quadratic_terms() {
            let layout = Layout::new(
                whole.blocks()[term.blocks()].iter().map(|block| (block.kind(), block.order())),
            );
            let range = offsets[term.blocks().start]..offsets[term.blocks().end];
            let coupling = Coupling { term, layout, range };
            let is_diagonal = match term.quadratic().form() {
                QuadraticForm::Identity | QuadraticForm::Elementwise(_) => true,
                QuadraticForm::Sparse(entries) => {
                    entries.iter().all(|entry| entry.row == entry.col)
                }
                _ => false,
            };
            match is_diagonal {
                true => coupling.add_image(&vec![1.0; slope.len()], &mut diagonal, par),
                false => couplings.push(coupling),
            }
        }
        Self { slope, constant: problem.sense().sign() * at_zero.primal, diagonal, couplings, par }
    }

    pub fn is_diagonal(&self) -> bool {
        self.couplings.is_empty()
    }

    /// The diagonal of `Q`, with the mean eigenvalue for a term that has no other.
    pub fn curvature(&self) -> Vec<f64> {
        let mut curvature = self.diagonal.clone();
        for Coupling { term, range, .. } in &self.couplings {
            curvature[range.clone()].fill(term.quadratic().typical_curvature());
        }
        curvature
    }

    /// `out += Q x`.
    pub fn add_image(&self, x: &[f64], out: &mut [f64]) {
        for ((out, x), weight) in out.iter_mut().zip(x).zip(&self.diagonal) {
            *out += weight * x;
        }
        self.couplings.iter().for_each(|coupling| coupling.add_image(x, out, self.par));
    }

    pub fn gradient(&self, x: &[f64]) -> Vec<f64> {
        let mut gradient = self.slope.clone();
        self.add_image(x, &mut gradient);
        gradient
    }

    pub fn value(&self, x: &[f64], gradient: &[f64]) -> f64 {
        self.constant + 0.5 * (vector::dot(x, &self.slope) + vector::dot(x, gradient))
    }
}

impl Coupling<'_> {
    fn add_image(&self, x: &[f64], out: &mut [f64], par: Par) {
        let (mut whole, mut image) =
            (vec![0.0; self.layout.dimension()], vec![0.0; self.layout.dimension()]);
        svec::unpack(&self.layout, &mut whole, &x[self.range.clone()]);
        self.term.quadratic().apply(&whole, &mut image, &mut vec![], par);
        whole.truncate(self.range.len());
        svec::pack(&self.layout, &mut whole, &image);
        vector::axpy(1.0, &whole, &mut out[self.range.clone()]);
    }
}
