//! The second derivative on a bounded axis, with the conditions at its ends. Each method of meeting them
//! gives the same four matrices.

use super::derivative;
use crate::basis::{Axis, Basis, Method, Rule, legendre};
use nalgebra::{DMatrix, DVector};
use ndarray::Array2;

/// A penalty is stable above twice the square of the points over the length.
const PENALTY: f64 = 4.0;

/// What the datum of an end is.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum End {
    Value,
    /// The outward slope, plus this many times the value.
    Slope(f64),
}

/// `test u'' = second u + natural data`, while `u` meets the conditions that are `imposed`.
pub struct Pencil {
    pub(super) test: DMatrix<f64>,
    pub(super) second: DMatrix<f64>,
    /// A column for each end.
    pub(super) natural: DMatrix<f64>,
    /// Ends, each with the row that gives its datum. They make up for the rows that `test` lacks.
    pub(super) imposed: Vec<(usize, DMatrix<f64>)>,
    /// An inner product in which the result is symmetric.
    pub(super) mass: Option<DMatrix<f64>>,
}

pub(super) fn dense(matrix: &Array2<f64>) -> DMatrix<f64> {
    DMatrix::from_fn(matrix.nrows(), matrix.ncols(), |i, j| matrix[[i, j]])
}

fn unit(axis: &Axis, end: usize) -> DMatrix<f64> {
    DMatrix::from_fn(1, axis.points, |_, point| f64::from(point == end * axis.cells()))
}

fn outward_slope(axis: &Axis, end: usize) -> DMatrix<f64> {
    dense(&axis.slopes(&[axis.range[end]])) * (2.0 * end as f64 - 1.0)
}

impl Pencil {
    pub fn new(axis: &Axis, ends: [End; 2]) -> Option<Self> {
        let inner = axis.points - 2;
        let test = match axis.method {
            Method::Collocation if axis.basis == Basis::Chebyshev => {
                DMatrix::identity(axis.points, axis.points).rows(1, inner).into()
            }
            Method::Tau => {
                let reference = axis.reference();
                let polynomial = |point: usize, degree: usize| match axis.basis {
                    Basis::Legendre => legendre(degree, reference[point]).0,
                    _ => (degree as f64 * reference[point].acos()).cos(),
                };
                DMatrix::from_fn(axis.points, axis.points, polynomial).try_inverse()?.rows(0, inner).into()
            }
            _ => return Self::galerkin(axis, ends),
        };
        let condition = |end: usize| match ends[end] {
            End::Value => (end, unit(axis, end)),
            End::Slope(ratio) => (end, outward_slope(axis, end) + unit(axis, end) * ratio),
        };
        Some(Self {
            second: &test * dense(&derivative(axis, 2, false).matrix()),
            natural: DMatrix::zeros(inner, 2),
            imposed: vec![condition(0), condition(1)],
            mass: None,
            test,
        })
    }

    fn galerkin(axis: &Axis, ends: [End; 2]) -> Option<Self> {
        // On Legendre points that is collocation. A slope then joins the equation at its end, since imposing it alone
        // would make eigenvalues complex.
        let Rule { points, weights } = match (axis.basis, axis.method) {
            (Basis::Legendre, Method::Collocation) => Rule { points: axis.nodes(), weights: axis.weights() },
            _ => axis.quadrature(),
        };
        let weights = ndarray::Array1::from(weights);
        let square = |matrix: Array2<f64>| dense(&(&matrix.t() * &weights).dot(&matrix));
        Self::weak(axis, ends, square(axis.interpolation(&points, false)), square(axis.slopes(&points)))
    }

    /// Three-point differences for `(profile u')'`, on the same points. With `weighted`, that is over the profile.
    pub fn of_differences(
        axis: &Axis,
        ends: Option<[End; 2]>,
        profile: &[f64],
        weighted: bool,
    ) -> Option<Self> {
        let (size, nodes) = (axis.points, axis.nodes());
        let (mut mass, mut stiffness) = (DVector::zeros(size), DMatrix::zeros(size, size));
        for low in 0..axis.cells() {
            let high = (low + 1) % size;
            let width = (nodes[high] - nodes[low]).rem_euclid(axis.length());
            for (own, other) in [(low, high), (high, low)] {
                let conductance = 0.5 * (profile[own] + profile[other]) / width;
                mass[own] += 0.5 * width * if weighted { profile[own] } else { 1.0 };
                stiffness[(own, own)] += conductance;
                stiffness[(own, other)] -= conductance;
            }
        }
        let scaled = |end: usize| match ends.map_or(End::Slope(0.0), |ends| ends[end]) {
            End::Slope(ratio) => End::Slope(ratio * profile[end * (size - 1)]),
            End::Value => End::Value,
        };
        let axis = Axis { method: Method::Galerkin, ..*axis };
        Self::weak(&axis, [scaled(0), scaled(1)], DMatrix::from_diagonal(&mass), stiffness)
    }

    /// A slope is met weakly. A value is imposed, or else penalised in the symmetric way of Nitsche.
    fn weak(axis: &Axis, ends: [End; 2], mass: DMatrix<f64>, mut stiffness: DMatrix<f64>) -> Option<Self> {
        let (mut natural, mut imposed) = (DMatrix::zeros(axis.points, 2), vec![]);
        for (end, kind) in ends.into_iter().enumerate() {
            let value = unit(axis, end);
            let load = match kind {
                End::Slope(ratio) => {
                    stiffness += value.tr_mul(&value) * ratio;
                    value
                }
                End::Value if axis.method == Method::Penalty => {
                    let slope = outward_slope(axis, end);
                    let load = &value * (PENALTY * axis.points.pow(2) as f64 / axis.length()) - &slope;
                    stiffness += load.tr_mul(&value) - value.tr_mul(&slope);
                    load
                }
                End::Value => {
                    imposed.push((end, value));
                    continue;
                }
            };
            natural.set_column(end, &load.row(0).transpose());
        }
        let is_free = |&point: &usize| imposed.iter().all(|(end, _)| point != end * axis.cells());
        let free: Vec<usize> = (0..axis.points).filter(is_free).collect();
        let own_mass = mass.select_rows(&free).select_columns(&free);
        let factors = own_mass.clone().cholesky()?;
        let over_mass = |matrix: &DMatrix<f64>| factors.solve(&matrix.select_rows(&free));
        Some(Self {
            test: over_mass(&mass),
            second: -over_mass(&stiffness),
            natural: over_mass(&natural),
            imposed,
            mass: Some(own_mass),
        })
    }
}
