//! Operators built from others. Each allocates its workspace once.

use crate::{LinearOperator, ShapeError, Transpose};
use num_traits::Float;

fn add_to<T: Float>(y: &mut [T], x: &[T]) {
    y.iter_mut().zip(x).for_each(|(y, &x)| *y = *y + x);
}

/// `A + B`.
#[derive(Clone, Debug)]
pub struct Sum<T, A, B>(A, B, Vec<T>);

impl<T: Float, A: LinearOperator<T>, B: LinearOperator<T>> Sum<T, A, B> {
    /// The sum of `a` and `b`.
    ///
    /// # Errors
    /// If the two operators differ in their numbers of rows or of columns.
    pub fn new(a: A, b: B) -> Result<Self, ShapeError> {
        let (rows, cols) = a.shape();
        ShapeError::check("the row count of the second term", rows, b.shape().0)?;
        ShapeError::check("the column count of the second term", cols, b.shape().1)?;
        Ok(Self(a, b, vec![T::zero(); rows.max(cols)]))
    }
}

impl<T: Float, A: LinearOperator<T>, B: LinearOperator<T>> LinearOperator<T> for Sum<T, A, B> {
    fn shape(&self) -> (usize, usize) {
        self.0.shape()
    }

    fn apply(&mut self, x: &[T], y: &mut [T]) {
        self.0.apply(x, y);
        self.1.apply(x, &mut self.2[..y.len()]);
        add_to(y, &self.2);
    }
}

impl<T: Float, A: Transpose<T>, B: Transpose<T>> Transpose<T> for Sum<T, A, B> {
    fn apply_transpose(&mut self, x: &[T], y: &mut [T]) {
        self.0.apply_transpose(x, y);
        self.1.apply_transpose(x, &mut self.2[..y.len()]);
        add_to(y, &self.2);
    }
}

/// `A B`.
#[derive(Clone, Debug)]
pub struct Product<T, A, B>(A, B, Vec<T>);

impl<T: Float, A: LinearOperator<T>, B: LinearOperator<T>> Product<T, A, B> {
    /// The product that applies `b` first, and then `a`.
    ///
    /// # Errors
    /// Unless the first factor has as many columns as the second has rows.
    pub fn new(a: A, b: B) -> Result<Self, ShapeError> {
        let inner = a.shape().1;
        ShapeError::check("the row count of the second factor", inner, b.shape().0)?;
        Ok(Self(a, b, vec![T::zero(); inner]))
    }
}

impl<T, A: LinearOperator<T>, B: LinearOperator<T>> LinearOperator<T> for Product<T, A, B> {
    fn shape(&self) -> (usize, usize) {
        (self.0.shape().0, self.1.shape().1)
    }

    fn apply(&mut self, x: &[T], y: &mut [T]) {
        self.1.apply(x, &mut self.2);
        self.0.apply(&self.2, y);
    }
}

impl<T, A: Transpose<T>, B: Transpose<T>> Transpose<T> for Product<T, A, B> {
    fn apply_transpose(&mut self, x: &[T], y: &mut [T]) {
        self.0.apply_transpose(x, &mut self.2);
        self.1.apply_transpose(&self.2, y);
    }
}

/// A scalar times an operator.
#[derive(Clone, Copy, Debug)]
pub struct Scaled<T, A>(pub T, pub A);

impl<T: Float, A: LinearOperator<T>> LinearOperator<T> for Scaled<T, A> {
    fn shape(&self) -> (usize, usize) {
        self.1.shape()
    }

    fn apply(&mut self, x: &[T], y: &mut [T]) {
        self.1.apply(x, y);
        y.iter_mut().for_each(|y| *y = self.0 * *y);
    }
}

impl<T: Float, A: Transpose<T>> Transpose<T> for Scaled<T, A> {
    fn apply_transpose(&mut self, x: &[T], y: &mut [T]) {
        self.1.apply_transpose(x, y);
        y.iter_mut().for_each(|y| *y = self.0 * *y);
    }
}

/// `Aᵀ`.
#[derive(Clone, Copy, Debug)]
pub struct Transposed<A>(pub A);

impl<T, A: Transpose<T>> LinearOperator<T> for Transposed<A> {
    fn shape(&self) -> (usize, usize) {
        let (rows, cols) = self.0.shape();
        (cols, rows)
    }

    fn apply(&mut self, x: &[T], y: &mut [T]) {
        self.0.apply_transpose(x, y);
    }
}

impl<T, A: Transpose<T>> Transpose<T> for Transposed<A> {
    fn apply_transpose(&mut self, x: &[T], y: &mut [T]) {
        self.0.apply(x, y);
    }
}

/// `[A B; C D]`.
#[derive(Clone, Debug)]
pub struct Block2x2<T, A, B, C, D> {
    blocks: (A, B, C, D),
    work: Vec<T>,
}

impl<
    T: Float,
    A: LinearOperator<T>,
    B: LinearOperator<T>,
    C: LinearOperator<T>,
    D: LinearOperator<T>,
> Block2x2<T, A, B, C, D>
{
    /// The operator `[a b; c d]`.
    ///
    /// # Errors
    /// Unless neighbouring blocks have the same number of rows, and stacked ones the same number of columns.
    pub fn new(a: A, b: B, c: C, d: D) -> Result<Self, ShapeError> {
        let ((top, left), (bottom, right)) = (a.shape(), d.shape());
        ShapeError::check("the row count of the upper right block", top, b.shape().0)?;
        ShapeError::check("the column count of the upper right block", right, b.shape().1)?;
        ShapeError::check("the row count of the lower left block", bottom, c.shape().0)?;
        ShapeError::check("the column count of the lower left block", left, c.shape().1)?;
        Ok(Self { blocks: (a, b, c, d), work: vec![T::zero(); (top + bottom).max(left + right)] })
    }
}

impl<
    T: Float,
    A: LinearOperator<T>,
    B: LinearOperator<T>,
    C: LinearOperator<T>,
    D: LinearOperator<T>,
> LinearOperator<T> for Block2x2<T, A, B, C, D>
{
    fn shape(&self) -> (usize, usize) {
        let ((top, left), (bottom, right)) = (self.blocks.0.shape(), self.blocks.3.shape());
        (top + bottom, left + right)
    }

    fn apply(&mut self, x: &[T], y: &mut [T]) {
        let ((a, b, c, d), work) = (&mut self.blocks, &mut self.work[..y.len()]);
        let (top, (left, right)) = (a.shape().0, x.split_at(a.shape().1));
        a.apply(left, &mut y[..top]);
        c.apply(left, &mut y[top..]);
        b.apply(right, &mut work[..top]);
        d.apply(right, &mut work[top..]);
        add_to(y, work);
    }
}

impl<T: Float, A: Transpose<T>, B: Transpose<T>, C: Transpose<T>, D: Transpose<T>> Transpose<T>
    for Block2x2<T, A, B, C, D>
{
    fn apply_transpose(&mut self, x: &[T], y: &mut [T]) {
        let ((a, b, c, d), work) = (&mut self.blocks, &mut self.work[..y.len()]);
        let (left, (top, bottom)) = (a.shape().1, x.split_at(a.shape().0));
        a.apply_transpose(top, &mut y[..left]);
        b.apply_transpose(top, &mut y[left..]);
        c.apply_transpose(bottom, &mut work[..left]);
        d.apply_transpose(bottom, &mut work[left..]);
        add_to(y, work);
    }
}
