//! Models in the units and with the flaws that people give them, against closed forms.

mod faces;
mod flaws;
mod units;

use qsdp_ipm::{
    Cone, InequalityForm, InequalitySolution, Observer, Settings, conflict, solve_observed,
};
use qsdp_model::{Exponent, Problem, Solution, Status};
use qsdp_testgen::Random;

#[derive(Default)]
struct Warnings(Vec<String>);

impl Observer for Warnings {
    fn warn(&mut self, message: &str) {
        self.0.push(message.into());
    }
}

/// A constant, and variables with their coefficients.
type Affine = (f64, Vec<(usize, f64)>);

fn constant(value: f64) -> Affine {
    (value, vec![])
}

fn variable(j: usize) -> Affine {
    (0.0, vec![(j, 1.0)])
}

/// `a + factor · b`.
fn plus(a: &Affine, factor: f64, b: &Affine) -> Affine {
    let scaled = b.1.iter().map(|&(j, value)| (j, factor * value));
    (a.0 + factor * b.0, a.1.iter().copied().chain(scaled).collect())
}

#[derive(Clone, Default)]
struct Model {
    p: Vec<(usize, usize, f64)>,
    q: Vec<f64>,
    a: Vec<(usize, usize, f64)>,
    b: Vec<f64>,
    cones: Vec<Cone>,
}

impl Model {
    fn minimize(q: &[f64]) -> Self {
        Self { q: q.to_vec(), ..Self::default() }
    }

    fn require(&mut self, cone: Cone, rows: impl IntoIterator<Item = Affine>) {
        for (constant, terms) in rows {
            self.a.extend(terms.into_iter().map(|(j, value)| (self.b.len(), j, -value)));
            self.b.push(constant);
        }
        self.cones.push(cone);
    }

    fn at_least(&mut self, larger: Affine, smaller: Affine) {
        self.require(Cone::Nonnegative(1), [plus(&larger, -1.0, &smaller)]);
    }

    /// `x² ≤ u v`, as a modelling language writes it.
    fn hyperbolic(&mut self, x: Affine, u: Affine, v: Affine) {
        self.require(
            Cone::SecondOrder(3),
            [plus(&u, 1.0, &v), plus(&u, -1.0, &v), plus(&x, 1.0, &x)],
        );
    }

    fn form(&self) -> InequalityForm<'_> {
        InequalityForm::new(&self.q, &self.a, &self.b, &self.cones).quadratic(&self.p)
    }

    fn solve_with(&self, settings: &Settings) -> (InequalitySolution, Vec<String>) {
        let mut warnings = Warnings::default();
        (self.form().solve_observed(settings, &mut warnings).unwrap(), warnings.0)
    }

    fn solve(&self) -> (InequalitySolution, Vec<String>) {
        self.solve_with(&Settings::default())
    }

    /// To five digits of its own size. Returns the warnings.
    #[track_caller]
    fn assert_optimum(&self, expected: f64) -> Vec<String> {
        let (solution, warnings) = self.solve();
        let (status, value) = (solution.status(), solution.objective());
        assert!(
            status == Status::Optimal && (value / expected - 1.0).abs() < 1e-5,
            "{status} {value:e} for {expected:e}"
        );
        warnings
    }
}

fn solved(problem: &Problem) -> (Solution, Vec<String>) {
    let mut warnings = Warnings::default();
    (solve_observed(problem, &Settings::default(), &mut warnings).unwrap(), warnings.0)
}

fn random_row(random: &mut Random, n: usize, size: f64) -> Vec<(usize, f64)> {
    (0..n).map(|j| (j, size * random.normal())).collect()
}

/// `min qᵀx` in the unit ball, whose optimum is `−‖q‖`.
fn ball(random: &mut Random, n: usize) -> (Model, f64) {
    let mut model = Model::minimize(&random.normals(n));
    model
        .require(Cone::SecondOrder(n + 1), [constant(1.0)].into_iter().chain((0..n).map(variable)));
    let optimum = -qsdp_matrix::vector::norm(&model.q);
    (model, optimum)
}
