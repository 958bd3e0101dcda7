//! A quadratic term as further constraints. With `Q = BᵀB`, the rows `B X + y = B K` and `P = I` make `½ yᵀy` of it.

use super::build::{Number, Place, places};
use crate::program::{Coefficient, Program, add_symmetric};
use crate::wide::{WIDEST, Wide, cholesky};
use qsdp_matrix::{Layout, MatMut, Par};
use qsdp_model::{Decimal, QuadraticForm, QuadraticTerm};

/// A pivot of this share of its diagonal entry is the rounding of zero.
const SINGULAR: f64 = 1e-100;

/// One of the distinct entries of a term's blocks.
#[derive(Clone, Copy)]
struct Variable {
    place: Place,
    /// In the flat variable, with that of its mirror image.
    positions: [usize; 2],
    multiplicity: f64,
    center: f64,
}

/// The second derivatives of a term by those variables.
pub(crate) struct Hessian {
    variables: Vec<Variable>,
    entries: Vec<Coefficient<WIDEST>>,
}

impl Hessian {
    /// `exact` are the entries of a sparse term.
    pub(super) fn new(layout: &Layout, term: &QuadraticTerm, exact: &[Decimal]) -> Self {
        let (quadratic, range) = (term.quadratic(), term.range());
        let variable = |place @ (block, row, col): Place| {
            let positions =
                [(row, col), (col, row)].map(|(i, j)| layout.blocks()[block].position(i, j));
            let center =
                quadratic.center().map_or(0.0, |center| center[positions[0] - range.start]);
            Variable { place, positions, multiplicity: if row == col { 1.0 } else { 2.0 }, center }
        };
        let variables = Vec::from_iter(
            places(layout).filter(|own| term.blocks().contains(&own.0)).map(variable),
        );
        let local = |index: usize| variables[index].positions[0] - range.start;
        let (count, mut entries) = (variables.len(), vec![]);
        let mut push = |row: usize, col: usize, value: Number| {
            if value.to_f64() != 0.0 {
                let value = value.scaled(variables[row].multiplicity) * quadratic.scale().into();
                entries.push(Coefficient { row, col, value });
            }
        };
        match quadratic.form() {
            QuadraticForm::Identity => (0..count).for_each(|k| push(k, k, 1.0.into())),
            QuadraticForm::Elementwise(u) => {
                (0..count).for_each(|k| push(k, k, u[local(k)].into()))
            }
            QuadraticForm::Sparse(own) => own
                .iter()
                .zip(exact)
                .for_each(|(own, value)| push(own.row as usize, own.col as usize, value.into())),
            QuadraticForm::Congruence(u) => {
                let u = |i: usize, j: usize| Number::from(u[i + j * u.len().isqrt()]);
                for (row, col) in (0..count).flat_map(|col| (col..count).map(move |row| (row, col)))
                {
                    let ((_, i, j), (_, k, l)) = (variables[row].place, variables[col].place);
                    let both = u(i, k) * u(j, l) + u(i, l) * u(j, k);
                    push(row, col, both.scaled(0.5 * variables[col].multiplicity));
                }
            }
            // An operator is known only by its values in double precision.
            _ => {
                let (mut unit, mut image) = (vec![0.0; range.len()], vec![0.0; range.len()]);
                for (col, own) in variables.iter().enumerate() {
                    unit.fill(0.0);
                    own.positions.iter().for_each(|at| unit[at - range.start] = 1.0);
                    quadratic.apply(&unit, &mut image, &mut vec![], Par::Seq);
                    (col..count).for_each(|row| {
                        push(row, col, (image[local(row)] / quadratic.scale()).into())
                    });
                }
            }
        }
        Self { variables, entries }
    }

    /// The rows of `B`, each as its variables and their coefficients.
    fn roots(&self, par: Par) -> Vec<Vec<(usize, Number)>> {
        if self.entries.iter().all(|own| own.row == own.col) {
            return self
                .entries
                .iter()
                .map(|own| vec![(own.row, own.value * own.value.inverse_sqrt())])
                .collect();
        }
        let count = self.variables.len();
        let mut dense = vec![Wide::ZERO; count * count];
        self.entries.iter().for_each(|own| dense[own.row + own.col * count] = own.value);
        let floors =
            Vec::from_iter(dense.iter().step_by(count + 1).map(|own| SINGULAR * own.to_f64()));
        cholesky(MatMut::from_column_major_slice_mut(&mut dense, count, count), &floors, par);
        let column = |(col, values): (usize, &[Number])| {
            let below =
                (col + 1..count).map(|row| (row, values[row])).filter(|own| own.1.to_f64() != 0.0);
            (values[col].to_f64() != 0.0)
                .then(|| below.chain([(col, values[col].recip())]).collect())
        };
        dense.chunks(count).enumerate().filter_map(column).collect()
    }

    pub(super) fn add_rows(&self, program: &mut Program<WIDEST>, par: Par) {
        for root in self.roots(par) {
            let (row, mut rhs) = (program.rhs.len(), Wide::ZERO);
            for (index, value) in root {
                let Variable { place, multiplicity, center, .. } = self.variables[index];
                program.push(row, place, value.scaled(multiplicity.recip()));
                rhs = rhs + value * center.into();
            }
            program.rhs.push(rhs);
            program.curvature.push(Coefficient { row, col: row, value: 1.0.into() });
        }
    }

    /// Adds the gradient `G = Q(X − K)` to `out`, and returns `½⟨X − K, G⟩` and `⟨X, G⟩`.
    pub fn add_gradient(&self, out: &mut [Number], x: &[Number]) -> [Number; 2] {
        let offsets = Vec::from_iter(
            self.variables.iter().map(|own| x[own.positions[0]] - own.center.into()),
        );
        let mut slopes = vec![Wide::ZERO; offsets.len()];
        add_symmetric(&mut slopes, 1.0, &self.entries, &offsets);
        let [mut value, mut product] = [Wide::ZERO; 2];
        for ((own, offset), slope) in self.variables.iter().zip(offsets).zip(slopes) {
            let sum = out[own.positions[0]] + slope.scaled(own.multiplicity.recip());
            own.positions.iter().for_each(|&at| out[at] = sum);
            value = value + offset.scaled(0.5) * slope;
            product = product + x[own.positions[0]] * slope;
        }
        [value, product]
    }
}
