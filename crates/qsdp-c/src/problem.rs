//! The problems that a solver holds, and their solutions.

use crate::error::{Outcome, bad_input, misuse};
use crate::matrix::Entries;
use crate::report::Info;
use qsdp::io::program::{self, Contents, Format, Sedumi};
use qsdp::{InequalityForm, Observer, Settings, Solver};

pub(crate) struct Inequalities {
    pub p: Entries,
    pub q: Vec<f64>,
    pub a: Entries,
    pub b: Vec<f64>,
    pub cones: Vec<qsdp::Cone>,
}

pub(crate) enum Problem {
    Inequalities(Inequalities),
    File(Contents),
    Sedumi(Sedumi),
}

pub(crate) struct Solution {
    /// Boxed, so that a pointer to it stays valid while the solver is in use.
    pub info: Box<Info>,
    vectors: Vec<(&'static str, Vec<f64>)>,
    /// That of an SDPA file. Its matrices may be factors, which are multiplied out only if they are asked for.
    standard: Option<qsdp::Solution>,
}

impl Inequalities {
    pub fn update(&mut self, name: &str, new: &[f64]) -> Outcome {
        let old: Vec<&mut f64> = match name {
            "P" => self.p.iter_mut().map(|entry| &mut entry.2).collect(),
            "q" => self.q.iter_mut().collect(),
            "A" => self.a.iter_mut().map(|entry| &mut entry.2).collect(),
            "b" => self.b.iter_mut().collect(),
            _ => return Err(misuse(format!("{name:?} is none of P, q, A and b"))),
        };
        if old.len() != new.len() {
            return Err(misuse(format!("{name} has {} values, not {}", old.len(), new.len())));
        }
        old.into_iter().zip(new).for_each(|(old, new)| *old = *new);
        Ok(())
    }
}

impl Problem {
    pub fn read(path: &str) -> Outcome<(Self, qsdp::io::Notes)> {
        let file = std::fs::File::open(path).map_err(Into::into);
        let (contents, notes) = file
            .and_then(|file| program::read(file, Format::Auto, path))
            .map_err(|error| bad_input(format!("{path}: {error}")))?;
        Ok((Self::File(contents), notes))
    }

    pub fn solve(
        &self,
        solver: &mut Solver,
        settings: &Settings,
        observer: &mut dyn Observer,
    ) -> Outcome<Solution> {
        let (summary, vectors, standard) = match self {
            Self::Inequalities(Inequalities { p, q, a, b, cones }) => {
                // A dense triangle comes with zeros on its other side.
                let p = Vec::from_iter(p.iter().copied().filter(|own| own.2 != 0.0));
                let is_whole =
                    p.iter().any(|own| own.0 < own.1) && p.iter().any(|own| own.0 > own.1);
                let form = InequalityForm::new(q, a, b, cones);
                let form = if is_whole { form.quadratic(&p) } else { form.quadratic_triangle(&p) };
                let own = solver.solve_inequality(&form, settings, observer)?;
                let vectors =
                    vec![("x", own.x().into()), ("s", own.s().into()), ("z", own.z().into())];
                (*own.summary(), vectors, None)
            }
            Self::File(Contents::Sdpa(problem)) => {
                let own = solver.solve(problem, settings, observer)?;
                (*own.summary(), vec![("y", own.multipliers().into())], Some(own))
            }
            Self::File(Contents::Program(program)) => {
                let own = qsdp::solve_program(program, settings, observer)?;
                (own.summary, vec![("x", own.x), ("y", own.y), ("z", own.z)], None)
            }
            Self::Sedumi(sedumi) => {
                let own = qsdp::solve_program(sedumi.program(), settings, observer)?;
                let names = [("x", "x_imaginary"), ("y", "y_imaginary"), ("z", "z_imaginary")];
                let parts =
                    names.into_iter().zip(sedumi.point(&own)).flat_map(|(names, values)| {
                        let (real, imaginary) = values.iter().map(|own| (own.re, own.im)).unzip();
                        [(names.0, real), (names.1, imaginary)]
                    });
                (own.summary, parts.collect(), None)
            }
        };
        Ok(Solution { info: Box::new(Info::from(&summary)), vectors, standard })
    }
}

impl Solution {
    pub fn vector(&self, name: &str) -> Outcome<&[f64]> {
        if let (Some(standard), "x" | "z") = (&self.standard, name) {
            let factors = standard.factored().into_iter().flat_map(|point| point.factors());
            qsdp::check_memory(factors.map(|own| 16.0 * (own.nrows() as f64).powi(2)).sum())?;
            return Ok(if name == "x" { &standard.point().x } else { &standard.point().z });
        }
        let found = self.vectors.iter().find(|own| own.0 == name);
        Ok(&found.ok_or_else(|| misuse(format!("this solution has no vector {name:?}")))?.1)
    }
}
