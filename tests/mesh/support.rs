//! Ways to get a mesh, and checks that every mesh must pass.

use semulate::internals::basis::Grid;
use semulate::internals::mesh::{Across, Mesh, Summary, face_nodes};
use semulate::{Case, Error};
use std::cell::RefCell;
use std::path::{Path, PathBuf};

pub fn fixture_path(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/meshes").join(name)
}

#[track_caller]
pub fn fixture(name: &str) -> Mesh {
    Mesh::from_file(fixture_path(name)).unwrap_or_else(|error| panic!("{error}"))
}

pub fn fixture_text(name: &str) -> String {
    std::fs::read_to_string(fixture_path(name)).unwrap().replace("\r\n", "\n")
}

/// Reads `bytes` as the format of the file `name`.
pub fn read_as(name: &str, bytes: &[u8]) -> semulate::Result<Mesh> {
    match name.rsplit('.').next() {
        Some("rea") => Mesh::from_rea(bytes),
        Some("re2") => Mesh::from_re2(bytes),
        _ => Mesh::from_msh(bytes),
    }
}

/// The mesh of a case whose `[mesh]` table has these `keys`. Files are among the fixtures.
pub fn from_keys(keys: &str) -> semulate::Result<Mesh> {
    let text =
        format!("[scalar.T]\ndiffusivity = 1\ndecay = 1\nboundary.default = 'insulated'\n[mesh]\n{keys}");
    Ok(Mesh::clone(Case::builder().toml(text).folder(fixture_path("")).build()?.mesh()))
}

/// A Gmsh 2.2 file. Nodes are numbered from 1 and elements from 11; each has its type and then its nodes.
pub fn msh(nodes: &[&str], elements: &[&str]) -> String {
    let mut text = format!("$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n{}\n", nodes.len());
    text.extend(nodes.iter().zip(1..).map(|(node, tag)| format!("{tag} {node}\n")));
    text += &format!("$EndNodes\n$Elements\n{}\n", elements.len());
    text.extend(
        elements.iter().zip(11..).map(|(row, tag)| format!("{tag} {}\n", row.replacen(':', " 0", 1))),
    );
    text + "$EndElements\n"
}

/// The result is bad input, and its message has all of `pieces`.
#[track_caller]
pub fn assert_refused<T: std::fmt::Debug>(result: semulate::Result<T>, pieces: &[&str]) {
    let Err(error @ Error::Input(_)) = result else { panic!("not refused with {pieces:?}: {result:?}") };
    assert!(pieces.iter().all(|piece| error.to_string().contains(piece)), "no {pieces:?} in: {error}");
}

/// What `work` returns, and the warnings that it logs.
pub fn with_warnings<T>(work: impl FnOnce() -> T) -> (T, String) {
    thread_local!(static WARNINGS: RefCell<String> = RefCell::default());
    struct Recorder;
    impl log::Log for Recorder {
        fn enabled(&self, _: &log::Metadata) -> bool {
            true
        }
        fn log(&self, record: &log::Record) {
            WARNINGS.with_borrow_mut(|text| *text += &format!("{}\n", record.args()));
        }
        fn flush(&self) {}
    }
    _ = log::set_logger(&Recorder);
    log::set_max_level(log::LevelFilter::Warn);
    WARNINGS.take();
    (work(), WARNINGS.take())
}

/// The mesh is conforming, has this volume, and has these named faces and no others.
#[track_caller]
pub fn assert_sizes(mesh: &Mesh, volume: f64, areas: &[(&str, f64)], tolerance: f64) -> Summary {
    assert_conforming(mesh, 1e-9);
    let summary = mesh.summary(11).unwrap();
    assert_close(summary.volume, volume, tolerance, "the volume");
    assert_eq!(summary.boundaries.len(), areas.len(), "{summary}");
    for &(name, area) in areas {
        assert_close(summary.boundaries[name].area, area, tolerance, name);
    }
    summary
}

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
