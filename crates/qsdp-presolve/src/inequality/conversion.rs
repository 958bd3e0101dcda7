//! The choice between the two standard forms of an inequality form.

use super::dual;
use super::primal::Primal;
use super::rows::Data;
use crate::reduction::{ObjectiveMap, Reduction, Restoration};
use qsdp_matrix::Par;
use qsdp_model::{Inequalities, ModelError, Point, Problem};
use std::borrow::Cow;

pub(crate) struct Conversion<'a> {
    data: Data<'a>,
    /// `None` for the dual form.
    primal: Option<Primal>,
    offset: f64,
    /// Whether this is the dual form, and the primal one has far fewer rows beside bounds on entries of matrices.
    pub hides_bounds: bool,
}

impl<'a> Conversion<'a> {
    /// The form with the cheaper Newton system, unless the primal one `is_asked`. Without matrices, `P` is cheapest
    /// where it is.
    pub fn smaller(
        inequalities: Cow<'a, Inequalities>,
        is_asked: bool,
    ) -> Result<(Problem, Self), ModelError> {
        let data = Data::new(inequalities);
        let primal = Primal::new(&data);
        let sparse_curvature = data.coupled.contains(&true) && !data.cones.has_matrices();
        if !(is_asked || sparse_curvature) && dual::cost(&data) <= primal.cost(&data) {
            let hides_bounds =
                data.cones.has_matrices() && 2 * primal.linking_rows(&data) < data.q.len();
            return Self::dual_of(data)
                .map(|(problem, own)| (problem, Self { hides_bounds, ..own }));
        }
        let problem = primal.problem(&data)?;
        let origin = Point::zeros(&problem);
        let x = primal.variables(&data, &origin.x, 1.0);
        let slopes =
            data.curvature(&x).into_iter().zip(&data.q).map(|(curvature, q)| 0.5 * curvature + q);
        let value: f64 = slopes.zip(&x).map(|(slope, x)| slope * x).sum();
        let reduced =
            problem.evaluate(&origin, &mut origin.z.clone(), &mut Default::default(), Par::Seq);
        let offset = data.constant + value - reduced.primal;
        Ok((problem, Self { data, primal: Some(primal), offset, hides_bounds: false }))
    }

    pub fn dual(inequalities: Cow<'a, Inequalities>) -> Result<(Problem, Self), ModelError> {
        Self::dual_of(Data::new(inequalities))
    }

    pub fn is_dual(&self) -> bool {
        self.primal.is_none()
    }

    fn dual_of(data: Data<'a>) -> Result<(Problem, Self), ModelError> {
        let problem = dual::problem(&data)?;
        let offset = data.constant;
        Ok((problem, Self { data, primal: None, offset, hides_bounds: false }))
    }
}

impl Reduction for Conversion<'_> {
    fn reduce(&self, point: Point) -> Option<Point> {
        self.primal.is_none().then(|| dual::reduce(&self.data, point))?
    }

    fn restore(&self, point: Point, restoration: &Restoration) -> Point {
        match &self.primal {
            Some(primal) => primal.restore(&self.data, &point, restoration.constant()),
            None => dual::restore(&self.data, point),
        }
    }

    fn objective(&self) -> ObjectiveMap {
        let swaps_sides = self.is_dual();
        ObjectiveMap {
            offset: self.offset,
            factor: if swaps_sides { -1.0 } else { 1.0 },
            swaps_sides,
        }
    }
}
