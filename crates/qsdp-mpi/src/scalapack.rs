//! A symmetric matrix in block-cyclic form, and its Cholesky factor by ScaLAPACK. All ranks make each call together.

#![allow(unsafe_code)]

use crate::grid::{Grid, MAX_BLOCK};
use crate::wire;
use qsdp::matrix::FactorError;
use std::ffi::{c_char, c_int};

/// ScaLAPACK indexes a rank's entries with 32 bits.
pub const MAX_LOCAL_ENTRIES: usize = c_int::MAX as usize;

/// The flops of a rank between two questions whether to stop: a fifth of a second on one core.
const FLOPS_BETWEEN_POLLS: f64 = 1e10;

type Descriptor = [c_int; 9];

// A matrix is its local entries, the row and the column at which the operand starts, from one, and its descriptor.
// `pdpotrf` is Fortran, which takes the length of a string last.
#[rustfmt::skip]
unsafe extern "C" {
    fn Cblacs_get(context: c_int, what: c_int, value: &mut c_int);
    fn Cblacs_gridinit(context: &mut c_int, order: &c_char, rows: c_int, columns: c_int);
    fn Cblacs_gridexit(context: c_int);
    fn pdpotrf_(
        triangle: &u8, n: &c_int,
        a: *mut f64, ia: &c_int, ja: &c_int, desca: &Descriptor,
        info: &mut c_int, triangle_length: usize,
    );
    fn pdtrsm_(
        side: &u8, triangle: &u8, transpose: &u8, diagonal: &u8, m: &c_int, n: &c_int, alpha: &f64,
        a: *const f64, ia: &c_int, ja: &c_int, desca: &Descriptor,
        b: *mut f64, ib: &c_int, jb: &c_int, descb: &Descriptor,
    );
    fn pdsyrk_(
        triangle: &u8, transpose: &u8, n: &c_int, k: &c_int, alpha: &f64,
        a: *const f64, ia: &c_int, ja: &c_int, desca: &Descriptor, beta: &f64,
        c: *mut f64, ic: &c_int, jc: &c_int, descc: &Descriptor,
    );
    fn pdtrsv_(
        triangle: &u8, transpose: &u8, diagonal: &u8, n: &c_int,
        a: *const f64, ia: &c_int, ja: &c_int, desca: &Descriptor,
        x: *mut f64, ix: &c_int, jx: &c_int, descx: &Descriptor, increment: &c_int,
    );
}

/// The width of the products within `pdsyrk` and `pdtrsm`, which ScaLAPACK leaves to its users to replace. With its own
/// 32, copying operands takes a tenth to a quarter of the time.
// SAFETY: it has the signature of the function whose name it takes.
#[unsafe(no_mangle)]
extern "C" fn pilaenv_(_context: &c_int, _precision: &u8) -> c_int {
    MAX_BLOCK as c_int
}

pub struct Matrix {
    grid: Grid,
    rank: usize,
    context: c_int,
    height: usize,
    /// This rank's entries, by columns. The pages above the diagonal are never touched.
    local: Vec<f64>,
}

impl Matrix {
    pub fn new(grid: Grid, rank: usize) -> Self {
        let (height, width) = grid.local_shape(rank);
        assert!(height * width <= MAX_LOCAL_ENTRIES, "rank 0 refuses larger matrices");
        let mut context = 0;
        // SAFETY: MPI is running, and the grid has exactly the ranks of the world, which is the default context.
        unsafe {
            Cblacs_get(-1, 0, &mut context);
            Cblacs_gridinit(
                &mut context,
                &(b'R' as c_char),
                grid.rows.parts as c_int,
                grid.columns.parts as c_int,
            );
        }
        let height = height.max(1);
        Self { grid, rank, context, height, local: vec![0.0; height * width.max(1)] }
    }

    /// That of a matrix of so many columns, with the rows of this one.
    fn descriptor(&self, columns: usize) -> Descriptor {
        let [order, columns, block, height] =
            [self.grid.rows.order, columns, self.grid.rows.block, self.height]
                .map(|size| size as c_int);
        [1, self.context, order, columns, block, block, 0, 0, height]
    }

    /// What this rank holds of one of its columns, from the row `first` down.
    pub fn column_mut(&mut self, index: usize, first: usize) -> &mut [f64] {
        let (Grid { rows, columns }, (row, column)) = (self.grid, self.grid.place(self.rank));
        let whole = &mut self.local[columns.before(column, index) * self.height..];
        &mut whole[rows.before(row, first)..rows.count(row)]
    }

    /// Calls `visit` on this rank's entries of the diagonal.
    pub fn visit_diagonal(&mut self, mut visit: impl FnMut(&mut f64)) {
        let (Grid { rows, columns }, (row, column)) = (self.grid, self.grid.place(self.rank));
        for index in columns.runs(column, 0).flatten().filter(|&index| rows.owner(index) == row) {
            visit(&mut self.column_mut(index, index)[0]);
        }
    }

    /// Overwrites the lower triangle with its factor. These are the steps of `pdpotrf`, which could not be stopped.
    /// `should_stop` must give all ranks the same answer.
    pub fn factor(&mut self, should_stop: impl Fn() -> bool) -> Result<(), FactorError> {
        let (order, block) = (self.grid.rows.order, self.grid.rows.block);
        let (shape, a, mut flops) = (&self.descriptor(order), self.local.as_mut_ptr(), 0.0);
        for first in (0..order).step_by(block) {
            let end = order.min(first + block);
            let [corner, width, next, rest] =
                &[first + 1, end - first, end + 1, order - end].map(|size| size as c_int);
            let mut info = 0;
            // SAFETY: here and below, `a` holds the `height` × width entries that `shape` describes. The operands lie
            // within the matrix, and the one that is written overlaps no other.
            unsafe { pdpotrf_(&b'L', width, a, corner, corner, shape, &mut info, 1) };
            if wire::sum([(info != 0).into()]) != [0] {
                return Err(FactorError::NotPositiveDefinite);
            }
            if end == order {
                break;
            }
            #[rustfmt::skip]
            unsafe {
                pdtrsm_(&b'R', &b'L', &b'T', &b'N', rest, width, &1.0, a, corner, corner, shape, a, next, corner, shape);
                pdsyrk_(&b'L', &b'N', rest, width, &-1.0, a, next, corner, shape, &1.0, a, next, next, shape);
            };
            flops += f64::from(*rest).powi(2) * f64::from(*width) / self.grid.ranks() as f64;
            if flops >= FLOPS_BETWEEN_POLLS {
                flops = 0.0;
                if should_stop() {
                    return Err(FactorError::NoConvergence);
                }
            }
        }
        // ScaLAPACK takes a pivot that is not a number for a positive one.
        let mut broken = 0;
        self.visit_diagonal(|pivot| broken += u64::from(!pivot.is_finite()));
        if wire::sum([broken]) == [0] { Ok(()) } else { Err(FactorError::NotPositiveDefinite) }
    }

    /// Solves with the factor for an `x` that is alike on all ranks. Each keeps its own entries and zeros the others.
    pub fn solve(&self, x: &mut [f64]) {
        let (rows, (row, column)) = (self.grid.rows, self.grid.place(self.rank));
        let mut own: Vec<f64> = rows.runs(row, 0).flatten().map(|index| x[index]).collect();
        own.resize(self.height, 0.0);
        let (order, shape, vector) =
            (&(rows.order as c_int), &self.descriptor(rows.order), &self.descriptor(1));
        for transpose in b"NT" {
            // SAFETY: `local` and `own` hold the entries that their descriptors describe.
            #[rustfmt::skip]
            unsafe {
                pdtrsv_(&b'L', transpose, &b'N', order, self.local.as_ptr(), &1, &1, shape, own.as_mut_ptr(), &1, &1, vector, &1)
            };
        }
        x.fill(0.0);
        if column == 0 {
            for (index, value) in rows.runs(row, 0).flatten().zip(own) {
                x[index] = value;
            }
        }
    }
}

impl Drop for Matrix {
    fn drop(&mut self) {
        // SAFETY: the context is that of `Cblacs_gridinit`, and nothing uses it afterwards.
        unsafe { Cblacs_gridexit(self.context) };
    }
}
