//! The tensor-product points of the reference element.

use super::{Rule, derivative_matrix, interpolation_matrix};
use ndarray::Array2;

/// Which quadrature rule places the points along each direction.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Family {
    Lobatto,
    Gauss,
}

/// `side` points along each of `dimension` directions. Node `i + side (j + side k)` has index
/// `i` along r, `j` along s and `k` along t.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Grid {
    pub dimension: usize,
    pub side: usize,
    pub family: Family,
}

impl Grid {
    /// The nodes of a solution of polynomial degree `order`.
    pub fn lobatto(dimension: usize, order: usize) -> Self {
        Self { dimension, side: order + 1, family: Family::Lobatto }
    }

    pub fn gauss(dimension: usize, side: usize) -> Self {
        Self { dimension, side, family: Family::Gauss }
    }

    /// The Gauss points that integrate a product of three polynomials of this grid exactly.
    pub fn dealiased(self) -> Self {
        Self::gauss(self.dimension, (3 * self.side).div_ceil(2))
    }

    pub fn order(self) -> usize {
        self.side - 1
    }

    pub fn nodes(self) -> usize {
        self.side.pow(self.dimension as u32)
    }

    /// How far apart neighbouring nodes along `direction` are numbered.
    pub fn stride(self, direction: usize) -> usize {
        self.side.pow(direction as u32)
    }

    /// The position of `node` along `direction`.
    pub fn index(self, node: usize, direction: usize) -> usize {
        node / self.stride(direction) % self.side
    }

    pub fn rule(self) -> Rule {
        match self.family {
            Family::Lobatto => Rule::lobatto(self.side),
            Family::Gauss => Rule::gauss(self.side),
        }
    }

    /// The quadrature weight of every node.
    pub fn weights(self) -> Vec<f64> {
        let weights = self.rule().weights;
        let product = |node| (0..self.dimension).map(|a| weights[self.index(node, a)]).product();
        (0..self.nodes()).map(product).collect()
    }

    /// The derivative matrix of one line.
    pub fn derivative(self) -> Array2<f64> {
        derivative_matrix(&self.rule().points)
    }

    /// The matrix that interpolates one line of this grid to one line of `target`.
    pub fn interpolation(self, target: Self) -> Array2<f64> {
        interpolation_matrix(&self.rule().points, &target.rule().points)
    }
}

/// Applies `matrix` to every line of `values` whose entries are `stride` apart. This is the plain
/// contraction for set-up work; the back ends have the fast ones.
pub fn contract(matrix: &Array2<f64>, values: &[f64], stride: usize) -> Vec<f64> {
    let (rows, columns) = matrix.dim();
    let matrix = matrix.as_standard_layout();
    let entries = matrix.as_slice().expect("standard layout is contiguous");
    let mut result = vec![0.0; values.len() / columns * rows];
    for (source, target) in values.chunks(columns * stride).zip(result.chunks_mut(rows * stride)) {
        for (row, sums) in entries.chunks(columns).zip(target.chunks_mut(stride)) {
            if let [sum] = sums {
                *sum = row.iter().zip(source).map(|(entry, term)| entry * term).sum();
                continue;
            }
            for (entry, terms) in row.iter().zip(source.chunks(stride)) {
                sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += entry * term);
            }
        }
    }
    result
}

/// Applies `matrix` along each of `dimension` directions of `values`, as [`contract`] does along one.
pub fn contract_all(matrix: &Array2<f64>, values: Vec<f64>, dimension: usize) -> Vec<f64> {
    (0..dimension as u32)
        .fold(values, |values, direction| contract(matrix, &values, matrix.nrows().pow(direction)))
}
