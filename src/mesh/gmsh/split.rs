//! Turns a Gmsh element into quadrilaterals or hexahedra of the same shape.
//!
//! Splitting makes one part at each corner, reaching to the middles of the edges, faces and body that
//! meet there. Neighbours therefore split their common face alike. A polynomial of order `p` on the
//! element has degree `p` along each direction of a part, so the curved shape is kept exactly.

use super::cell::{Cell, Family};
use crate::basis::Grid;
use nalgebra::Matrix3;

/// A set of an element's corners, one bit each. It stands for the corner, edge, face or body that
/// they span, and for its middle.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Span(u8);

impl Span {
    pub fn corners(self) -> impl Iterator<Item = usize> {
        (0..8).filter(move |corner| self.0 >> corner & 1 == 1)
    }

    pub fn only_corner(self) -> Option<usize> {
        self.0.is_power_of_two().then(|| self.0.trailing_zeros() as usize)
    }

    pub fn is_body(self, family: Family) -> bool {
        self.corners().count() == family.corners().len()
    }

    pub fn union(spans: impl Iterator<Item = Self>) -> Self {
        Self(spans.fold(0, |bits, span| bits | span.0))
    }

    /// The smallest edge, face or body that has all of `corners`.
    fn enclosing(family: Family, corners: &[usize]) -> Self {
        let all: Vec<_> =
            family.corners().iter().map(|c| family.barycentric(c.map(f64::from), 1.0)).collect();
        let reached = |k: usize| corners.iter().any(|&corner| all[corner][k] > 0.0);
        let inside = |&corner: &usize| (0..all[corner].len()).all(|k| all[corner][k] == 0.0 || reached(k));
        Self::union((0..all.len()).filter(inside).map(|corner| Self(1 << corner)))
    }

    fn middle(self, family: Family, axis: usize) -> f64 {
        let sum: i32 = self.corners().map(|corner| family.corners()[corner][axis]).sum();
        f64::from(sum) / f64::from(self.0.count_ones())
    }
}

/// One quadrilateral or hexahedron of an element.
pub(super) struct Part {
    /// In tensor order.
    pub corners: Vec<Span>,
    /// For each of its evenly spaced nodes, the element's nodes that place it, with their weights.
    pub nodes: Vec<Vec<(usize, f64)>>,
}

impl Part {
    /// The only part of a quadrilateral or hexahedron that is left whole.
    pub fn whole(cell: Cell) -> Self {
        let tensor_order = &[0, 1, 3, 2, 4, 5, 7, 6][..cell.family.corners().len()];
        Self::new(cell, tensor_order.iter().map(|corner| Span(1 << corner)).collect())
    }

    /// The part at one `corner` of a split element.
    pub fn at_corner(cell: Cell, corner: usize) -> Self {
        let family = cell.family;
        let edges = family.edges().iter().filter(|edge| edge.contains(&corner));
        let mut neighbours: Vec<_> = edges.map(|[from, to]| from + to - corner).collect();
        let axes = Matrix3::from_fn(|axis, a| match neighbours.get(a) {
            Some(&to) => f64::from(family.corners()[to][axis] - family.corners()[corner][axis]),
            None => f64::from(axis == a),
        });
        if axes.determinant() < 0.0 {
            neighbours.swap(0, 1);
        }
        let span = |bits| {
            let chosen: Vec<_> = Span(bits).corners().map(|a| neighbours[a]).chain([corner]).collect();
            Span::enclosing(family, &chosen)
        };
        Self::new(cell, (0..1 << neighbours.len()).map(span).collect())
    }

    fn new(cell: Cell, corners: Vec<Span>) -> Self {
        let grid = Grid::lobatto(cell.family.dimension(), cell.order);
        // Dividing last lands exactly on the element's own nodes, which then pass through unchanged.
        let place = |node, axis| {
            let steps = |bits: usize, a| match bits >> a & 1 {
                0 => cell.order - grid.index(node, a),
                _ => grid.index(node, a),
            };
            let weight = |bits| (0..grid.dimension).map(|a| steps(bits, a)).product::<usize>() as f64;
            let sum: f64 = corners
                .iter()
                .zip(0..)
                .map(|(span, bits)| weight(bits) * span.middle(cell.family, axis))
                .sum();
            sum / cell.order.pow(grid.dimension as u32 - 1) as f64
        };
        let weights = cell.weights((0..grid.nodes()).map(|node| [0, 1, 2].map(|axis| place(node, axis))));
        let sparse =
            |row: Vec<f64>| row.into_iter().enumerate().filter(|&(_, weight)| weight != 0.0).collect();
        Self { corners, nodes: weights.into_iter().map(sparse).collect() }
    }
}
