//! VTK's XML files: a snapshot as Lagrange cells, and the index of a series of them.
//!
//! Each element is one cell with its own points. VTK spaces those evenly, so coordinates and fields
//! are interpolated, which leaves their polynomials as they are.

use super::Snapshot;
use crate::basis::{Grid, contract, interpolation_matrix};
use crate::formula::VELOCITY_NAMES;
use ndarray::{Array2, ArrayView2};
use std::io::{self, Write};

/// Every reader takes version 1.0. Version 2.1 swapped the last two edges of a hexahedron, and VTK
/// makes that swap itself as it reads an earlier file.
const VERSION: &str = "1.0";

const BYTE_ORDER: &str = if cfg!(target_endian = "big") { "BigEndian" } else { "LittleEndian" };

const LAGRANGE_QUADRILATERAL: u8 = 70;
const LAGRANGE_HEXAHEDRON: u8 = 72;

/// The corners, edges, faces and inside of a cell in VTK's order. Along each direction a part is at
/// the low end (0) or the high end (1), or runs through the points between them (*).
const QUADRILATERAL_PARTS: &str = "00 10 11 01  *0 1* *1 0*  **";
const HEXAHEDRON_PARTS: &str = "000 100 110 010 001 101 111 011  *00 1*0 *10 0*0 *01 1*1 *11 0*1 00* 10* 01* 11*  \
                                0** 1** *0* *1* **0 **1  ***";

/// One array of the file, which is made one cell at a time.
struct DataArray<'a> {
    name: &'a str,
    number_type: &'static str,
    components: usize,
    bytes_per_cell: usize,
    write_cell: CellWriter<'a>,
}

type CellWriter<'a> = Box<dyn Fn(usize, &mut dyn Write) -> io::Result<()> + 'a>;

pub fn write_snapshot(snapshot: &Snapshot, out: &mut dyn Write) -> io::Result<()> {
    let (grid, cells) = (snapshot.grid, snapshot.coordinates.dim().1);
    let even: Vec<_> = (0..grid.side).map(|i| 2.0 * i as f64 / grid.order() as f64 - 1.0).collect();
    let to_even = interpolation_matrix(&grid.rule().points, &even);
    let resample = |name, components| resampled(name, components, grid, &to_even);

    let mut point_data: Vec<_> =
        snapshot.fields.iter().map(|(name, field)| resample(name, vec![field.view()])).collect();
    let field = |wanted: &&str| Some(snapshot.fields.iter().find(|(name, _)| name == wanted)?.1.view());
    let velocity: Option<Vec<_>> = VELOCITY_NAMES[..grid.dimension].iter().map(field).collect();
    let active = if velocity.is_some() { r#" Vectors="velocity""# } else { "" };
    point_data.extend(velocity.map(|components| resample("velocity", components)));
    let sections = [
        ("PointData", active, point_data),
        ("Points", "", vec![resample("Points", snapshot.coordinates.outer_iter().collect())]),
        ("Cells", "", topology(grid)),
    ];

    open_file("UnstructuredGrid", out)?;
    writeln!(out, "<FieldData>")?;
    let time = snapshot.time;
    writeln!(
        out,
        r#"<DataArray type="Float64" Name="TimeValue" NumberOfTuples="1" format="ascii">{time:?}</DataArray>"#
    )?;
    writeln!(out, "</FieldData>")?;
    writeln!(out, r#"<Piece NumberOfPoints="{}" NumberOfCells="{cells}">"#, cells * grid.nodes())?;
    // The data go in the reverse order of their tags. Otherwise meshio, which renumbers the offsets
    // in place as it reads, can take one array for another.
    let backwards = || sections.iter().flat_map(|(_, _, arrays)| arrays).rev();
    let block_bytes = |array: &DataArray| size_of::<u64>() + cells * array.bytes_per_cell;
    let mut offset: usize = backwards().map(block_bytes).sum();
    for (tag, attributes, arrays) in &sections {
        writeln!(out, "<{tag}{attributes}>")?;
        for array @ DataArray { name, number_type, components, .. } in arrays {
            offset -= block_bytes(array);
            write!(out, r#"<DataArray type="{number_type}" Name="{}" "#, escaped(name))?;
            writeln!(out, r#"NumberOfComponents="{components}" format="appended" offset="{offset}"/>"#)?;
        }
        writeln!(out, "</{tag}>")?;
    }
    write!(out, "</Piece>\n</UnstructuredGrid>\n<AppendedData encoding=\"raw\">\n_")?;
    for array in backwards() {
        out.write_all(&((cells * array.bytes_per_cell) as u64).to_ne_bytes())?;
        (0..cells).try_for_each(|cell| (array.write_cell)(cell, out))?;
    }
    writeln!(out, "\n</AppendedData>\n</VTKFile>")
}

/// Lists files with their times, for ParaView to play.
pub fn write_index(files: &[(f64, String)], out: &mut dyn Write) -> io::Result<()> {
    open_file("Collection", out)?;
    for (time, name) in files {
        writeln!(out, r#"<DataSet timestep="{time:?}" part="0" file="{}"/>"#, escaped(name))?;
    }
    writeln!(out, "</Collection>\n</VTKFile>")
}

fn open_file(kind: &str, out: &mut dyn Write) -> io::Result<()> {
    writeln!(out, r#"<?xml version="1.0" encoding="UTF-8"?>"#)?;
    writeln!(
        out,
        r#"<VTKFile type="{kind}" version="{VERSION}" byte_order="{BYTE_ORDER}" header_type="UInt64">"#
    )?;
    writeln!(out, "<{kind}>")
}

/// Components `[element][node]` at the even points. VTK's vectors have three, so 2D ones gain a zero.
fn resampled<'a>(
    name: &'a str,
    sources: Vec<ArrayView2<'a, f64>>,
    grid: Grid,
    to_even: &'a Array2<f64>,
) -> DataArray<'a> {
    let components = if sources.len() == 1 { 1 } else { 3 };
    let write_cell = move |cell, out: &mut dyn Write| {
        let mut tuples = vec![0.0; grid.nodes() * components];
        for (component, source) in sources.iter().enumerate() {
            let along = |values: Vec<f64>, direction| contract(to_even, &values, grid.stride(direction));
            let values = (0..grid.dimension).fold(source.row(cell).to_vec(), along);
            tuples.chunks_mut(components).zip(values).for_each(|(tuple, value)| tuple[component] = value);
        }
        out.write_all(bytemuck::cast_slice(&tuples))
    };
    let bytes_per_cell = grid.nodes() * components * size_of::<f64>();
    DataArray { name, number_type: "Float64", components, bytes_per_cell, write_cell: Box::new(write_cell) }
}

/// The points of each cell, where its list of them ends, and its type.
fn topology<'a>(grid: Grid) -> Vec<DataArray<'a>> {
    let (parts, cell_type) = match grid.dimension {
        2 => (QUADRILATERAL_PARTS, LAGRANGE_QUADRILATERAL),
        _ => (HEXAHEDRON_PARTS, LAGRANGE_HEXAHEDRON),
    };
    let order: Vec<_> = parts.split_whitespace().flat_map(|part| nodes_of(part, grid)).collect();
    let nodes = grid.nodes();
    let array = |name, number_type, bytes_per_cell, write_cell: CellWriter<'a>| DataArray {
        name,
        number_type,
        components: 1,
        bytes_per_cell,
        write_cell,
    };
    let connectivity = move |cell, out: &mut dyn Write| {
        let points: Vec<_> = order.iter().map(|node| (cell * nodes + node) as i64).collect();
        out.write_all(bytemuck::cast_slice(&points))
    };
    let end = move |cell, out: &mut dyn Write| out.write_all(&(((cell + 1) * nodes) as i64).to_ne_bytes());
    vec![
        array("connectivity", "Int64", nodes * size_of::<i64>(), Box::new(connectivity)),
        array("offsets", "Int64", size_of::<i64>(), Box::new(end)),
        array("types", "UInt8", 1, Box::new(move |_, out| out.write_all(&[cell_type]))),
    ]
}

/// The nodes of one part of a cell. Within a part, VTK's order is ours.
fn nodes_of(part: &str, grid: Grid) -> impl Iterator<Item = usize> {
    let place = move |index| match index {
        0 => b'0',
        _ if index == grid.order() => b'1',
        _ => b'*',
    };
    (0..grid.nodes()).filter(move |&node| {
        (0..grid.dimension).map(|direction| place(grid.index(node, direction))).eq(part.bytes())
    })
}

fn escaped(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}
