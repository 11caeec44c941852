//! Handles to arrays on a device. The order of values in memory is each back end's own business.

use crate::basis::Grid;

/// How many digits an array keeps.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Width {
    /// The back end's [`Precision`](super::Precision).
    Full,
    /// Always `f32`: for preconditioners and increments.
    Single,
}

/// What one row of an array stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Layout {
    /// An element, with a value at each of its nodes. Elements keep their own copies of the nodes
    /// they share.
    Nodes(Grid),
    /// An element, with one value that holds at all of its nodes.
    PerElement,
    /// An entry of a plain list: a site, or an unknown of a sparse matrix.
    List,
}

/// The points at which an array has values. Point `row * nodes + node` is how tables name one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Extent {
    pub rows: usize,
    pub layout: Layout,
}

impl Extent {
    pub fn on_grid(elements: usize, grid: Grid) -> Self {
        Self { rows: elements, layout: Layout::Nodes(grid) }
    }

    pub fn per_element(elements: usize) -> Self {
        Self { rows: elements, layout: Layout::PerElement }
    }

    pub fn list(length: usize) -> Self {
        Self { rows: length, layout: Layout::List }
    }

    pub fn grid(self) -> Option<Grid> {
        if let Layout::Nodes(grid) = self.layout { Some(grid) } else { None }
    }

    /// Values in one row of one component.
    pub fn nodes(self) -> usize {
        self.grid().map_or(1, Grid::nodes)
    }

    pub fn points(self) -> usize {
        self.rows * self.nodes()
    }

    pub fn shape(self, components: usize, width: Width) -> Shape {
        Shape { extent: self, components, width }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Shape {
    pub extent: Extent,
    pub components: usize,
    pub width: Width,
}

/// The components `first..first + count` of one array.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Field {
    /// The array's number in its back end.
    pub array: usize,
    /// The shape of the whole array.
    pub shape: Shape,
    pub first: usize,
    pub count: usize,
}

impl Field {
    pub fn whole(array: usize, shape: Shape) -> Self {
        Self { array, shape, first: 0, count: shape.components }
    }

    /// `count` of this field's components, from its `first`.
    pub fn part(self, first: usize, count: usize) -> Self {
        assert!(first + count <= self.count, "components {first}+{count} of {}", self.count);
        Self { first: self.first + first, count, ..self }
    }

    pub fn component(self, index: usize) -> Self {
        self.part(index, 1)
    }

    pub fn components(self) -> impl Iterator<Item = Self> + Clone {
        (0..self.count).map(move |index| self.component(index))
    }

    pub fn extent(self) -> Extent {
        self.shape.extent
    }

    pub fn width(self) -> Width {
        self.shape.width
    }

    /// The grid of a field that has one.
    pub fn grid(self) -> Grid {
        self.extent().grid().expect("the field has values at nodes")
    }

    pub fn overlaps(self, other: Self) -> bool {
        self.array == other.array
            && self.first < other.first + other.count
            && other.first < self.first + self.count
    }
}
