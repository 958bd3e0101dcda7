//! The eigenpairs of `Diag(d) + z zᵀ`, for distinct ascending `d` and no zero in `z`.
//!
//! The eigenvalues are the roots of `1 + Σ zᵢ²/(dᵢ − λ)`, found as in R.-C. Li, "Solving secular equations stably and
//! efficiently". M. Gu and S. C. Eisenstat, "A divide-and-conquer algorithm for the symmetric tridiagonal eigenproblem",
//! get orthogonal vectors from the `z` for which those are exact.

use pulp::Simd;

const MAX_STEPS: usize = 120;

/// An eigenvalue as the nearest `dᵢ` and the way from there, so that its distances to all are accurate.
#[derive(Clone, Copy, Default)]
pub(super) struct Root {
    pub origin: f64,
    pub offset: f64,
}

impl Root {
    /// `d − λ`.
    #[inline(always)]
    pub fn to(self, d: f64) -> f64 {
        (d - self.origin) - self.offset
    }
}

/// `Σ zᵢ²/(dᵢ − λ)` and its derivative.
#[inline(always)]
fn sums<S: Simd>(simd: S, d: &[f64], z: &[f64], at: Root) -> [f64; 2] {
    let ((d_registers, d_rest), (z_registers, z_rest)) = (S::as_simd_f64s(d), S::as_simd_f64s(z));
    let (origin, offset) = (simd.splat_f64s(at.origin), simd.splat_f64s(at.offset));
    let (mut values, mut slopes) = (simd.splat_f64s(0.0), simd.splat_f64s(0.0));
    for (&d, &z) in d_registers.iter().zip(z_registers) {
        let ratio = simd.div_f64s(z, simd.sub_f64s(simd.sub_f64s(d, origin), offset));
        values = simd.mul_add_e_f64s(ratio, z, values);
        slopes = simd.mul_add_e_f64s(ratio, ratio, slopes);
    }
    let (mut value, mut slope) = (simd.reduce_sum_f64s(values), simd.reduce_sum_f64s(slopes));
    for (&d, &z) in d_rest.iter().zip(z_rest) {
        let ratio = z / at.to(d);
        value += ratio * z;
        slope += ratio * ratio;
    }
    [value, slope]
}

/// The eigenvalue above `d[j]`, until the equation holds to this relative `precision`.
#[inline(always)]
pub(super) fn root(simd: impl Simd, d: &[f64], z: &[f64], j: usize, precision: f64) -> Root {
    if d.len() == 1 {
        return Root { origin: d[0], offset: z[0] * z[0] };
    }
    let is_last = j + 1 == d.len();
    // The model keeps the poles on either side of this place.
    let split = if is_last { j } else { j + 1 };
    let width = if is_last { 2.0 * crate::simd::dot(simd, z, z) } else { d[j + 1] - d[j] };
    let (mut at, mut bracket) = (Root { origin: d[j], offset: 0.5 * width }, [0.0, width]);
    for step in 0..MAX_STEPS {
        let [left, left_slope] = sums(simd, &d[..split], &z[..split], at);
        let [right, right_slope] = sums(simd, &d[split..], &z[split..], at);
        let value = 1.0 + left + right;
        if step == 0 && value < 0.0 && !is_last {
            (at, bracket) = (Root { origin: d[j + 1], offset: -0.5 * width }, [-width, 0.0]);
        }
        let noise = 1.0 + left.abs() + right.abs() + at.offset.abs() * (left_slope + right_slope);
        if value.abs() <= precision * noise {
            break;
        }
        bracket[usize::from(value > 0.0)] = at.offset;
        let [near, far] = [at.to(d[split - 1]), at.to(d[split])];
        // The first model has the true weights of its poles; the later ones have the true slope.
        let [a, b] = match step {
            0 => [z[split - 1].powi(2), z[split].powi(2)],
            _ => [left_slope * near * near, right_slope * far * far],
        };
        let constant = value - a / near - b / far;
        // c + a/(p − x) + b/(q − x) = 0 in the offset x, where one of the poles p and q is zero.
        let [p, q] = [d[split - 1] - at.origin, d[split] - at.origin];
        let (linear, free) = (constant * (p + q) + a + b, a * q + b * p);
        let radical = (linear * linear - 4.0 * constant * free).abs().sqrt();
        let radical = if is_last { radical } else { -radical };
        let next = match linear * radical >= 0.0 {
            true => (linear + radical) / (2.0 * constant),
            false => 2.0 * free / (linear - radical),
        };
        let is_inside = bracket[0] < next && next < bracket[1];
        let next = if is_inside { next } else { bracket[0].midpoint(bracket[1]) };
        if next == at.offset {
            break;
        }
        at.offset = next;
    }
    at
}

/// Gives `z` the sizes for which the `roots` are exact, by Löwner's formula.
#[inline(always)]
pub(super) fn correct_weights(d: &[f64], roots: &[Root], z: &mut [f64]) {
    let mut squares = vec![1.0; d.len()];
    for (j, root) in roots.iter().enumerate() {
        let own = -squares[j] * root.to(d[j]);
        squares
            .iter_mut()
            .zip(d)
            .for_each(|(square, &pole)| *square *= root.to(pole) / (pole - d[j]));
        squares[j] = own;
    }
    z.iter_mut().zip(squares).for_each(|(z, square)| *z = square.abs().sqrt().copysign(*z));
}
