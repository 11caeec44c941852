//! The modes along one axis in which the second derivative is diagonal. They are all that a solver sees of it.

use super::derivative::{differences, mirror, of_waves, wavenumber};
use super::{Chain, Line, Pencil, eigen};
use crate::basis::{Axis, Basis};
use nalgebra::DMatrix;
use ndarray::Array2;

/// With `c = to_modes u` and the datum `g` of each end,
///
/// ```text
/// to_modes u'' = −eigenvalues c + Σ forcing g        u = to_nodes c + Σ lift g
/// ```
#[derive(Clone)]
pub struct Modes {
    pub to_modes: Chain,
    pub to_nodes: Chain,
    pub eigenvalues: Vec<f64>,
    /// Empty for waves, whose data can only be zero.
    pub forcing: [Vec<f64>; 2],
    /// Empty for an end that is met weakly.
    pub lift: [Vec<f64>; 2],
}

pub(super) fn array(matrix: &DMatrix<f64>) -> Array2<f64> {
    Array2::from_shape_fn(matrix.shape(), |entry| matrix[entry])
}

impl Modes {
    /// The waves of an axis that has them, up to the `highest` number of turns in a period.
    pub fn of_waves(axis: &Axis, highest: usize) -> Self {
        let (points, waves) = (axis.period(), (2 * highest + 1).min(axis.period()));
        let is_own = |&wave: &usize| match axis.basis {
            Basis::Sine => wave > 0 && wave % 2 == 0,
            Basis::Cosine => wave == 0 || wave % 2 == 1,
            _ => true,
        };
        let own: Vec<usize> = (0..waves).filter(is_own).collect();
        let [unfold, fold] = mirror(axis, false);
        let pick = unfold.is_some().then(|| Line::sparse(waves, own.iter().map(|&wave| [(wave, 1.0)])));
        let place = |wave| own.binary_search(&wave).ok().map(|mode| (mode, 1.0));
        let spread = fold.is_some().then(|| Line::sparse(own.len(), (0..waves).map(place)));
        let stencil = matches!(axis.basis, Basis::Differences { .. }).then(|| differences(axis, 0, 2));
        let eigenvalue = |&wave: &usize| {
            let half_turn = 0.5 * wavenumber(axis, wave) * axis.step();
            let term =
                |&(point, weight): &(usize, f64)| 2.0 * weight * libm::sin(half_turn * point as f64).powi(2);
            stencil.as_ref().map_or(wavenumber(axis, wave).powi(2), |stencil| stencil.iter().map(term).sum())
        };
        Self {
            to_modes: Chain::new(unfold.into_iter().chain([Line::ToWaves { points, waves }]).chain(pick)),
            to_nodes: Chain::new(spread.into_iter().chain([Line::ToPoints { points, waves }]).chain(fold)),
            eigenvalues: own.iter().map(eigenvalue).collect(),
            forcing: Default::default(),
            lift: Default::default(),
        }
    }

    /// Of a Fourier axis: the first derivative, from modes to modes.
    pub fn slope(&self, axis: &Axis) -> Line {
        of_waves(axis, self.eigenvalues.len(), 1)
    }

    /// For a field that does not diffuse, and so needs no condition at an end that is not `fixed`: the points.
    pub fn of_points(axis: &Axis, fixed: [bool; 2]) -> Self {
        let free = usize::from(fixed[0])..axis.points - usize::from(fixed[1]);
        let mode = |point| free.contains(&point).then(|| (point - free.start, 1.0));
        let lift = |end: usize| {
            (0..axis.points)
                .filter(|_| fixed[end])
                .map(|point| f64::from(point == end * axis.cells()))
                .collect()
        };
        Self {
            to_modes: Line::sparse(axis.points, free.clone().map(|point| [(point, 1.0)])).into(),
            to_nodes: Line::sparse(free.len(), (0..axis.points).map(mode)).into(),
            eigenvalues: vec![0.0; free.len()],
            forcing: Default::default(),
            lift: [lift(0), lift(1)],
        }
    }

    /// Each has a root mean square of one. There are none if rounding has spoilt the eigenproblem.
    pub fn of_pencil(axis: &Axis, pencil: &Pencil) -> Option<Self> {
        let (count, Pencil { test, second, natural, imposed, mass }) = (pencil.test.nrows(), pencil);
        let entry =
            |row: usize, point| if row < count { test[(row, point)] } else { imposed[row - count].1[point] };
        let solutions = DMatrix::from_fn(axis.points, axis.points, entry).try_inverse()?;
        let basis = solutions.columns(0, count);
        let (eigenvalues, mut vectors) =
            eigen::decompose(&-(second * basis), mass.as_ref(), (3.0 / axis.length()).powi(2))?;
        for (mode, values) in (basis * &vectors).column_iter().enumerate() {
            let size = (values.norm_squared() / axis.points as f64).sqrt();
            vectors.column_mut(mode).unscale_mut(size.copysign(values.sum()));
        }
        let (inverse, mut loads, mut lift) =
            (vectors.clone().try_inverse()?, natural.clone(), [vec![], vec![]]);
        for (&(end, _), solution) in imposed.iter().zip(solutions.column_iter().skip(count)) {
            loads.set_column(end, &(second * solution));
            lift[end] = solution.iter().copied().collect();
        }
        let forcing = &inverse * loads;
        Some(Self {
            to_modes: array(&(inverse * test)).into(),
            to_nodes: array(&(basis * vectors)).into(),
            eigenvalues,
            forcing: [0, 1].map(|end| forcing.column(end).iter().copied().collect()),
            lift,
        })
    }
}
