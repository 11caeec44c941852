//! Writes small matrices out as sums of products, for the macros of `common/lines.wgsl`.

use super::Target;
use crate::backend::Width;
use minijinja::{Value, context};
use ndarray::{Array2, ArrayView2, Axis, Slice};

/// Entries this much smaller than the largest are rounding errors of zero.
const NEGLIGIBLE: f64 = 1e-17;

/// What reversing both its rows and its columns does to a matrix.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Mirror {
    /// Nothing, as for an interpolation.
    Keeps,
    /// Changes its sign, as for a derivative.
    Negates,
}

#[derive(Clone, Copy)]
pub(super) struct Contractions<'a> {
    pub target: &'a Target,
    pub width: Width,
}

impl Contractions<'_> {
    /// A matrix applied to the even and odd parts of a line.
    pub fn folded(self, matrix: ArrayView2<f64>, mirror: Mirror) -> Value {
        let (rows, columns) = matrix.dim();
        if rows == columns && matrix == Array2::<f64>::eye(rows) {
            return self.plain(matrix);
        }
        let folds = columns / 2;
        let even = |i: usize| {
            let outer = (0..folds)
                .map(|j| ((matrix[[i, j]] + matrix[[i, columns - 1 - j]]) / 2.0, format!("even{j}")));
            self.sum(outer.chain((columns % 2 == 1).then(|| (matrix[[i, folds]], format!("x[{folds}]")))))
        };
        let odd = |i: usize| {
            self.sum(
                (0..folds)
                    .map(|j| ((matrix[[i, j]] - matrix[[i, columns - 1 - j]]) / 2.0, format!("odd{j}"))),
            )
        };
        // The part of a row's sum that the mirrored row shares, and the part that it negates.
        let parts = |i| if mirror == Mirror::Keeps { (even(i), odd(i)) } else { (odd(i), even(i)) };
        let pairs: Value =
            (0..rows / 2).map(parts).map(|(kept, flipped)| context! { kept, flipped }).collect();
        let middle = (rows % 2 == 1).then(|| context! { index => rows / 2, sum => parts(rows / 2).0 });
        context! { rows, columns, folds, pairs, singles => Value::from_iter(middle) }
    }

    /// A matrix in blocks of `size` rows (`Axis(0)`) or columns, the last filled up with zeros.
    pub fn blocks(self, matrix: ArrayView2<f64>, mirror: Mirror, axis: Axis, size: usize) -> Value {
        if size == matrix.len_of(axis) {
            return Value::from_iter([self.folded(matrix, mirror)]);
        }
        let block = |part: ArrayView2<f64>| {
            let mut shape = matrix.raw_dim();
            shape[axis.index()] = size;
            let mut block = Array2::zeros(shape);
            block.slice_axis_mut(axis, Slice::from(..part.len_of(axis))).assign(&part);
            self.plain(block.view())
        };
        matrix.axis_chunks_iter(axis, size).map(block).collect()
    }

    fn plain(self, matrix: ArrayView2<f64>) -> Value {
        let (rows, columns) = matrix.dim();
        let sum = |i: usize| self.sum((0..columns).map(|j| (matrix[[i, j]], format!("x[{j}]"))));
        let singles: Value = (0..rows).map(|index| context! { index, sum => sum(index) }).collect();
        context! { rows, columns, folds => 0, pairs => Vec::<Value>::new(), singles }
    }

    fn sum(self, terms: impl Iterator<Item = (f64, String)>) -> String {
        let terms: Vec<_> = terms.collect();
        let largest = terms.iter().fold(0.0, |largest, (factor, _)| factor.abs().max(largest));
        let product = |(factor, name): (f64, String)| {
            if factor == 1.0 { name } else { format!("{} * {name}", self.target.literal(factor, self.width)) }
        };
        let products: Vec<_> = terms
            .into_iter()
            .filter(|(factor, _)| factor.abs() > NEGLIGIBLE * largest)
            .map(product)
            .collect();
        if products.is_empty() { "real()".to_owned() } else { products.join(" + ") }
    }
}
