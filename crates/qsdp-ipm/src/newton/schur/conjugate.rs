//! The Schur equation by conjugate gradients, without its matrix.

use super::SchurSolver;
use crate::newton::Stage;
use crate::state::State;
use qsdp_krylov::{Options, Pcg, Progress, Stop, symmetric_fn};
use qsdp_matrix::{FactorError, SchurOperator, vector};
use qsdp_precond::Woodbury;

/// A predictor may leave a residual this many times larger than a corrector may.
const PREDICTOR_SLACK: f64 = 10.0;

/// A direction is of no use if its residual is this many times the goal.
const USELESS: f64 = 1e3;

pub(super) type Build<'a> = Box<dyn FnOnce() -> Box<dyn SchurSolver + 'a> + 'a>;

/// What to switch to, and its cost per iteration in steps of conjugate gradients.
pub(super) struct Fallback<'a> {
    pub steps: usize,
    /// A factorization; without one the solver gives up, in favour of another Newton system.
    pub build: Option<Build<'a>>,
}

pub(super) struct ConjugateSolver<'a> {
    operator: SchurOperator<'a>,
    max_columns: usize,
    preconditioner: Option<Woodbury>,
    pcg: Pcg<f64>,
    /// The predictor's solution, from which the corrector starts.
    previous: Vec<f64>,
    /// The steps of the iteration before last, of the last, and of this one.
    steps: [usize; 3],
    fallback: Option<Fallback<'a>>,
    direct: Option<Box<dyn SchurSolver + 'a>>,
    outgrown: bool,
}

impl<'a> ConjugateSolver<'a> {
    pub fn new(
        operator: SchurOperator<'a>,
        max_columns: usize,
        fallback: Option<Fallback<'a>>,
    ) -> Self {
        Self {
            operator,
            max_columns,
            preconditioner: None,
            pcg: Pcg::new(),
            previous: vec![],
            steps: [0; 3],
            fallback,
            direct: None,
            outgrown: false,
        }
    }

    fn switch(&mut self, state: &State<'_>) -> Result<(), FactorError> {
        self.preconditioner = None;
        self.outgrown = self.fallback.as_ref().is_some_and(|fallback| fallback.build.is_none());
        self.direct = Some(self
            .fallback
            .take()
            .and_then(|fallback| fallback.build)
            .ok_or(FactorError::NoConvergence)?());
        state.monitor.note(&format!("switching to the {}", self.describe()));
        Ok(())
    }
}

impl SchurSolver for ConjugateSolver<'_> {
    fn describe(&self) -> String {
        let preconditioner =
            if self.max_columns > 0 { "a diagonal and low-rank" } else { "a diagonal" };
        self.direct
            .as_ref()
            .map_or(format!("conjugate gradients with {preconditioner} preconditioner"), |direct| {
                direct.describe()
            })
    }

    fn factor(&mut self, state: &mut State<'_>) -> Result<(), FactorError> {
        let [_, earlier, last] = self.steps;
        self.steps = [earlier, last, 0];
        let expected = last as f64 * (last as f64 / earlier.max(1) as f64).clamp(1.0, 3.0);
        if self.fallback.as_ref().is_some_and(|fallback| expected > fallback.steps as f64) {
            self.switch(state)?;
        }
        if let Some(direct) = &mut self.direct {
            return direct.factor(state);
        }
        let (map, kernels) = (state.problem.constraints(), state.cones.kernels(&state.point.x));
        self.operator.load(&kernels);
        let build =
            |columns| Woodbury::new(map, &kernels, state.regularization.dual, columns, state.par);
        self.preconditioner = None;
        self.preconditioner = Some(build(self.max_columns).or_else(|_| build(0))?);
        Ok(())
    }

    fn solve(
        &mut self,
        state: &mut State<'_>,
        rhs: &mut [f64],
        stage: Option<Stage>,
    ) -> Result<(), FactorError> {
        let (m, monitor) = (rhs.len(), state.monitor);
        let Some(preconditioner) = &mut self.preconditioner else {
            return self
                .direct
                .as_mut()
                .ok_or(FactorError::NoConvergence)?
                .solve(state, rhs, stage);
        };
        let slack = if stage == Some(Stage::Predictor) { PREDICTOR_SLACK } else { 1.0 };
        let goal = (slack * state.tolerable_error()).min(0.1 * vector::norm(rhs));
        let limit = self
            .fallback
            .as_ref()
            .map_or(20 * m + 1000, |fallback| (2 * fallback.steps).saturating_sub(self.steps[2]));
        let warm = stage == Some(Stage::Final) && self.previous.len() == m;
        self.previous.resize(m, 0.0);
        let mut rule = |progress: &Progress<'_, f64>| {
            progress.steps % 16 == 15 && monitor.interruption().is_some()
        };
        let options = Options::new()
            .relative_tolerance(0.0)
            .absolute_tolerance(goal)
            .max_steps(limit)
            .warm_start(warm)
            .stop_when(&mut rule);
        let kernels = state.cones.kernels(&state.point.x);
        let operator = symmetric_fn(m, |dy: &[f64], image: &mut [f64]| {
            self.operator.apply(dy, image, &kernels, state.par);
            vector::axpy(state.regularization.dual, dy, image);
        });
        let stats = self
            .pcg
            .solve(operator, preconditioner, rhs, &mut self.previous, options)
            .map_err(|_| FactorError::NoConvergence)?;
        self.steps[2] += stats.steps;
        state.krylov_steps += stats.steps;
        if !stats.stop.is_success() && self.fallback.is_some() {
            self.switch(state)?;
            self.factor(state)?;
            return self.solve(state, rhs, stage);
        }
        rhs.copy_from_slice(&self.previous);
        if stats.stop != Stop::Rule && stats.residual_norm <= USELESS * goal {
            Ok(())
        } else {
            Err(FactorError::NoConvergence)
        }
    }

    fn is_outgrown(&self) -> bool {
        self.outgrown
    }

    fn is_iterative(&self) -> bool {
        self.direct.is_none()
    }
}
