//! One axis of a global grid: its points, and the function that their values stand for.

use super::{Rule, derivative_matrix, interpolation_matrix};
use ndarray::{Array1, Array2};
use serde::{Deserialize, Serialize};
use std::f64::consts::PI;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Basis {
    Fourier,
    Sine,
    Cosine,
    Chebyshev,
    Legendre,
    /// Finite differences of this even order.
    Differences {
        order: usize,
        periodic: bool,
    },
}

/// How the ends of a polynomial axis meet their conditions.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Method {
    #[default]
    Collocation,
    Galerkin,
    Tau,
    Penalty,
}

/// Both ends are among the points, unless it is periodic and so has only the first.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Axis {
    pub basis: Basis,
    pub points: usize,
    pub range: [f64; 2],
    #[serde(skip)]
    pub method: Method,
}

impl Basis {
    pub const HIGHEST_ORDER: usize = 12;

    pub fn is_periodic(self) -> bool {
        matches!(self, Self::Fourier | Self::Differences { periodic: true, .. })
    }

    pub fn is_polynomial(self) -> bool {
        matches!(self, Self::Chebyshev | Self::Legendre)
    }

    /// Whether its modes are waves. The others' come from a dense eigenproblem, which bounds their number.
    pub fn has_waves(self) -> bool {
        self.is_periodic() || matches!(self, Self::Sine | Self::Cosine)
    }

    /// The fewest points that an axis can have, and the most.
    pub fn limits(self) -> [usize; 2] {
        let fewest = if let Self::Differences { order, .. } = self { order + 2 } else { 4 };
        [fewest, if self.has_waves() { 1 << 24 } else { 1025 }]
    }
}

impl Axis {
    /// Whether one from a file makes sense.
    pub fn is_sound(&self) -> bool {
        let has_order = !matches!(self.basis, Basis::Differences { order, .. } if !(2..=Basis::HIGHEST_ORDER).contains(&order));
        let has_points = || (self.basis.limits()[0]..=self.basis.limits()[1]).contains(&self.points);
        has_order && has_points() && self.length().is_normal() && self.length() > 0.0
    }

    pub fn length(&self) -> f64 {
        self.range[1] - self.range[0]
    }

    /// The gaps between points.
    pub fn cells(&self) -> usize {
        self.points - usize::from(!self.basis.is_periodic())
    }

    /// The mean width of those.
    pub fn step(&self) -> f64 {
        self.length() / self.cells() as f64
    }

    /// The points in one period of its waves. Sines and cosines repeat after their mirror image.
    pub fn period(&self) -> usize {
        self.cells() * if self.basis.is_periodic() { 1 } else { 2 }
    }

    /// Where the points are in [-1, 1].
    pub fn reference(&self) -> Vec<f64> {
        let even = (0..self.points).map(|j| (2.0 * j as f64 - self.cells() as f64) / self.cells() as f64);
        match self.basis {
            Basis::Legendre => Rule::lobatto(self.points).points,
            Basis::Chebyshev => even.map(|r| libm::sin(0.5 * PI * r)).collect(),
            _ => even.collect(),
        }
    }

    fn place(&self, reference: f64) -> f64 {
        0.5 * ((1.0 - reference) * self.range[0] + (1.0 + reference) * self.range[1])
    }

    pub fn nodes(&self) -> Vec<f64> {
        self.reference().into_iter().map(|r| self.place(r)).collect()
    }

    /// Whether `x` lies on the axis, but for rounding.
    pub fn holds(&self, x: f64) -> bool {
        (x - self.place(0.0)).abs() <= (0.5 + 1e-9) * self.length()
    }

    /// At each point, half the distance between its neighbours, or that to its only one.
    pub fn spacings(&self) -> Vec<f64> {
        let nodes = self.nodes();
        let spacing = |index: usize| {
            let (low, high) = (index.saturating_sub(1), (index + 1).min(self.points - 1));
            (nodes[high] - nodes[low]) / (high - low) as f64
        };
        (0..self.points).map(spacing).collect()
    }

    /// Of the points, in an integral.
    pub fn weights(&self) -> Vec<f64> {
        if !self.basis.has_waves() {
            let Rule { points, weights } = self.quadrature();
            return Array1::from(weights).dot(&self.interpolation(&points, false)).to_vec();
        }
        let is_end = |index| !self.basis.is_periodic() && (index == 0 || index == self.cells());
        (0..self.points).map(|index| if is_end(index) { 0.5 * self.step() } else { self.step() }).collect()
    }

    /// For an axis without waves, a rule that is exact for the product of two of its functions.
    pub fn quadrature(&self) -> Rule {
        let (pieces, rule) = match self.basis {
            Basis::Differences { order, .. } => (self.cells(), Rule::gauss(order)),
            _ => (1, Rule::gauss(self.points)),
        };
        let width = self.length() / pieces as f64;
        let piece = |index: usize| {
            rule.points.iter().map(move |r| self.range[0] + width * (index as f64 + 0.5 * (1.0 + r)))
        };
        Rule {
            points: (0..pieces).flat_map(piece).collect(),
            weights: rule
                .weights
                .iter()
                .map(|weight| 0.5 * width * weight)
                .collect::<Vec<_>>()
                .repeat(pieces),
        }
    }

    /// The matrix `[place][point]` that gives the values `at` some places. A function that `is_slope` of an odd
    /// order has cosines for sines, and sines for cosines.
    pub fn interpolation(&self, at: &[f64], is_slope: bool) -> Array2<f64> {
        let mirror = match self.basis {
            Basis::Chebyshev | Basis::Legendre => {
                let at: Vec<f64> =
                    at.iter().map(|x| 2.0 * (x - self.range[0]) / self.length() - 1.0).collect();
                return interpolation_matrix(&self.reference(), &at);
            }
            Basis::Differences { order, .. } => return self.by_cells(at, order, 0),
            Basis::Fourier => 0.0,
            _ if (self.basis == Basis::Sine) == is_slope => 1.0,
            _ => -1.0,
        };
        Array2::from_shape_fn((at.len(), self.points), |(place, point)| {
            let (cells, index) = ((at[place] - self.range[0]) / self.step(), point as f64);
            let is_end = mirror != 0.0 && point % self.cells() == 0;
            let both =
                cardinal(cells - index, self.period()) + mirror * cardinal(cells + index, self.period());
            if is_end { 0.5 * both } else { both }
        })
    }

    /// For an axis without waves, the same for the slopes there.
    pub fn slopes(&self, at: &[f64]) -> Array2<f64> {
        match self.basis {
            Basis::Differences { order, .. } => self.by_cells(at, order, 1),
            _ => {
                self.interpolation(at, false).dot(&derivative_matrix(&self.reference()))
                    * (2.0 / self.length())
            }
        }
    }

    /// From the polynomial through the `width` points around the cell of each place.
    fn by_cells(&self, at: &[f64], width: usize, derivative: usize) -> Array2<f64> {
        let mut matrix = Array2::zeros((at.len(), self.points));
        for (mut row, x) in matrix.outer_iter_mut().zip(at) {
            let cells = (x - self.range[0]) / self.step();
            let first = cells.floor() as isize + 1 - width as isize / 2;
            self.stencil(first, width, cells, derivative)
                .into_iter()
                .for_each(|(point, weight)| row[point] += weight);
        }
        matrix
    }

    /// The points and weights of a `derivative` so many `cells` along, from `width` evenly spaced points. They
    /// start at `first`, or as near to it as the ends allow.
    pub fn stencil(&self, first: isize, width: usize, cells: f64, derivative: usize) -> Vec<(usize, f64)> {
        let points = self.points as isize;
        let (first, width) = match self.basis.is_periodic() {
            true => (first, width),
            false => (first.min(points - width as isize).max(0), width.min(self.points)),
        };
        let nodes: Vec<f64> = (0..width).map(|index| index as f64).collect();
        let (values, slopes) =
            (interpolation_matrix(&nodes, &[cells - first as f64]), derivative_matrix(&nodes) / self.step());
        let weights = (0..derivative).fold(values, |weights, _| weights.dot(&slopes));
        (first..).map(|point| point.rem_euclid(points) as usize).zip(weights).collect()
    }
}

impl std::fmt::Display for Axis {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self.basis {
            Basis::Differences { .. } => write!(f, "{} finite-difference", self.points),
            basis => write!(f, "{} {basis:?}", self.points),
        }
    }
}

/// The sum of waves that is 1 at one of a `period` of points and 0 at the others, so many `cells` from that one.
fn cardinal(cells: f64, period: usize) -> f64 {
    let count = period as f64;
    let angle = PI * (cells / count - (cells / count).round());
    match angle {
        0.0 => 1.0,
        _ if period.is_multiple_of(2) => (count * angle).sin() / (count * angle.tan()),
        _ => (count * angle).sin() / (count * angle.sin()),
    }
}
