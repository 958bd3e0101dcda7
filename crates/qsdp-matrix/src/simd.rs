//! Vector arithmetic for the instruction set found at run time.

use pulp::Simd;

/// Compiles an expression once per instruction set and runs the best one available.
macro_rules! vectorized {
    (|$simd:pat_param| $body:expr) => {
        match pulp::Arch::new() {
            #[cfg(target_arch = "x86_64")]
            pulp::Arch::V4(set) => vectorized!(@with set, $simd, $body),
            #[cfg(target_arch = "x86_64")]
            pulp::Arch::V3(set) => vectorized!(@with set, $simd, $body),
            #[cfg(target_arch = "aarch64")]
            pulp::Arch::Neon(set) => vectorized!(@with set, $simd, $body),
            _ => vectorized!(@with pulp::Scalar::new(), $simd, $body),
        }
    };
    (@with $set:expr, $simd:pat_param, $body:expr) => {{
        let $simd = $set;
        $crate::simd::enter($set, #[inline(always)] || $body)
    }};
}

/// The `FnOnce` bound matters: any other closure is called through a shim that is not inlined, and
/// is then compiled for the baseline instruction set.
#[inline(always)]
pub(crate) fn enter<T>(simd: impl Simd, body: impl FnOnce() -> T) -> T {
    simd.vectorize(body)
}

/// `y += alpha x`, for slices of equal length.
#[inline(always)]
pub(crate) fn axpy<S: Simd>(simd: S, alpha: f64, x: &[f64], y: &mut [f64]) {
    let alpha = simd.splat_f64s(alpha);
    let ((x_vectors, x_rest), (y_vectors, y_rest)) = (S::as_simd_f64s(x), S::as_mut_simd_f64s(y));
    for (x, y) in x_vectors.iter().zip(y_vectors) {
        *y = simd.mul_add_e_f64s(alpha, *x, *y);
    }
    if !y_rest.is_empty() {
        let (x, y) = (simd.partial_load_f64s(x_rest), simd.partial_load_f64s(y_rest));
        simd.partial_store_f64s(y_rest, simd.mul_add_e_f64s(alpha, x, y));
    }
}

/// `xᵀy`, for slices of equal length.
#[inline(always)]
pub(crate) fn dot<S: Simd>(simd: S, x: &[f64], y: &[f64]) -> f64 {
    let ((x_vectors, x_rest), (y_vectors, y_rest)) = (S::as_simd_f64s(x), S::as_simd_f64s(y));
    let ((x_fours, x_vectors), (y_fours, y_vectors)) =
        (x_vectors.as_chunks::<4>(), y_vectors.as_chunks::<4>());
    let mut sums = [simd.splat_f64s(0.0); 4];
    for (x, y) in x_fours.iter().zip(y_fours) {
        for k in 0..4 {
            sums[k] = simd.mul_add_e_f64s(x[k], y[k], sums[k]);
        }
    }
    let mut sum = simd.mul_f64s(simd.partial_load_f64s(x_rest), simd.partial_load_f64s(y_rest));
    for (x, y) in x_vectors.iter().zip(y_vectors) {
        sum = simd.mul_add_e_f64s(*x, *y, sum);
    }
    let halves = (simd.add_f64s(sums[0], sums[1]), simd.add_f64s(sums[2], sums[3]));
    simd.reduce_sum_f64s(simd.add_f64s(simd.add_f64s(halves.0, halves.1), sum))
}

/// `y += Σ alphasₖ columnsₖ`. Reading several columns at once keeps more loads from memory in flight.
#[inline(always)]
pub(crate) fn axpy_many<S: Simd, const N: usize>(
    simd: S,
    alphas: [f64; N],
    columns: [&[f64]; N],
    y: &mut [f64],
) {
    let (y_vectors, y_rest) = S::as_mut_simd_f64s(y);
    let parts = columns.map(S::as_simd_f64s);
    let vectors = parts.map(|part| &part.0[..y_vectors.len()]);
    for (i, y) in y_vectors.iter_mut().enumerate() {
        for k in 0..N {
            *y = simd.mul_add_e_f64s(simd.splat_f64s(alphas[k]), vectors[k][i], *y);
        }
    }
    for (i, y) in y_rest.iter_mut().enumerate() {
        *y += (0..N).map(|k| alphas[k] * parts[k].1[i]).sum::<f64>();
    }
}

/// `out = M weights`, for a matrix with this distance between its columns.
#[inline(always)]
pub(crate) fn combine<S: Simd>(
    simd: S,
    out: &mut [f64],
    (matrix, stride): (&[f64], usize),
    weights: &[f64],
) {
    let (lanes, zero) = (size_of::<S::f64s>() / size_of::<f64>(), simd.splat_f64s(0.0));
    let (vectors, rest) = S::as_mut_simd_f64s(out);
    let (fours, singles) = vectors.as_chunks_mut::<4>();
    let mut row = 0;
    for out in fours {
        let mut sums = [zero; 4];
        for (k, &weight) in weights.iter().enumerate() {
            let column = S::as_simd_f64s(&matrix[k * stride + row..][..4 * lanes]).0;
            for (sum, &x) in sums.iter_mut().zip(column) {
                *sum = simd.mul_add_e_f64s(simd.splat_f64s(weight), x, *sum);
            }
        }
        (*out, row) = (sums, row + 4 * lanes);
    }
    for out in singles {
        let mut sum = zero;
        for (k, &weight) in weights.iter().enumerate() {
            let column = S::as_simd_f64s(&matrix[k * stride + row..][..lanes]).0[0];
            sum = simd.mul_add_e_f64s(simd.splat_f64s(weight), column, sum);
        }
        (*out, row) = (sum, row + lanes);
    }
    if !rest.is_empty() {
        let mut sum = zero;
        for (k, &weight) in weights.iter().enumerate() {
            let column = simd.partial_load_f64s(&matrix[k * stride + row..][..rest.len()]);
            sum = simd.mul_add_e_f64s(simd.splat_f64s(weight), column, sum);
        }
        simd.partial_store_f64s(rest, sum);
    }
}

/// `columnsₖᵀ y` for four columns.
#[inline(always)]
pub(crate) fn dot_four<S: Simd>(simd: S, columns: [&[f64]; 4], y: &[f64]) -> [f64; 4] {
    let (y_vectors, y_rest) = S::as_simd_f64s(y);
    let parts = columns.map(S::as_simd_f64s);
    let [a, b, c, d] = parts.map(|part| &part.0[..y_vectors.len()]);
    let (mut sums, mut dots) = ([simd.splat_f64s(0.0); 4], [0.0; 4]);
    for (i, y) in y_vectors.iter().enumerate() {
        for (sum, x) in sums.iter_mut().zip([a[i], b[i], c[i], d[i]]) {
            *sum = simd.mul_add_e_f64s(x, *y, *sum);
        }
    }
    for k in 0..4 {
        let rest = parts[k].1.iter().zip(y_rest).map(|(x, y)| x * y);
        dots[k] = simd.reduce_sum_f64s(sums[k]) + rest.sum::<f64>();
    }
    dots
}

/// `xᵀy`, where `N` is a multiple of sixteen.
#[inline(always)]
pub(crate) fn dot_whole<S: Simd, const N: usize>(simd: S, x: &[f64; N], y: &[f64; N]) -> f64 {
    let (x, y, mut sums) = (S::as_simd_f64s(x).0, S::as_simd_f64s(y).0, [simd.splat_f64s(0.0); 2]);
    for k in 0..x.len() {
        sums[k % 2] = simd.mul_add_e_f64s(x[k], y[k], sums[k % 2]);
    }
    simd.reduce_sum_f64s(simd.add_f64s(sums[0], sums[1]))
}

/// `sum += x ∘ y`, where `N` is a multiple of eight.
#[inline(always)]
pub(crate) fn add_product<S: Simd, const N: usize>(
    simd: S,
    sum: &mut [f64; N],
    x: &[f64; N],
    y: &[f64; N],
) {
    let (sum, x, y) = (S::as_mut_simd_f64s(sum).0, S::as_simd_f64s(x).0, S::as_simd_f64s(y).0);
    for k in 0..sum.len() {
        sum[k] = simd.mul_add_e_f64s(x[k], y[k], sum[k]);
    }
}

/// `sum += alpha x`, where `N` is a multiple of eight.
#[inline(always)]
pub(crate) fn add_scaled<S: Simd, const N: usize>(
    simd: S,
    sum: &mut [f64; N],
    alpha: f64,
    x: &[f64; N],
) {
    let (sum, x, alpha) =
        (S::as_mut_simd_f64s(sum).0, S::as_simd_f64s(x).0, simd.splat_f64s(alpha));
    for k in 0..sum.len() {
        sum[k] = simd.mul_add_e_f64s(alpha, x[k], sum[k]);
    }
}

/// Writes the transpose of a block with `rows` rows and `cols` columns, given the distance between
/// the columns of the source and between those of the target.
#[inline(always)]
pub(crate) fn transpose<T: Copy + Default>(
    (target, target_stride): (&mut [T], usize),
    (source, source_stride): (&[T], usize),
    (rows, cols): (usize, usize),
) {
    const TILE: usize = 8;
    const STRIP: usize = 128;
    let (whole_rows, whole_cols) = (rows - rows % TILE, cols - cols % TILE);
    // Strips keep the source in cache while each target column is written in long runs.
    for strip in (0..whole_cols).step_by(STRIP) {
        let tiles = (0..whole_rows).step_by(TILE).flat_map(|i| {
            (strip..whole_cols.min(strip + STRIP)).step_by(TILE).map(move |j| (i, j))
        });
        for (i, j) in tiles {
            let mut tile = [[T::default(); TILE]; TILE];
            for (k, column) in tile.iter_mut().enumerate() {
                column.copy_from_slice(&source[i + (j + k) * source_stride..][..TILE]);
            }
            for k in 0..TILE {
                let row: [T; TILE] = std::array::from_fn(|l| tile[l][k]);
                target[j + (i + k) * target_stride..][..TILE].copy_from_slice(&row);
            }
        }
    }
    for j in 0..cols {
        for i in if j < whole_cols { whole_rows } else { 0 }..rows {
            target[j + i * target_stride] = source[i + j * source_stride];
        }
    }
}
