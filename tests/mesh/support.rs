//! Checks that every mesh must pass.

use semulate::internals::basis::Grid;
use semulate::internals::mesh::{Across, Mesh, face_nodes};

#[track_caller]
pub fn assert_close(value: f64, expected: f64, tolerance: f64, what: &str) {
    assert!(
        (value - expected).abs() <= tolerance * expected.abs().max(1.0),
        "{what}: {value}, not {expected}"
    );
}

/// Links are mutual, and linked nodes coincide: to rounding, or across a period to `periodic_gap`
/// after one translation for each face.
#[track_caller]
pub fn assert_conforming(mesh: &Mesh, periodic_gap: f64) {
    let grid = Grid::lobatto(mesh.dimension(), 4);
    let nodes = mesh.nodes(&grid.rule().points);
    let rounding = 1e-13 * nodes.fold(0.0, |largest, x| x.abs().max(largest));
    for element in 0..mesh.elements() {
        for face in 0..2 * mesh.dimension() {
            let (other, other_face, way, periodic) = match mesh.across(element, face) {
                Across::Face { element, face, orientation, periodic } => {
                    (element, face, orientation, periodic)
                }
                Across::Boundary(name) => {
                    assert!(name < mesh.boundary_names().len());
                    continue;
                }
            };
            let Across::Face { element: back, face: back_face, orientation: back_way, .. } =
                mesh.across(other, other_face)
            else {
                panic!("the link from element {element} is one-way");
            };
            assert_eq!((back, back_face), (element, face));
            let (own, theirs) = (face_nodes(grid, face), face_nodes(grid, other_face));
            for axis in 0..mesh.dimension() {
                let gap = |node| {
                    nodes[[axis, other, theirs[way.map(grid, node)]]] - nodes[[axis, element, own[node]]]
                };
                let (shift, tolerance) =
                    if periodic { (gap(0), periodic_gap + rounding) } else { (0.0, rounding) };
                for node in 0..own.len() {
                    assert_eq!(back_way.map(grid, way.map(grid, node)), node);
                    assert!(
                        (gap(node) - shift).abs() <= tolerance,
                        "element {element}, face {face}: {:e}",
                        gap(node) - shift
                    );
                }
            }
        }
    }
}
