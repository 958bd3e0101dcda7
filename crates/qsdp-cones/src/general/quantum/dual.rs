//! The dual of the quantum relative entropy cone, which has no formula.
//!
//! `(u, V, W)` with `u > 0` is in it if `⟨W, Y⟩ / u ≥ φ(Y) = trace exp(log Y − V / u − I)` for all positive `Y`. By Lieb's theorem
//! `φ` is concave, and it is homogeneous, so `φ(Y) ≤ ⟨φ′(Y₀), Y⟩` for any `Y₀`. So a `Y₀` with `W / u − φ′(Y₀)` positive definite is a
//! proof. It is sought by Newton's method on `⟨W, Y⟩ / u − φ(Y) − ε log det Y`, with a trace of one and a falling `ε`.

use super::pencil::Pencil;
use super::reduced::Reduced;
use crate::general::algebra::{Algebra, Field, Unitary};
use crate::general::barrier::{moved, times};
use crate::general::conjugate;
use crate::general::logarithm::Differences;
use qsdp_matrix::{Par, vector};

const MAX_STEPS: usize = 100;
const HALVINGS: usize = 30;

/// At the minimum, `ε` of at most the value over `n` gives a proof. This share of that is aimed at.
const AMBITION: f64 = 0.2;

/// A Newton direction is settled once the last steps add less than this share of its gain.
const SETTLED: f64 = 1e-3;

/// The function at one `Y`. All matrices are in its eigenbasis.
struct Trial<T> {
    y: Vec<f64>,
    basis: Unitary<T>,
    logarithm: Differences,
    /// The exponential `X`, the logarithms of its eigenvalues, and their basis.
    x: Vec<f64>,
    logs: Vec<f64>,
    of_x: Unitary<T>,
    /// `W / u − φ′(Y)`, and its product with `Y`.
    slack: Vec<f64>,
    value: f64,
    /// Whether the slack is positive definite.
    is_proof: bool,
}

impl<T: Field> Trial<T> {
    fn new(d: &[f64], mut y: Vec<f64>, par: Par) -> Option<Self> {
        let ((v, w), n) = (d[1..].split_at(y.len()), T::order(y.len()));
        vector::scale((0..n).map(|i| y[T::position(n, i)]).sum::<f64>().recip(), &mut y);
        let (values, basis) = T::positive(&y, par)?;
        let exponent = T::diagonal(&Vec::from_iter(values.iter().map(|y| y.ln() - 1.0)));
        let (logs, of_x) =
            T::decompose(&moved(&exponent, -d[0].recip(), &T::enter(&basis, v)), par)?;
        let x = T::leave(&of_x, &T::diagonal(&Vec::from_iter(logs.iter().map(|log| log.exp()))));
        let logarithm = Differences::new(values);
        let slope = times(&T::from_pairs(n, |i, j| -logarithm.first(i, j)), &x);
        let slack = moved(&slope, d[0].recip(), &T::enter(&basis, w));
        let value = vector::dot(&slack, &T::diagonal(&logarithm.values));
        let is_proof = value > 0.0 && T::positive(&slack, par).is_some();
        Some(Self { y, basis, logarithm, x, logs, of_x, slack, value, is_proof })
    }

    fn merit(&self, weight: f64) -> f64 {
        self.value - weight * self.logarithm.values.iter().map(|y| y.ln()).sum::<f64>()
    }

    /// The next trial, if Newton's direction lowers the merit. The last step may gain less than its rounding.
    fn step(self, d: &[f64], weight: f64, par: Par) -> Option<Self> {
        let (merit, n) = (self.merit(weight), self.logs.len());
        // The divided difference of the exponential.
        let compliance = |i: usize, j: usize| {
            let (top, gap) = (self.logs[i].max(self.logs[j]), (self.logs[i] - self.logs[j]).abs());
            weight * top.exp() * if gap > 0.0 { -(-gap).exp_m1() / gap } else { 1.0 }
        };
        let reduced =
            Reduced::new(&self.logarithm, &T::unpack(&self.x), self.of_x, weight, compliance);
        // With this multiplier of the trace, the gradient is orthogonal to `Y`.
        let level = self.value / weight - n as f64;
        let pull =
            T::diagonal(&Vec::from_iter(self.logarithm.values.iter().map(|y| y.recip() + level)));
        let descent = moved(&pull, -weight.recip(), &self.slack);
        let is_done = |square: f64, gain: f64| gain < SETTLED * square;
        // Each basis has its own flat directions, so the two preconditioners are added.
        let (weights, pencil) = (
            reduced.preconditioner(),
            Pencil::<T>::new(&self.x, &self.logarithm.values, weight, par)?,
        );
        let precondition = |v: &[f64]| moved(&pencil.apply(v), 1.0, &times(&weights, v));
        let (step, _) = conjugate::solve(|v| reduced.apply(v), precondition, &descent, is_done);
        let step = T::leave(&self.basis, &step);
        let lengths = std::iter::successors(Some(1.0), |length| Some(0.5 * length)).take(HALVINGS);
        let mut trials =
            lengths.filter_map(|length| Self::new(d, moved(&self.y, length, &step), par));
        trials.find(|trial| trial.is_proof || trial.merit(weight) < merit)
    }
}

pub(super) fn is_interior<T: Field>(d: &[f64], hint: &mut Vec<f64>, par: Par) -> bool {
    let (first, n) = (d.len() / 2 + 1, T::order(d.len() / 2));
    let start = |y: Vec<f64>| Trial::<T>::new(d, y, par);
    let hinted = hint.get(first..).and_then(|y| start(y.to_vec()));
    let mut next = hinted.or_else(|| start(T::diagonal(&vec![1.0; n])));
    let mut weight = f64::INFINITY;
    for _ in 0..MAX_STEPS {
        let Some(trial) = next.filter(|trial| d[0] > 0.0 && trial.value > 0.0) else { break };
        if trial.is_proof {
            *hint = [&d[..first], &trial.y].concat();
            return true;
        }
        if trial.value < n as f64 * weight {
            weight = AMBITION * trial.value / n as f64;
        }
        next = trial.step(d, weight, par);
    }
    false
}
