//! A problem as a [`Program`], and the way back. Nothing is reduced or scaled, so no datum is rounded.

mod build;
mod quadratic;

pub(crate) use build::{Number, Place, place, places};

use crate::program::{Coefficient, Iterate, Program};
use crate::wide::{WIDEST, vector};
use qsdp_matrix::{Par, svec};
use qsdp_model::{ExactData, Form, Inequalities, ModelError, Point, Problem};
use quadratic::Hessian;
use std::cmp::Reverse;

pub(crate) struct Statement<'a> {
    pub original: Form<'a>,
    /// A standard form has its own constraints first, then those of upper bounds and of quadratic terms.
    pub program: Program<WIDEST>,
    pub hessians: Vec<Hessian>,
}

impl<'a> Statement<'a> {
    pub fn new(original: Form<'a>, par: Par) -> Result<Self, ModelError> {
        let (mut program, hessians) = match original {
            Form::Standard(problem) => {
                let data = problem.exact_data()?;
                let terms = problem.quadratic_terms().iter().zip(&data.quadratics);
                let hessians = Vec::from_iter(
                    terms.map(|(term, exact)| Hessian::new(problem.layout(), term, exact)),
                );
                let mut program = of_standard(problem, &data);
                for hessian in &hessians {
                    hessian.add_rows(&mut program, par);
                }
                (program, hessians)
            }
            Form::Inequality(data) => (of_inequalities(data), vec![]),
        };
        for rows in &mut program.rows {
            rows.sort_by_key(|row| Reverse(row.entries.len()));
        }
        Ok(Self { original, program, hessians })
    }

    /// The original primal and dual objectives.
    pub fn objectives(&self, [primal, dual]: [f64; 2]) -> [f64; 2] {
        match self.original {
            Form::Standard(problem) => [primal, dual].map(|value| problem.sense().sign() * value),
            Form::Inequality(data) => [data.constant - dual, data.constant - primal],
        }
    }

    /// The point of the program, if the original is a linear standard form.
    pub fn import(&self, point: &Point) -> Option<Iterate<WIDEST>> {
        let Form::Standard(problem) = self.original else { return None };
        let mut iterate = Iterate::from_parts(std::slice::from_ref(point));
        iterate.y.iter_mut().for_each(|y| *y = y.scaled(problem.sense().sign()));
        problem.is_linear().then_some(iterate)
    }

    /// The point of the original that one part of an iterate stands for.
    pub fn restore(&self, mut point: Point) -> Point {
        match self.original {
            Form::Standard(problem) => {
                point.y.truncate(problem.rhs().len());
                qsdp_matrix::vector::scale(problem.sense().sign(), &mut point.y);
                point
            }
            Form::Inequality(data) => {
                let (mut y, mut z) = (data.b.clone(), data.b.clone());
                svec::pack(&data.cones, &mut y, &point.x);
                svec::pack(&data.cones, &mut z, &point.z);
                Point { x: point.y, y, z }
            }
        }
    }
}

fn of_standard(problem: &Problem, data: &ExactData) -> Program<WIDEST> {
    let mut program = Program::new(problem.layout(), data.rhs.iter().map(Number::from).collect());
    for (own, value) in problem.cost().triplets().zip(&data.cost) {
        program.set_cost(place(own), Number::from(value).scaled(problem.sense().sign()));
    }
    for (own, value) in problem.constraints().triplets().zip(&data.constraints) {
        program.push(own.constraint as usize, place(own), value.into());
    }
    for bound in problem.upper_bounds() {
        let order = bound.limit().len().isqrt();
        for (row, col) in (0..order).flat_map(|col| (col..order).map(move |row| (row, col))) {
            let value = if row == col { 1.0 } else { 0.5 };
            for block in [bound.block(), bound.slack()] {
                program.push(program.rhs.len(), (block.index(), row, col), value.into());
            }
            program.rhs.push(bound.limit()[row + col * order].into());
        }
    }
    program
}

/// The inequality form is the dual of the program, with its `x` as `y` and its slack as `Z`.
fn of_inequalities(data: &Inequalities) -> Program<WIDEST> {
    let mut program =
        Program::new(&data.cones, vector::widened(&data.q).into_iter().map(|q| -q).collect());
    let (places, root) = (Vec::from_iter(places(&data.cones)), Number::from(2.0).inverse_sqrt());
    let unpacked = |row: usize, value: f64| match places[row] {
        (_, i, j) if i == j => value.into(),
        _ => root * value.into(),
    };
    for (row, &b) in data.b.iter().enumerate() {
        program.set_cost(places[row], unpacked(row, b));
    }
    let mut entries = Vec::from_iter(data.entries());
    entries.sort_by_key(|&(_, variable, _)| variable);
    for (row, variable, value) in entries {
        program.push(variable, places[row], unpacked(row, value));
    }
    for entry in &data.p {
        let (row, col) = entry.indices();
        program.curvature.push(Coefficient { row, col, value: entry.value.into() });
    }
    program
}
