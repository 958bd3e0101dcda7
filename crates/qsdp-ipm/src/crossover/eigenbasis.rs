//! A crossover step in the eigenbasis of `X − σZ`, split by sign into the ranges of `X` and `Z`.
//!
//! There the linearized `Z X = 0` says that `Z` vanishes on the range of `X`, that `X` vanishes on
//! the range of `Z`, and that `Xᵢⱼ = −(xᵢ/zⱼ) Zᵢⱼ` between them. All three are `X = −K ∘ Z`, with weights
//! that are infinite, zero and `xᵢ/zⱼ`.

use super::direct;
use super::steps::Step;
use qsdp_cones::HasCone;
use qsdp_matrix::{Block, FactorError, Par, RotatedMap, dense, eigen, vector};
use qsdp_model::{Point, Problem};

/// The flops that a step may take: some ten seconds.
const AFFORDABLE: f64 = 1e12;

pub(crate) struct Eigenbasis<'a> {
    problem: &'a Problem,
    map: RotatedMap<'a>,
    /// The `⟨X, Z⟩` to aim at, which keeps both a little inside the cone despite rounding.
    margin: f64,
}

impl<'a> Eigenbasis<'a> {
    pub fn supports(problem: &Problem) -> bool {
        problem.is_linear()
            && !problem.rhs().is_empty()
            && crate::cones::have_eigenbases(problem.layout())
    }

    pub fn new(problem: &'a Problem, margin: f64, par: Par) -> Self {
        Self { problem, map: RotatedMap::new(problem.constraints(), par), margin }
    }

    /// Sets the bases, and returns `1 ./ K`.
    fn split(&mut self, point: &Point) -> Result<Vec<f64>, FactorError> {
        let sigma = vector::norm(&point.x) / vector::norm(&point.z).max(f64::MIN_POSITIVE);
        let mut inverse_weights = vec![0.0; point.x.len()];
        for (index, block) in self.problem.layout().blocks().iter().enumerate() {
            let mut difference = point.x[block.range()].to_vec();
            vector::axpy(-sigma, &point.z[block.range()], &mut difference);
            let out = &mut inverse_weights[block.range()];
            let inverse = |a: f64, b: f64| {
                if a.max(b) > 0.0 {
                    a.min(b).min(0.0).abs() / (sigma * a.max(b))
                } else {
                    f64::INFINITY
                }
            };
            if block.abilities().has_frame() {
                let (values, basis) =
                    eigen::eigenpairs(&difference, block.order(), self.map.par())?;
                self.map.set_basis(index, basis);
                dense::fill_from_pairs(out, &values, inverse);
            } else if block.abilities().has_barrier {
                vector::update(out, &difference, Par::Seq, |_, value| inverse(value, value));
            }
        }
        Ok(inverse_weights)
    }

    pub fn step(&mut self, point: &mut Point) -> Result<Step, FactorError> {
        let (problem, n, par) = (self.problem, point.x.len(), self.map.par());
        let inverse_weights = self.split(point)?;
        let (flops, bytes) = direct::cost(self.map.map(), &inverse_weights);
        if flops > AFFORDABLE || crate::check_memory(2.0 * bytes).is_err() {
            return Err(FactorError::TooLarge);
        }
        let diagonal = || {
            problem
                .layout()
                .blocks()
                .iter()
                .filter(|block| block.abilities().has_barrier)
                .flat_map(|block: &Block| (0..block.order()).map(|i| block.position(i, i)))
        };
        let [primal_margin, dual_margin] = [&point.z, &point.x].map(|other| {
            0.5 * self.margin
                / diagonal()
                    .map(|at| other[at].abs())
                    .fold(f64::MIN_POSITIVE, |sum, value| sum + value)
        });

        // Only changes pass through the rotations, so that X keeps its digits.
        let (mut change, mut rhs) = (point.x.clone(), self.slack(point));
        self.map.rotate_in(&mut change);
        self.map.rotate_in(&mut rhs);
        vector::update(
            &mut change,
            &inverse_weights,
            par,
            |x, inverse| if inverse == 0.0 { 0.0 } else { -x },
        );
        for at in diagonal() {
            if inverse_weights[at] == 0.0 {
                rhs[at] -= dual_margin
            } else {
                change[at] += primal_margin
            }
        }
        let (mut residual, mut image) = (vec![0.0; point.y.len()], vec![0.0; point.y.len()]);
        problem.primal_residual(&point.x, &mut residual);
        self.map.apply(&change, &mut image);
        rhs.extend(residual.iter().zip(image).map(|(residual, image)| residual - image));

        let mut solution = vec![0.0; rhs.len()];
        direct::solve(&mut self.map, &inverse_weights, &rhs, &mut solution);
        vector::axpy(1.0, &solution[..n], &mut change);
        self.map.rotate_out(&mut change);
        vector::axpy(1.0, &change, &mut point.x);
        vector::axpy(1.0, &solution[n..], &mut point.y);
        point.z = self.slack(point);
        crate::state::clear_free(problem, &mut point.z);
        Ok(Step { krylov_steps: 0, product_norm: 0.0 })
    }

    /// `C − Aᵀy`.
    fn slack(&self, point: &Point) -> Vec<f64> {
        let mut slack = vec![0.0; point.z.len()];
        self.problem.evaluate(point, &mut slack, &mut Default::default(), self.map.par());
        slack
    }
}
