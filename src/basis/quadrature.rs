//! Gauss-Legendre and Gauss-Lobatto-Legendre rules.

use std::f64::consts::PI;

/// Ascending points in [-1, 1] with their weights, exactly symmetric about zero.
#[derive(Clone, Debug)]
pub struct Rule {
    pub points: Vec<f64>,
    pub weights: Vec<f64>,
}

impl Rule {
    /// The `count` roots of a Legendre polynomial; exact to degree `2 count - 1`.
    pub fn gauss(count: usize) -> Self {
        let n = count as f64;
        let slope = |x: f64| {
            let (value, below) = legendre(count, x);
            n * (below - x * value) / (1.0 - x * x)
        };
        Self::mirrored(count, |i| {
            let guess = -(PI * (i as f64 + 0.75) / (n + 0.5)).cos();
            let x = newton(guess, |x| legendre(count, x).0 / slope(x));
            (x, 2.0 / ((1.0 - x * x) * slope(x).powi(2)))
        })
    }

    /// Both ends and the extrema of a Legendre polynomial; exact to degree `2 count - 3`.
    pub fn lobatto(count: usize) -> Self {
        assert!(count >= 2, "a Lobatto rule has both ends");
        let (degree, n) = (count - 1, count as f64);
        Self::mirrored(count, |i| {
            let x = newton(-(PI * i as f64 / degree as f64).cos(), |x| {
                let (value, below) = legendre(degree, x);
                (x * value - below) / (n * value)
            });
            (x, 2.0 / (n * (n - 1.0) * legendre(degree, x).0.powi(2)))
        })
    }

    /// Exact symmetry lets kernels split lines into even and odd parts.
    fn mirrored(count: usize, lower_half: impl Fn(usize) -> (f64, f64)) -> Self {
        let (mut points, mut weights) = (vec![0.0; count], vec![0.0; count]);
        for i in 0..count.div_ceil(2) {
            let (point, weight) = lower_half(i);
            let mirror = count - 1 - i;
            if mirror != i {
                (points[i], points[mirror]) = (point, -point);
            }
            (weights[i], weights[mirror]) = (weight, weight);
        }
        Self { points, weights }
    }
}

/// The Legendre polynomials of `degree` and `degree - 1` at `x`.
pub fn legendre(degree: usize, x: f64) -> (f64, f64) {
    (0..degree).fold((1.0, 0.0), |(value, below), k| {
        let k = k as f64;
        (((2.0 * k + 1.0) * x * value - k * below) / (k + 1.0), value)
    })
}

fn newton(mut x: f64, correction: impl Fn(f64) -> f64) -> f64 {
    for _ in 0..50 {
        let step = correction(x);
        x -= step;
        if step.abs() < f64::EPSILON {
            break;
        }
    }
    x
}

#[cfg(test)]
mod tests {
    use super::*;

    fn error(rule: &Rule, power: usize) -> f64 {
        let sum: f64 = rule.points.iter().zip(&rule.weights).map(|(x, w)| w * x.powi(power as i32)).sum();
        (sum - if power.is_multiple_of(2) { 2.0 / (power + 1) as f64 } else { 0.0 }).abs()
    }

    #[test]
    fn rules_integrate_polynomials_up_to_their_degree() {
        for count in 2..=24 {
            assert!((0..2 * count).all(|power| error(&Rule::gauss(count), power) < 1e-14), "{count}");
            assert!((0..2 * count - 2).all(|power| error(&Rule::lobatto(count), power) < 1e-14), "{count}");
            assert_eq!(Rule::lobatto(count).points[0], -1.0);
        }
        assert!(error(&Rule::lobatto(4), 6) > 1e-3);
    }
}
