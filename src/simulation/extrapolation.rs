//! The limit of a sequence of fields, from the inner products of its changes.
//!
//! This is Anderson's mixing over a whole cycle of steps, also known as reduced rank extrapolation: the
//! combination of the snapshots whose own change is least. For linear steps it is what GMRES would give.

use nalgebra::{DMatrix, DVector, Schur};

/// An oscillation counts as dying only if it loses this much over the cycle. One that lasts has its mean
/// for a limit, which is no steady state.
const LEAST_FADING: f64 = 0.02;

pub(super) struct Limit {
    /// Of each change, the newest first, in the jump from the last snapshot.
    pub factors: Vec<f64>,
    /// The length of that jump, over that of the last change.
    pub reach: f64,
    /// The change that is expected after it, likewise.
    pub left: f64,
    /// Whether every mode that the jump takes away would have died by itself.
    pub is_stable: bool,
}

impl Limit {
    /// Row `i` of `products` has those of change `i` with itself and the ones before it, the newest first.
    /// Their relative errors are about `noise`.
    pub fn of(products: &[Vec<f64>], noise: f64) -> Option<Self> {
        let count = products.len();
        let gram = DMatrix::from_fn(count, count, |i, j| products[i.max(j)][i.abs_diff(j)]);
        let inverse_lengths = gram.diagonal().map(|square| square.sqrt().recip());
        let scaled = DMatrix::from_fn(count, count, |i, j| {
            inverse_lengths[i] * gram[(i, j)] * inverse_lengths[j] + if i == j { noise } else { 0.0 }
        });
        let weights = scaled.cholesky()?.solve(&inverse_lengths).component_mul(&inverse_lengths);
        let weights = &weights / weights.sum();
        let factors = DVector::from_fn(count, |i, _| -weights.rows(0, i).sum());
        let length = |vector: &DVector<f64>| {
            vector.dot(&(&gram * vector)).max(0.0).sqrt() * inverse_lengths[count - 1]
        };
        let (reach, left) = (length(&factors), length(&weights));
        (reach + left).is_finite().then(|| Self {
            factors: factors.iter().rev().copied().collect(),
            reach,
            left,
            is_stable: is_stable(&weights),
        })
    }
}

/// The weights are the coefficients of a polynomial, whose roots are the factors by which those modes grow
/// from one snapshot to the next.
fn is_stable(weights: &DVector<f64>) -> bool {
    let degree = weights.len() - 1;
    let entry = |i: usize, j: usize| {
        if j == degree - 1 { -weights[i] / weights[degree] } else { f64::from(i == j + 1) }
    };
    let companion = DMatrix::from_fn(degree, degree, entry);
    let Some(schur) =
        companion.sum().is_finite().then(|| Schur::try_new(companion, f64::EPSILON, 1000)).flatten()
    else {
        return false;
    };
    schur.complex_eigenvalues().iter().all(|root| {
        let growth = root.re.hypot(root.im).powi(degree as i32);
        growth < if root.im == 0.0 && root.re > 0.0 { 1.0 } else { 1.0 - LEAST_FADING }
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The limit of three modes about 5, one of which turns and grows by `growth`, and where the jump lands.
    fn limit(growth: f64) -> (Limit, [f64; 3]) {
        let at = |n: i32| {
            let (size, angle) = (growth.powi(n), 0.4 * f64::from(n));
            DVector::from_vec(vec![5.0 + 0.99f64.powi(n), 5.0 + size * angle.cos(), 5.0 + size * angle.sin()])
        };
        let change = |n: i32| at(n + 1) - at(n);
        let products: Vec<Vec<f64>> =
            (0..8).map(|i| (0..=i).rev().map(|j| change(i).dot(&change(j))).collect()).collect();
        let limit = Limit::of(&products, 1e-13).unwrap();
        let end =
            limit.factors.iter().zip((0..8).rev()).fold(at(8), |sum, (factor, n)| sum + *factor * change(n));
        (limit, [end[0], end[1], end[2]])
    }

    #[test]
    fn modes_that_die_are_jumped_over() {
        let (limit, end) = limit(0.95);
        assert!(limit.is_stable && limit.left < 1e-4, "{}", limit.left);
        assert!(end.iter().all(|value| (value - 5.0).abs() < 1e-5), "{end:?}");
    }

    #[test]
    fn modes_that_last_or_grow_are_found_out() {
        assert!(!limit(1.0).0.is_stable && !limit(1.02).0.is_stable);
    }
}
