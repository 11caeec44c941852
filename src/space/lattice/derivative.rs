//! Derivatives along one axis.

use super::ends::dense;
use super::modes::array;
use super::{Chain, Line};
use crate::basis::{Axis, Basis, Rule, derivative_matrix};
use ndarray::aview1;
use std::f64::consts::TAU;

/// From values at the points to their derivative of an `order`. See [`Axis::interpolation`] for `is_slope`.
pub fn derivative(axis: &Axis, order: usize, is_slope: bool) -> Chain {
    match axis.basis {
        Basis::Chebyshev | Basis::Legendre => {
            let first = derivative_matrix(&axis.reference()) * (2.0 / axis.length());
            let mut matrix = (1..order).fold(first.clone(), |matrix, _| matrix.dot(&first));
            // Then a constant has no derivative, to rounding.
            for (index, mut row) in matrix.outer_iter_mut().enumerate() {
                row[index] -= row.sum();
            }
            matrix.into()
        }
        // One-sided stencils would make advection unstable, and Galerkin's derivative sums by parts.
        Basis::Differences { periodic: false, .. } if order == 1 => {
            let Rule { points, weights } = axis.quadrature();
            let values = axis.interpolation(&points, false);
            let tests = &values.t() * &aview1(&weights);
            let mass = dense(&tests.dot(&values)).cholesky().expect("a mass matrix is positive");
            array(&mass.solve(&dense(&tests.dot(&axis.slopes(&points))))).into()
        }
        Basis::Differences { .. } => {
            Line::sparse(axis.points, (0..axis.points).map(|point| differences(axis, point, order))).into()
        }
        _ => {
            let points = axis.period();
            let [unfold, fold] = mirror(axis, is_slope);
            let waves = [
                Line::ToWaves { points, waves: points },
                of_waves(axis, points, order),
                Line::ToPoints { points, waves: points },
            ];
            Chain::new(unfold.into_iter().chain(waves).chain(fold))
        }
    }
}

/// The stencil for a derivative at a point: centred, wherever the ends allow.
pub(super) fn differences(axis: &Axis, point: usize, derivative: usize) -> Vec<(usize, f64)> {
    let Basis::Differences { order, .. } = axis.basis else { unreachable!("the axis has differences") };
    let reach = order / 2 + (derivative - 1) / 2;
    axis.stencil(point as isize - reach as isize, 2 * reach + 1, point as f64, derivative)
}

/// The angle that wave number `wave` turns through in unit length.
pub(super) fn wavenumber(axis: &Axis, wave: usize) -> f64 {
    TAU * wave.div_ceil(2) as f64 / (axis.period() as f64 * axis.step())
}

/// The derivative of the first so many `waves`. Each order turns a cosine into minus a sine, and a sine into a
/// cosine.
pub(super) fn of_waves(axis: &Axis, waves: usize, order: usize) -> Line {
    let row = |wave: usize| {
        let size = wavenumber(axis, wave).powi(order as i32) * if order % 4 < 2 { 1.0 } else { -1.0 };
        let (column, sign) = match (order % 2, wave % 2) {
            (0, _) => (wave, 1.0),
            (_, 1) => (wave + 1, 1.0),
            _ => (wave.saturating_sub(1), -1.0),
        };
        (column < waves).then_some((column, sign * size))
    };
    Line::sparse(waves, (0..waves).map(row))
}

/// For sines and cosines, the maps from the points to a whole period, by way of their mirror image, and back.
pub(super) fn mirror(axis: &Axis, is_slope: bool) -> [Option<Line>; 2] {
    let (period, is_odd) = (axis.period(), (axis.basis == Basis::Sine) != is_slope);
    let source = |point: usize| match point {
        _ if is_odd && point.is_multiple_of(axis.cells()) => None,
        _ if point < axis.points => Some((point, 1.0)),
        _ => Some((period - point, if is_odd { -1.0 } else { 1.0 })),
    };
    let has_mirror = !axis.basis.is_periodic();
    [
        has_mirror.then(|| Line::sparse(axis.points, (0..period).map(source))),
        has_mirror.then(|| Line::sparse(period, (0..axis.points).map(|point| [(point, 1.0)]))),
    ]
}
