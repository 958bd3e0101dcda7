//! Limited-memory BFGS, for the smooth problems in a factor that low rank leads to.
//!
//! D. C. Liu and J. Nocedal, "On the limited memory BFGS method for large scale optimization".

use qsdp_matrix::{Par, vector};
use std::collections::VecDeque;

/// The steps that are remembered.
const MEMORY: usize = 10;

/// Wolfe's conditions: the share of the predicted gain, and of the slope that may remain.
const SUFFICIENT_GAIN: f64 = 1e-4;
const CURVATURE: f64 = 0.9;

/// Values that differ by less than this share may do so by rounding alone. The slope then decides.
const ROUNDING: f64 = 1e-11;

const MAX_TRIALS: usize = 20;

/// Descends on a function `f(x, gradient)`, which returns its value and sets its gradient.
pub struct QuasiNewton<F> {
    function: F,
    current: Trial,
    /// The changes of `x` and of the gradient, and their product.
    history: VecDeque<([Vec<f64>; 2], f64)>,
}

struct Trial {
    x: Vec<f64>,
    value: f64,
    gradient: Vec<f64>,
}

impl Trial {
    fn at(x: Vec<f64>, function: &mut impl FnMut(&[f64], &mut [f64]) -> f64) -> Self {
        let mut gradient = vec![0.0; x.len()];
        Self { value: function(&x, &mut gradient), x, gradient }
    }
}

impl<F: FnMut(&[f64], &mut [f64]) -> f64> QuasiNewton<F> {
    /// Evaluates the function at `start`.
    pub fn new(start: Vec<f64>, mut function: F) -> Self {
        Self { current: Trial::at(start, &mut function), function, history: VecDeque::new() }
    }

    /// The point.
    pub fn x(&self) -> &[f64] {
        &self.current.x
    }

    /// The value there.
    pub fn value(&self) -> f64 {
        self.current.value
    }

    /// The gradient there.
    pub fn gradient(&self) -> &[f64] {
        &self.current.gradient
    }

    /// Takes a step, or returns `false` if it finds none that gains.
    pub fn step(&mut self) -> bool {
        let Some(next) = self.search(&self.direction()) else {
            return !std::mem::take(&mut self.history).is_empty() && self.step();
        };
        let Trial { x: mut step, gradient: mut change, .. } =
            std::mem::replace(&mut self.current, next);
        vector::update(&mut step, &self.current.x, Par::Seq, |old, new| new - old);
        vector::update(&mut change, &self.current.gradient, Par::Seq, |old, new| new - old);
        let product = vector::dot(&step, &change);
        if product > 0.0 {
            self.history.truncate(MEMORY - 1);
            self.history.push_front(([step, change], product));
        }
        true
    }

    fn direction(&self) -> Vec<f64> {
        let mut direction: Vec<f64> = self.gradient().iter().map(|value| -value).collect();
        let mut weights = vec![];
        for ([step, change], product) in &self.history {
            let weight = vector::dot(step, &direction) / product;
            vector::axpy(-weight, change, &mut direction);
            weights.push(weight);
        }
        let scale = match self.history.front() {
            Some(([_, change], product)) => product / vector::dot(change, change),
            // A first step of unit length; the search adapts it.
            None => vector::norm(&direction).recip(),
        };
        vector::scale(scale, &mut direction);
        for (([step, change], product), weight) in self.history.iter().zip(weights).rev() {
            vector::axpy(weight - vector::dot(change, &direction) / product, step, &mut direction);
        }
        direction
    }

    /// Brackets a length that meets Wolfe's conditions, by secants of the slope.
    fn search(&mut self, direction: &[f64]) -> Option<Trial> {
        let Trial { x, value, gradient } = &self.current;
        let slope = Some(vector::dot(gradient, direction)).filter(|&slope| slope < 0.0)?;
        let (mut short, mut long) = ((0.0, slope), None);
        let mut length = 1.0;
        for _ in 0..MAX_TRIALS {
            let mut moved = x.clone();
            vector::axpy(length, direction, &mut moved);
            let trial = Trial::at(moved, &mut self.function);
            let new_slope = vector::dot(&trial.gradient, direction);
            let gains = trial.value <= value + SUFFICIENT_GAIN * length * slope
                || (trial.value <= value + ROUNDING * value.abs()
                    && new_slope <= -CURVATURE * slope);
            match gains {
                true if new_slope >= CURVATURE * slope => return Some(trial),
                true => short = (length, new_slope),
                false => long = Some((length, new_slope)),
            }
            length = long.map_or(4.0 * length, |(long, long_slope)| {
                let share = short.1 / (short.1 - long_slope);
                let share = if share.is_nan() { 0.1 } else { share.clamp(0.1, 0.7) };
                short.0 + share * (long - short.0)
            });
        }
        None
    }
}
