//! The box, as a case file asks for it, and meshes from arrays.

use crate::support::{assert_close, assert_refused, assert_sizes, from_keys};
use semulate::Mesh;
use semulate::internals::mesh::Across;
use std::f64::consts::PI;

fn cuboid(keys: &str) -> semulate::Result<Mesh> {
    from_keys(&format!("box = {{ {keys} }}"))
}

#[test]
fn a_box_has_its_sides() {
    let mesh = cuboid("min = [-1, 0, 2], max = [1, 3, 7], elements = [2, 3, 4]").unwrap();
    let areas =
        [("xmin", 15.0), ("xmax", 15.0), ("ymin", 10.0), ("ymax", 10.0), ("zmin", 6.0), ("zmax", 6.0)];
    let summary = assert_sizes(&mesh, 30.0, &areas, 1e-13);
    assert_eq!((summary.elements, summary.boundaries["ymax"].faces), (24, 8));
    assert_close(summary.worst_element.scaled_jacobian, 1.0, 1e-12, "the quality");
    assert_eq!((mesh.face_name(0, 2), mesh.face_name(23, 5)), (Some("ymin"), Some("zmax")));
}

#[test]
fn a_period_may_be_one_or_two_elements_across() {
    for across in 1..=3 {
        let keys =
            format!("min = [0, 0, 0], max = [1, 2, 3], elements = [{across}, 2, 1], periodic = ['x', 'z']");
        let mesh = cuboid(&keys).unwrap();
        assert_sizes(&mesh, 6.0, &[("ymin", 3.0), ("ymax", 3.0)], 1e-13);
        let wraps_to =
            |element, face| Across::Face { element, face, orientation: Default::default(), periodic: true };
        assert_eq!((mesh.across(0, 0), mesh.across(0, 4)), (wraps_to(across - 1, 1), wraps_to(0, 5)));
    }
}

#[test]
fn a_map_bends_the_box_and_may_mirror_it() {
    for map in ["['x*cos(y)', 'x*sin(y)']", "['x*sin(y)', 'x*cos(y)']"] {
        let mesh = cuboid(&format!("min = [1, 0], max = [2, 'pi'], elements = [2, 4], map = {map}")).unwrap();
        assert_sizes(
            &mesh,
            1.5 * PI,
            &[("xmin", PI), ("xmax", 2.0 * PI), ("ymin", 1.0), ("ymax", 1.0)],
            1e-12,
        );
    }
}

#[test]
fn a_map_must_repeat_along_a_period() {
    let wavy = |length| {
        let map = "map = ['x', 'y*(1 + 0.25*sin(x))']";
        cuboid(&format!("min = [0, 0], max = [{length}, 1], elements = [4, 2], periodic = ['x'], {map}"))
    };
    assert_close(wavy("'2*pi'").unwrap().summary(11).unwrap().volume, 2.0 * PI, 1e-12, "the area");
    assert_refused(wavy("2"), &["mesh.box", "element 1 at (0, 0.25)", "not a translation"]);
}

#[test]
fn grading_spaces_the_elements() {
    let table = [
        ("2", [1.0, 3.0, 7.0, 15.0]),
        ("{ both_ends = 4 }", [1.5, 7.5, 13.5, 15.0]),
        ("[2, 1, 1, 1]", [6.0, 9.0, 12.0, 15.0]),
    ];
    for (grading, ends) in table {
        let mesh =
            cuboid(&format!("min = [0, 0], max = [1, 15], elements = [1, 4], grading = [1, {grading}]"));
        let tops = mesh.unwrap().nodes(&[1.0]);
        (0..4).for_each(|element| assert_close(tops[[1, element, 0]], ends[element], 1e-14, grading));
    }
    let graded =
        |grading| cuboid(&format!("min = [0, 0], max = [1, 1], elements = [1, 4], grading = {grading}"));
    assert_refused(graded("[1, [1, 2]]"), &["along y", "2 widths for 4 elements"]);
    assert_refused(graded("[1, 1e200]"), &["along y", "positive width"]);
}

#[test]
fn arrays_of_either_handedness_make_a_mesh() {
    let coordinates = [0.0, 0.0, 1.0, 0.0, 3.0, 0.0, 0.0, 2.0, 1.0, 2.0, 3.0, 2.0];
    let make =
        |connectivity: &[usize]| Mesh::from_arrays(2, 1, &coordinates, connectivity, &[("floor", &[(1, 0)])]);
    assert_sizes(&make(&[0, 1, 3, 4, 1, 4, 2, 5]).unwrap(), 6.0, &[("floor", 2.0), ("unnamed", 8.0)], 1e-13);
    assert_refused(make(&[0, 1, 3, 6]), &["node 6", "6 nodes"]);
    assert_refused(make(&[0, 1, 3, 4]), &["`floor`", "element 1"]);
}
