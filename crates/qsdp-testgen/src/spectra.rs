//! Explicit matrices and spectra of small Newton systems, to check the papers' theorems against.

use faer::{Mat, MatRef};
use qsdp_linop::Preconditioner;
use qsdp_matrix::dense::{self, square};
use qsdp_matrix::{Par, RotatedMap, eigen, svec};
use qsdp_model::Problem;
use qsdp_precond::{
    BlockDiagonal, BlockModel, Constraint, KroneckerPair, LowRankSaddle, SchurApproximation,
};

/// The eigenvalues of a symmetric matrix, ascending.
///
/// # Panics
/// If an entry is not finite.
pub fn symmetric(a: MatRef<'_, f64>) -> Vec<f64> {
    eigen::eigenvalues(&dense::to_vec(a), a.nrows(), Par::Seq).expect("the matrix is finite")
}

/// The real and imaginary parts of the eigenvalues of any square matrix, by ascending real part.
///
/// # Panics
/// If an entry is not finite.
pub fn general(a: MatRef<'_, f64>) -> Vec<(f64, f64)> {
    let mut values: Vec<_> = a
        .eigenvalues()
        .expect("the matrix is finite")
        .iter()
        .map(|value| (value.re, value.im))
        .collect();
    values.sort_by(|a, b| a.0.total_cmp(&b.0));
    values
}

/// `aᵖ` for a symmetric positive definite `a`.
///
/// # Panics
/// If an entry is not finite.
pub fn power(a: MatRef<'_, f64>, exponent: f64) -> Mat<f64> {
    let n = a.nrows();
    let (values, vectors) =
        eigen::eigenpairs(&dense::to_vec(a), n, Par::Seq).expect("the matrix is finite");
    square(
        &crate::random::compose(
            &vectors,
            &values.iter().map(|value| value.powf(exponent)).collect::<Vec<_>>(),
        ),
        n,
    )
    .to_owned()
}

/// `[top_left aᵀ; a δI]`.
pub fn saddle(top_left: MatRef<'_, f64>, a: MatRef<'_, f64>, delta: f64) -> Mat<f64> {
    let (m, n) = a.shape();
    Mat::from_fn(n + m, n + m, |i, j| match (i.checked_sub(n), j.checked_sub(n)) {
        (None, None) => top_left[(i, j)],
        (Some(i), None) => a[(i, j)],
        (None, Some(j)) => a[(j, i)],
        (Some(i), Some(j)) => delta * f64::from(i == j),
    })
}

/// One of the preconditioners of Toh's paper, with the choices that its experiments make.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// `Φ₊`.
    BlockDiagonalPlus,
    /// `Φ₋`.
    BlockDiagonalMinus,
    /// `Ω`.
    Scaling,
    /// `Ψ` with the blocks (37).
    Shifted,
    /// `Ψ` by Procedure SKPA.
    Partitioned,
}

/// The augmented matrix of a problem with one semidefinite block and a quadratic term, on `svec`
/// in the eigenbasis of `W`.
pub struct Augmented<'a> {
    map: RotatedMap<'a>,
    q_norm: f64,
    /// The eigenvalues of `W⁻¹`.
    pub d: Vec<f64>,
    /// `W⁻¹ ⊛ W⁻¹ + Q`.
    pub hessian: Mat<f64>,
    /// `A`.
    pub constraints: Mat<f64>,
}

impl<'a> Augmented<'a> {
    /// The matrix at the Nesterov-Todd scaling of `x` and `z`.
    ///
    /// # Panics
    /// Unless `x` and `z` are positive definite.
    pub fn new(problem: &'a Problem, x: &[f64], z: &[f64]) -> Self {
        let (layout, n, m) = (problem.layout(), x.len().isqrt(), problem.rhs().len());
        let root = power(square(x, n), 0.5);
        let g = &root * power((&root * square(z, n) * &root).as_ref(), -0.25);
        let pair = KroneckerPair::eigenbasis(&dense::to_vec(g.as_ref()), n, Par::Seq)
            .expect("the point is interior");
        let (mut map, quadratic) = (
            RotatedMap::new(problem.constraints(), Par::Seq),
            problem.quadratic_terms()[0].quadratic(),
        );
        map.set_basis(0, pair.basis);
        let (d, order) = (pair.first, svec::dimension(layout));
        let hessian = svec::matrix_of(layout, |unit, image| {
            let mut plain = unit.to_vec();
            map.rotate_out(&mut plain);
            quadratic.apply(&plain, image, &mut vec![], Par::Seq);
            map.rotate_in(image);
            (0..n * n).for_each(|at| image[at] += d[at % n] * d[at / n] * unit[at]);
        });
        let (mut transposed, mut flat) = (Mat::zeros(order, m), vec![0.0; n * n]);
        for i in 0..m {
            map.apply_adjoint(&(0..m).map(|k| f64::from(k == i)).collect::<Vec<_>>(), &mut flat);
            svec::pack(layout, transposed.col_as_slice_mut(i), &flat);
        }
        Self {
            map,
            q_norm: quadratic.norm(),
            d,
            hessian: square(&hessian, order).to_owned(),
            constraints: transposed.transpose().to_owned(),
        }
    }

    /// `[−H Aᵀ; A 0]`.
    pub fn matrix(&self) -> Mat<f64> {
        saddle((-&self.hessian).as_ref(), self.constraints.as_ref(), 0.0)
    }

    /// `A H⁻¹ Aᵀ`.
    pub fn schur(&self) -> Mat<f64> {
        &self.constraints * power(self.hessian.as_ref(), -1.0) * self.constraints.transpose()
    }

    /// The inverse of the preconditioner times the augmented matrix.
    ///
    /// # Panics
    /// If the constraints are dependent.
    pub fn preconditioned(&mut self, kind: Kind) -> Mat<f64> {
        let models = [match kind {
            Kind::Scaling => BlockModel::kronecker(&self.d),
            Kind::Partitioned => BlockModel::partitioned(&self.d, self.q_norm),
            _ => BlockModel::shifted(&self.d, self.q_norm),
        }];
        let (mut matrix, layout, mut schur) =
            (self.matrix(), self.map.map().layout(), SchurApproximation::new(self.map.map()));
        schur.factor(&self.map, &models, 0.0).expect("the constraints are independent");
        let mut preconditioner: Box<dyn Preconditioner<f64>> = match kind {
            Kind::BlockDiagonalPlus | Kind::BlockDiagonalMinus => {
                Box::new(BlockDiagonal::new(&self.map, &models, kind == Kind::BlockDiagonalPlus))
            }
            _ => Box::new(Constraint::new(&mut self.map, &models, schur)),
        };
        let (dimension, order) = (layout.dimension(), self.hessian.nrows());
        for j in 0..matrix.ncols() {
            let column = matrix.col_as_slice_mut(j);
            let mut input = [&vec![0.0; dimension], &column[order..]].concat();
            svec::unpack(layout, &mut input, column);
            let mut output = input.clone();
            preconditioner.solve(&input, &mut output);
            svec::pack(layout, column, &output);
            column[order..].copy_from_slice(&output[dimension..]);
        }
        matrix
    }
}

/// A saddle-point system `[E⁻¹ Aᵀ; A 0]` of Greif and Overton's paper.
pub struct Saddle {
    /// `E`.
    pub e: Mat<f64>,
    /// `A`.
    pub a: Mat<f64>,
}

impl Saddle {
    /// Random `A`, and `E⁻¹ = BᵀB` for a random `B`.
    pub fn random(n: usize, m: usize, random: &mut crate::Random) -> Self {
        let b = Mat::from_fn(2 * n, n, |_, _| random.normal());
        Self {
            e: power((b.transpose() * &b).as_ref(), -1.0),
            a: Mat::from_fn(m, n, |_, _| random.normal()),
        }
    }

    /// `E = X ⊗ Z⁻¹` on the central path at `mu`, with `X` tending to the given rank, and `m` random
    /// symmetric constraints. The basis is the one that makes `X` diagonal.
    pub fn on_central_path(order: usize, rank: usize, m: usize, mu: f64, seed: u64) -> Self {
        let (x, mut random) = (
            |i: usize| (1.0 + 0.2 * i as f64) * if i < rank { 1.0 } else { mu },
            crate::Random::new(seed),
        );
        let rows: Vec<Vec<f64>> =
            (0..m).map(|_| random.symmetric(order, crate::Random::normal)).collect();
        let n = order * order;
        Self {
            e: Mat::from_fn(n, n, |i, j| f64::from(i == j) * x(i % order) * x(i / order) / mu),
            a: Mat::from_fn(m, n, |i, j| rows[i][j]),
        }
    }

    /// The eigenvalues `γ` of `A E Aᵀ`, ascending.
    pub fn schur_spectrum(&self) -> Vec<f64> {
        symmetric((&self.a * &self.e * self.a.transpose()).as_ref())
    }

    /// The eigenvalues of `E K₁₁` with the first `s` rows in `K`, ascending.
    pub fn inner_spectrum(&self, s: usize, beta: f64) -> Vec<f64> {
        let scaled = self.a.subrows(0, s) * power(self.e.as_ref(), 0.5);
        symmetric((beta * scaled.transpose() * &scaled).as_ref())
            .iter()
            .map(|value| 1.0 + value)
            .collect()
    }

    /// The eigenvalues of `K⁻¹H`, descending, with `K⁻¹` as [`LowRankSaddle`] applies it.
    ///
    /// # Panics
    /// If `s` exceeds the number of constraints.
    pub fn outer_spectrum(&self, s: usize, beta: f64) -> Vec<f64> {
        // In the variable E^−½ u the (1,1) block is the identity, which keeps small deviations visible.
        let (a, n) = (&self.a * power(self.e.as_ref(), 0.5), self.e.nrows());
        let (identity, order) = (Mat::<f64>::identity(n, n), n + a.nrows());
        let mut preconditioner =
            LowRankSaddle::new(&identity, qsdp_linop::Identity, a.subrows(0, s), beta)
                .expect("the shapes agree")
                .inner_tolerance(1e-15);
        let mut inverse = Mat::zeros(order, order);
        (0..order).for_each(|j| {
            preconditioner.solve(
                Mat::<f64>::identity(order, order).col_as_slice(j),
                inverse.col_as_slice_mut(j),
            )
        });
        let root = power(inverse.as_ref(), 0.5);
        symmetric((&root * saddle(identity.as_ref(), a.as_ref(), 0.0) * &root).as_ref())
            .into_iter()
            .rev()
            .collect()
    }
}
