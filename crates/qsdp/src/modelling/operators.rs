//! `+`, `-`, `*` and `/`, with an expression on either side.

use super::Expression;
use super::site::Site;
use crate::{Mat, MatRef, c64};
use faer::sparse::SparseColMat;
use faer::{Col, ColRef, Row, RowRef};
use std::iter::Sum;
use std::ops::{Add, Div, Mul, Neg, Sub};

macro_rules! binary_operators {
    ([$($generics:tt)*] $left:ty, $right:ty) => {
        binary_operators!(Add add plus [$($generics)*] $left, $right);
        binary_operators!(Sub sub minus [$($generics)*] $left, $right);
        binary_operators!(Mul mul times [$($generics)*] $left, $right);
    };
    ($operator:ident $method:ident $operation:ident [$($generics:tt)*] $left:ty, $right:ty) => {
        impl<$($generics)*> $operator<$right> for $left {
            type Output = Expression;

            #[track_caller]
            fn $method(self, right: $right) -> Expression {
                Expression::from(self).$operation(right.into(), Site::here())
            }
        }
    };
}

macro_rules! constants_on_the_left {
    ($generics:tt $($constant:ty),*) => {$(
        binary_operators!($generics $constant, Expression);
        binary_operators!($generics $constant, &Expression);
    )*};
}

binary_operators!([R: Into<Expression>] Expression, R);
binary_operators!([R: Into<Expression>] &Expression, R);
constants_on_the_left!([] f64, c64);
constants_on_the_left!([T: Copy + Into<c64>] Mat<T>, &Mat<T>, MatRef<'_, T>, &SparseColMat<usize, T>);
constants_on_the_left!([T: Copy + Into<c64>] Col<T>, &Col<T>, ColRef<'_, T>, Row<T>, &Row<T>, RowRef<'_, T>);

macro_rules! unary_operators {
    ($($operand:ty),*) => {$(
        impl Neg for $operand {
            type Output = Expression;

            fn neg(self) -> Expression {
                self.negated()
            }
        }

        impl Div<f64> for $operand {
            type Output = Expression;

            fn div(self, divisor: f64) -> Expression {
                self.mul(divisor.recip())
            }
        }
    )*};
}

unary_operators!(Expression, &Expression);

impl<T: Into<Self>> Sum<T> for Expression {
    #[track_caller]
    fn sum<I: Iterator<Item = T>>(summands: I) -> Self {
        let site = Site::here();
        summands.fold(0.0.into(), |sum: Self, summand| sum.plus(summand.into(), site))
    }
}
