//! All blocks as one sparse matrix, in units that make each sphere a unit sphere.
//!
//! A constraint `Σ aᵢ Xᵢᵢ = b` with all `aᵢ / b > 0` keeps the rows `i` of `V` on a sphere. Those on rows of their
//! own are kept exactly; all other constraints are penalized.

use qsdp_matrix::{ConstraintMap, Entry, Pattern, Triplet, vector};
use qsdp_model::Problem;

/// A penalized constraint: its index, what it was divided by, and its right side.
pub(super) struct Penalized {
    pub index: usize,
    pub scale: f64,
    pub rhs: f64,
}

/// A coefficient of a penalized constraint, with its two places among the packed values.
pub(super) struct Coefficient {
    pub constraint: usize,
    pub entry: Entry,
    pub slots: [usize; 2],
}

pub(super) struct Stack {
    /// What each row of `V` was divided by.
    pub scales: Vec<f64>,
    pub pattern: Pattern,
    /// The `C` of the minimization, and where each diagonal entry lies.
    pub cost: Vec<f64>,
    pub diagonal: Vec<usize>,
    /// The constraint of each sphere, and the sphere of each row. Rows on none have one past the last.
    pub spheres: Vec<usize>,
    pub sphere_of: Vec<usize>,
    pub penalized: Vec<Penalized>,
    pub coefficients: Vec<Coefficient>,
}

/// The entries of each row of `map`, with the indices of the whole matrix.
fn stacked(map: &ConstraintMap) -> Vec<Vec<Entry>> {
    let (mut rows, mut first) = (vec![vec![]; map.count()], 0);
    for (block, own) in map.blocks() {
        for (i, entries) in own.iter() {
            rows[i].extend(entries.iter().map(|e| Entry {
                row: e.row + first,
                col: e.col + first,
                ..*e
            }));
        }
        first += block.order() as u32;
    }
    rows
}

impl Stack {
    pub fn new(problem: &Problem) -> Self {
        let order = problem.layout().blocks().iter().map(|block| block.order()).sum();
        let (mut rows, rhs) = (stacked(problem.constraints()), problem.rhs());
        let (mut scales, mut sphere_of, mut spheres, mut others) =
            (vec![1.0; order], vec![usize::MAX; order], vec![], vec![]);
        let mut shortest_first: Vec<usize> = (0..rows.len()).collect();
        shortest_first.sort_by_key(|&index| rows[index].len());
        for index in shortest_first {
            let fits = |e: &Entry| {
                let square = rhs[index] / e.value;
                e.row == e.col
                    && square > 0.0
                    && square.is_normal()
                    && sphere_of[e.row as usize] == usize::MAX
            };
            if rows[index].is_empty() || !rows[index].iter().all(fits) {
                others.push(index);
                continue;
            }
            for entry in std::mem::take(&mut rows[index]) {
                scales[entry.row as usize] = (rhs[index] / entry.value).sqrt();
                sphere_of[entry.row as usize] = spheres.len();
            }
            spheres.push(index);
        }
        sphere_of.iter_mut().for_each(|sphere| *sphere = spheres.len().min(*sphere));
        let mut cost = stacked(problem.cost()).concat();
        cost.iter_mut().for_each(|entry| entry.value *= problem.sense().sign());
        for entry in cost.iter_mut().chain(rows.iter_mut().flatten()) {
            entry.value *= scales[entry.row as usize] * scales[entry.col as usize];
        }
        let pattern = Pattern::new(order, cost.iter().chain(rows.iter().flatten()));
        let slot = |i: u32, j: u32| pattern.slot(i as usize, j as usize).unwrap_or_default();
        let (mut penalized, mut coefficients) = (vec![], vec![]);
        for (constraint, index) in others.into_iter().enumerate() {
            let values: Vec<f64> =
                rows[index].iter().map(|e| e.multiplicity().sqrt() * e.value).collect();
            let scale = Some(vector::norm(&values)).filter(|norm| norm.is_normal()).unwrap_or(1.0);
            penalized.push(Penalized { index, scale, rhs: rhs[index] / scale });
            coefficients.extend(rows[index].iter().map(|e| Coefficient {
                constraint,
                entry: Entry { value: e.value / scale, ..*e },
                slots: [slot(e.row, e.col), slot(e.col, e.row)],
            }));
        }
        let diagonal = (0..order as u32).map(|i| slot(i, i)).collect();
        Self {
            scales,
            cost: pattern.pack(&cost),
            pattern,
            diagonal,
            spheres,
            sphere_of,
            penalized,
            coefficients,
        }
    }

    pub fn order(&self) -> usize {
        self.scales.len()
    }

    /// `packed += weight Σ yᵢ Aᵢ` over the penalized constraints.
    pub fn add_adjoint(&self, weight: f64, y: &[f64], packed: &mut [f64]) {
        for Coefficient { constraint, entry, slots: [own, mirror] } in &self.coefficients {
            packed[*own] += weight * y[*constraint] * entry.value;
            packed[*mirror] = packed[*own];
        }
    }

    /// The slack with these packed values, in the blocks and units of `problem`.
    pub fn slack(&self, problem: &Problem, packed: &[f64]) -> ConstraintMap {
        let (mut triplets, mut first, mut values) = (vec![], 0, packed.iter());
        for (index, block) in problem.layout().blocks().iter().enumerate() {
            for j in first..first + block.order() {
                for (i, value) in self.pattern.column(j).zip(&mut values).filter(|&(i, _)| i >= j) {
                    let value = value / (self.scales[i] * self.scales[j]);
                    triplets.push(Triplet::new(0, index, Entry::new(i - first, j - first, value)));
                }
            }
            first += block.order();
        }
        ConstraintMap::new(problem.layout().clone(), 1, triplets)
    }
}
