//! The dual as a standard form: `min bᵀz + ½‖w‖²` with `Aᵀz + √P w = −q`. Its multipliers are `x`.

use super::InequalitySolution;
use super::data::Data;
use qsdp_matrix::{BlockKind, svec};
use qsdp_model::{BlockId, ModelError, Problem, Quadratic, Solution, Status};

/// The order of the Newton system, with its free variables.
pub(super) fn cost(data: &Data) -> usize {
    data.q.len() + (0..data.b.len()).filter(|&row| data.kind(row) == BlockKind::Free).count()
}

pub(super) fn problem(data: &Data) -> Result<Problem, ModelError> {
    let mut builder = Problem::minimize();
    data.cones.blocks().iter().for_each(|block| _ = builder.block(block.kind(), block.order()));
    data.q.iter().for_each(|q| _ = builder.constraint([], -q));
    for (row, place) in data.places.iter().enumerate() {
        let term = |value| [place.term(BlockId::new(place.cone), value)];
        builder.objective(term(data.b[row]));
        data.row(row).for_each(|(j, value)| builder.extend_constraint(j, term(value)));
    }
    let curved: Vec<usize> = (0..data.p.len()).filter(|&j| data.p[j] > 0.0).collect();
    if !curved.is_empty() {
        let w = builder.free(curved.len());
        builder.quadratic(w, Quadratic::identity());
        curved
            .iter()
            .enumerate()
            .for_each(|(k, &j)| builder.extend_constraint(j, [w.element(k, data.p[j].sqrt())]));
    } else if data.b.is_empty() {
        builder.free(1);
    }
    builder.build()
}

pub(super) fn restore(data: &Data, problem: &Problem, solution: &Solution) -> InequalitySolution {
    let (point, mut summary) = (solution.point(), *solution.summary());
    let [s, z] = [&point.z, &point.x].map(|flat| {
        let mut rows = vec![0.0; data.b.len()];
        svec::pack(problem.layout(), &mut rows, flat);
        rows
    });
    summary.status = match summary.status {
        Status::PrimalInfeasible => Status::DualInfeasible,
        Status::DualInfeasible => Status::PrimalInfeasible,
        other => other,
    };
    InequalitySolution { x: point.y.clone(), s, z, summary }
}
