//! The eigenvalues and eigenvectors of minus a second derivative, all of which are real.

use nalgebra::{DMatrix, DVector, Schur};

/// A pair of eigenvalues counts as real while the entry that couples them is below this part of their size.
const REAL: f64 = 1e-7;

/// Of `matrix`, which is symmetric in the inner product of any `mass`; in rising order. `shift` is about the
/// size of the lowest.
///
/// Those lie a billion times below the highest, and matter most. So this works on an inverse, in which they
/// are the largest.
pub(super) fn decompose(
    matrix: &DMatrix<f64>,
    mass: Option<&DMatrix<f64>>,
    shift: f64,
) -> Option<(Vec<f64>, DMatrix<f64>)> {
    let size = matrix.nrows();
    let inverse = (matrix + DMatrix::identity(size, size) * shift).try_inverse()?;
    let (values, vectors) = match mass {
        Some(mass) => {
            let factor = mass.clone().cholesky()?.l().transpose();
            let back = factor.clone().try_inverse()?;
            let similar = factor * inverse * &back;
            let eigen = ((&similar + similar.transpose()) * 0.5).symmetric_eigen();
            (eigen.eigenvalues, back * eigen.eigenvectors)
        }
        None => unsymmetric(inverse)?,
    };
    let mut order: Vec<usize> = (0..size).collect();
    order.sort_by(|&a, &b| values[b].total_cmp(&values[a]));
    // The constant between two free ends must get exactly zero.
    let original = |&index: &usize| {
        Some(values[index].recip() - shift).filter(|value| value.abs() > 1e-9 * shift).unwrap_or(0.0)
    };
    let values: Vec<f64> = order.iter().map(original).collect();
    values
        .iter()
        .all(|value| (0.0..f64::INFINITY).contains(value))
        .then(|| (values, vectors.select_columns(&order)))
}

/// By substitution in the Schur form, since nalgebra stops at that.
fn unsymmetric(matrix: DMatrix<f64>) -> Option<(DVector<f64>, DMatrix<f64>)> {
    let size = matrix.nrows();
    let (rotation, triangle) = Schur::try_new(matrix, f64::EPSILON, 100 * size)?.unpack();
    let values = triangle.diagonal();
    if (1..size).any(|row| triangle[(row, row - 1)].abs() > REAL * values[row].abs()) {
        return None;
    }
    let mut vectors = DMatrix::identity(size, size);
    for column in 0..size {
        for row in (0..column).rev() {
            let sum: f64 = (row + 1..=column).map(|k| triangle[(row, k)] * vectors[(k, column)]).sum();
            let gap = values[column] - values[row];
            vectors[(row, column)] = sum / gap.abs().max(f64::EPSILON * values[row].abs()).copysign(gap);
        }
    }
    Some((values, rotation * vectors))
}
