//! Faces of the reference element, and how two of them meet.
//!
//! Face `2 a + side` is the low (side 0) or high end of reference direction `a`. Its nodes are
//! numbered over the remaining directions in ascending order, the first fastest.

use crate::basis::Grid;

/// What lies on the other side of an element's face.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Across {
    /// A face of another element, or another face of the same one.
    Face { element: usize, face: usize, orientation: Orientation, periodic: bool },
    /// The boundary with this index in [`Mesh::boundary_names`](super::Mesh::boundary_names).
    Boundary(usize),
}

/// How the node numbering of one face lies on that of the face it meets.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Orientation {
    reverse_first: bool,
    reverse_second: bool,
    /// The two directions change places, after any reversal.
    transpose: bool,
}

impl Orientation {
    /// The neighbour's face node that coincides with this element's `face_node`.
    pub fn map(self, grid: Grid, face_node: usize) -> usize {
        let place = |index, reverse| if reverse { grid.side - 1 - index } else { index };
        let first = place(face_node % grid.side, self.reverse_first);
        let second = place(face_node / grid.side, self.reverse_second);
        if self.transpose { second + grid.side * first } else { first + grid.side * second }
    }

    /// The one way in which points can meet, the 2 of edges, or the 8 of quadrilaterals.
    pub(super) fn all(dimension: usize) -> impl Iterator<Item = Self> {
        (0..[1, 2, 8][dimension - 1]).map(|bits| Self {
            reverse_first: bits & 1 != 0,
            reverse_second: bits & 2 != 0,
            transpose: bits & 4 != 0,
        })
    }

    /// The orientation under which every corner `meets` its image.
    pub(super) fn find(dimension: usize, meets: impl Fn(usize, usize) -> bool) -> Option<Self> {
        let corners = Grid::lobatto(dimension, 1);
        Self::all(dimension)
            .find(|way| (0..corners.nodes() / 2).all(|corner| meets(corner, way.map(corners, corner))))
    }

    /// The same meeting, seen from the neighbour.
    pub(super) fn inverse(self) -> Self {
        if self.transpose {
            Self { reverse_first: self.reverse_second, reverse_second: self.reverse_first, ..self }
        } else {
            self
        }
    }

    /// Whether two elements that meet so, at `face` and `other_face`, have the same handedness.
    pub(super) fn keeps_handedness(self, face: usize, other_face: usize) -> bool {
        // Faces 1, 2 and 5 are numbered counter-clockwise seen from outside, and the others clockwise.
        let clockwise = |face| matches!(face, 0 | 3 | 4);
        clockwise(face) ^ clockwise(other_face) ^ self.reverse_first ^ self.reverse_second ^ self.transpose
    }
}

/// The element's number for each node of `face`.
pub fn face_nodes(grid: Grid, face: usize) -> Vec<usize> {
    (0..grid.nodes() / grid.side).map(|node| face_node(grid, face, node)).collect()
}

/// The element's number for one `node` of `face`.
pub(super) fn face_node(grid: Grid, face: usize, node: usize) -> usize {
    let stride = grid.stride(face / 2);
    node % stride + stride * (face % 2 * grid.order() + grid.side * (node / stride))
}
