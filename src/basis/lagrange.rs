//! Lagrange polynomials through distinct nodes, in barycentric form.

use ndarray::Array2;

fn barycentric_weights(nodes: &[f64]) -> Vec<f64> {
    // Doubling keeps the products of a thousand nodes in [-1, 1] within range.
    let spread =
        |j: usize| (0..nodes.len()).filter(move |&k| k != j).map(move |k| 2.0 * (nodes[j] - nodes[k]));
    (0..nodes.len()).map(|j| 1.0 / spread(j).product::<f64>()).collect()
}

/// The matrix `[point][node]` that takes values at `nodes` to values at `points`.
pub fn interpolation_matrix(nodes: &[f64], points: &[f64]) -> Array2<f64> {
    let weights = barycentric_weights(nodes);
    let mut matrix = Array2::zeros((points.len(), nodes.len()));
    for (mut row, &x) in matrix.outer_iter_mut().zip(points) {
        if let Some(hit) = nodes.iter().position(|&node| (x - node).abs() < 1e-30) {
            row[hit] = 1.0;
            continue;
        }
        for (j, entry) in row.iter_mut().enumerate() {
            *entry = weights[j] / (x - nodes[j]);
        }
        row /= row.sum();
    }
    matrix
}

/// The matrix that takes values at `nodes` to derivatives at the same nodes.
pub fn derivative_matrix(nodes: &[f64]) -> Array2<f64> {
    let weights = barycentric_weights(nodes);
    let mut matrix = Array2::from_shape_fn((nodes.len(), nodes.len()), |(i, j)| {
        if i == j { 0.0 } else { weights[j] / weights[i] / (nodes[i] - nodes[j]) }
    });
    // Taking the diagonal from the row sum keeps the derivative of a constant at rounding level.
    for (i, mut row) in matrix.outer_iter_mut().enumerate() {
        row[i] = -row.sum();
    }
    matrix
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::basis::Rule;
    use ndarray::Array1;

    #[test]
    fn matrices_are_exact_for_the_highest_power() {
        for degree in 1..=15 {
            let nodes = Rule::lobatto(degree as usize + 1).points;
            let values = Array1::from_iter(nodes.iter().map(|x| x.powi(degree)));
            let points = [-1.0, -0.3, 0.77];
            for (x, value) in points.iter().zip(interpolation_matrix(&nodes, &points).dot(&values)) {
                assert!((value - x.powi(degree)).abs() < 1e-14);
            }
            for (x, slope) in nodes.iter().zip(derivative_matrix(&nodes).dot(&values)) {
                assert!((slope - f64::from(degree) * x.powi(degree - 1)).abs() < 1e-12);
            }
        }
    }
}
