//! A global grid as a VTK file, with straight cells between its points. A periodic axis is closed by repeating its
//! first point.

use super::Snapshot;
use super::vtu::{DataArray, point_data, point_order, write_grid};
use crate::basis::Grid;
use crate::space::lattice::{Lattice, Sizes};
use ndarray::ArrayView2;
use std::io::{self, Write};

/// VTK's line, quadrilateral and hexahedron.
const CELL_TYPES: [u8; 3] = [3, 9, 12];

pub(super) fn write<'a>(snapshot: &'a Snapshot, lattice: &Lattice, out: &mut dyn Write) -> io::Result<()> {
    let (dimension, sizes) = (lattice.axes.len(), lattice.sizes);
    let [cells, closed] = [0, 1].map(|more| Sizes::of(lattice.axes.iter().map(|axis| axis.cells() + more)));
    let array = |name, sources: Vec<ArrayView2<'a, f64>>, components: usize| {
        let row =
            move |row: usize| {
                let source = |point| {
                    (0..3).map(|axis| closed.index(point, axis) % sizes.0[axis] * sizes.stride(axis)).sum()
                };
                let tuple = |point: usize| (0..components).map(move |component| (component, point));
                let entries = (row * closed.0[0]..(row + 1) * closed.0[0]).map(source).flat_map(tuple);
                Vec::from_iter(entries.map(|(component, point)| {
                    sources.get(component).map_or(0.0, |values| values[[0, point]])
                }))
            };
        DataArray::new(name, [closed.count(), components], (0..closed.count() / closed.0[0]).map(row))
    };
    let nodes: Vec<Vec<f64>> =
        lattice.axes.iter().map(|axis| [axis.nodes(), vec![axis.range[1]]].concat()).collect();
    let position =
        |point| [0, 1, 2].map(|axis| nodes.get(axis).map_or(0.0, |nodes| nodes[closed.index(point, axis)]));
    let corners = point_order(Grid::lobatto(dimension, 1));
    let cell = |cell: usize| {
        let point = |corner: &usize| {
            (0..3)
                .map(|axis| (cells.index(cell, axis) + (corner >> axis & 1)) * closed.stride(axis))
                .sum::<usize>() as i64
        };
        Vec::from_iter(corners.iter().map(point))
    };
    let count = cells.count();
    let topology = vec![
        DataArray::new("connectivity", [count * corners.len(), 1], (0..count).map(cell)),
        DataArray::new("offsets", [count, 1], (1..=count).map(|cells| [(cells * corners.len()) as i64])),
        DataArray::new("types", [count, 1], std::iter::repeat_n([CELL_TYPES[dimension - 1]], count)),
    ];
    let points = DataArray::new("Points", [closed.count(), 3], (0..closed.count()).map(position));
    let sections = vec![point_data(snapshot, array), ("Points", "", vec![points]), ("Cells", "", topology)];
    write_grid(&[("TimeValue".into(), snapshot.time)], [closed.count(), count], sections, out)
}
