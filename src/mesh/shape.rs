//! Where the points of each element lie.

use crate::basis::{contract, interpolation_matrix};
use nalgebra::Vector3;
use std::sync::Arc;

/// A position; z is zero in 2D.
pub(super) type Point = Vector3<f64>;

/// Reference points along r, s and t. In 2D, t has one point, which is ignored.
pub(super) type Lines<'a> = [&'a [f64]; 3];

/// The maps from the reference element to the elements of a mesh.
pub(super) trait Shape: Send + Sync {
    /// The coordinates `[axis][node]` on the tensor product of `lines`, r fastest.
    fn place(&self, element: usize, lines: Lines) -> Vec<f64>;
}

/// The index along r, s and t of each node of `lines`, in order.
pub(super) fn indices(lines: Lines) -> impl Iterator<Item = [usize; 3]> + use<> {
    lattice(lines.map(<[f64]>::len))
}

/// Every index below `counts`, the first fastest.
pub(super) fn lattice(counts: [usize; 3]) -> impl Iterator<Item = [usize; 3]> {
    (0..counts[2]).flat_map(move |k| (0..counts[1]).flat_map(move |j| (0..counts[0]).map(move |i| [i, j, k])))
}

/// The position of `node` in `coordinates`, `[axis][node]`.
pub(super) fn point(dimension: usize, coordinates: &[f64], node: usize) -> Point {
    let nodes = coordinates.len() / dimension;
    Point::from_fn(|axis, _| if axis < dimension { coordinates[axis * nodes + node] } else { 0.0 })
}

/// `count` evenly spaced points from -1 to 1.
pub(super) fn evenly_spaced(count: usize) -> Vec<f64> {
    let intervals = (count - 1) as f64;
    (0..count).map(|i| (2.0 * i as f64 - intervals) / intervals).collect()
}

/// The value at `r` in [-1, 1] of the line from `low` to `high`, exact at both ends.
pub(super) fn between(low: f64, high: f64, r: f64) -> f64 {
    0.5 * (1.0 - r) * low + 0.5 * (1.0 + r) * high
}

/// Takes values on the tensor product of `nodes` to values on that of `lines`.
pub(super) fn interpolate(nodes: &[f64], values: &[f64], lines: &[&[f64]]) -> Vec<f64> {
    let mut matrix = interpolation_matrix(nodes, lines[0]);
    let mut result = contract(&matrix, values, 1);
    let mut stride = 1;
    for pair in lines.windows(2) {
        if pair[1] != pair[0] {
            matrix = interpolation_matrix(nodes, pair[1]);
        }
        stride *= pair[0].len();
        result = contract(&matrix, &result, stride);
    }
    result
}

/// Lagrange elements through evenly spaced nodes.
pub(super) struct Polynomial {
    dimension: usize,
    nodes: Vec<f64>,
    /// `[element][axis][node]`
    coordinates: Vec<f64>,
}

impl Polynomial {
    pub fn new(dimension: usize, order: usize, coordinates: Vec<f64>) -> Self {
        Self { dimension, nodes: evenly_spaced(order + 1), coordinates }
    }
}

impl Shape for Polynomial {
    fn place(&self, element: usize, lines: Lines) -> Vec<f64> {
        let size = self.dimension * self.nodes.len().pow(self.dimension as u32);
        interpolate(&self.nodes, &self.coordinates[element * size..][..size], &lines[..self.dimension])
    }
}

/// Another shape with every point moved.
pub(super) struct Mapped {
    pub dimension: usize,
    pub source: Arc<dyn Shape>,
    pub map: Arc<dyn Fn([f64; 3]) -> [f64; 3] + Send + Sync>,
}

impl Shape for Mapped {
    fn place(&self, element: usize, lines: Lines) -> Vec<f64> {
        let mut coordinates = self.source.place(element, lines);
        let nodes = coordinates.len() / self.dimension;
        for node in 0..nodes {
            let moved = (self.map)(point(self.dimension, &coordinates, node).into());
            (0..self.dimension).for_each(|axis| coordinates[axis * nodes + node] = moved[axis]);
        }
        coordinates
    }
}
