//! Meshes measured by Gmsh and Nek5000 themselves. They are kept outside the repository, in the folder
//! that `SEMULATE_TEST_DATA` names.

use crate::support::{assert_close, assert_conforming, assert_refused};
use semulate::internals::mesh::{Mesh, Summary};
use serde_json::Value;
use std::path::{Path, PathBuf};

fn folder(name: &str) -> Option<(PathBuf, Value)> {
    let folder = Path::new(&std::env::var_os("SEMULATE_TEST_DATA")?).join("meshes").join(name);
    let expected = serde_json::from_slice(&std::fs::read(folder.join("expected.json")).unwrap()).unwrap();
    Some((folder, expected))
}

fn compare(path: &Path, expected: &Value, order: usize, tolerance: f64) -> Summary {
    let name = path.display().to_string();
    let mesh = Mesh::from_file(path).unwrap_or_else(|error| panic!("{error}"));
    assert_conforming(&mesh, tolerance);
    let summary = mesh.summary(order).unwrap();
    assert_eq!(summary.dimension, expected["dimension"], "{name}");
    assert_close(summary.volume / expected["volume"].as_f64().unwrap(), 1.0, tolerance, &name);
    for (boundary, area) in expected["areas"].as_object().unwrap() {
        let ratio = summary.boundaries[boundary].area / area.as_f64().unwrap();
        assert_close(ratio, 1.0, tolerance, &format!("{name}, {boundary}"));
    }
    summary
}

#[test]
fn gmsh_meshes_measure_as_in_gmsh() {
    let Some((folder, expected)) = folder("gmsh") else { return };
    for (name, expected) in expected.as_object().unwrap() {
        let summary = compare(&folder.join(name), expected, 7, 1e-7);
        assert_eq!(summary.boundaries.len(), expected["areas"].as_object().unwrap().len(), "{name}");
    }
    assert_eq!(Mesh::from_file(folder.join("pipe-periodic.msh")).unwrap().boundary_names(), ["wall"]);
    let tangled = Mesh::from_file(folder.join("refuse-tangled.msh")).unwrap();
    assert_refused(tangled.check(7), &["is tangled", "not positive at (", "refuse-tangled.msh"]);
}

#[test]
fn nek_meshes_measure_as_in_nek5000() {
    let Some((folder, expected)) = folder("nek") else { return };
    for (name, expected) in expected["meshes"].as_object().unwrap() {
        let summary = compare(&folder.join(name), expected, 7, 1e-6);
        assert_eq!(summary.elements, expected["elements"], "{name}");
        let fluid = &summary.regions["fluid"];
        assert_eq!(fluid.elements, expected["fluid_elements"], "{name}");
        assert_close(fluid.volume / expected["fluid_volume"].as_f64().unwrap(), 1.0, 1e-6, name);

        let mut names: Vec<&str> =
            expected["areas"].as_object().unwrap().keys().map(String::as_str).collect();
        if summary.regions.contains_key("solid") {
            assert_eq!(summary.boundaries["I"].faces, expected["faces_per_field"][1]["I"], "{name}");
            names.insert(0, "I");
        }
        assert_eq!(Vec::from_iter(summary.boundaries.keys()), names, "{name}");
    }
}
