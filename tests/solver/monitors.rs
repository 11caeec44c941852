//! Monitors of fields that the elements hold exactly.

use crate::{assert_near, assert_says, failure, results};

/// A trapezium with the corners (0, 0), (1, 0), (2, 1) and (0, 1).
const TRAPEZIUM: &str = r#"
mesh = { order = 6, box = { min = [0, 0], max = [1, 1], elements = [3, 2], map = ["x*(1 + y)", "y"] } }
flow = { viscosity = 0.5, density = 2, initial = ["3*y", "x"], boundary.default = "wall" }
scalar.T = { diffusivity = 1, initial = "x^2*y", boundary.default = "insulated" }
time.steps = 0
"#;

#[test]
fn each_kind_gives_its_exact_value() {
    let root = f64::sqrt(2.0);
    let expected = [
        ("{ integral = 1 }", 1.5),
        ("{ mean = 'y' }", 5.0 / 9.0),
        ("{ integral = 'T', scale = 60 }", 49.0),
        ("{ max = 'T' }", 4.0),
        ("{ min = 'dy(T) - 1' }", -1.0),
        ("{ value = 'T + x', at = [1.3, 0.6] }", 1.3 * 1.3 * 0.6 + 1.3),
        ("{ value = 'dx(dy(T))', at = [0.7, 0.2] }", 1.4),
        ("{ mean = 'dx(dx(T)*T)', on = 'ymax' }", 8.0),
        ("{ integral = 1, on = ['xmax', 'ymax'] }", root + 2.0),
        ("{ integral = 'nx', on = 'xmax' }", 1.0),
        ("{ max = 'ny', on = ['xmax', 'ymin'] }", -1.0 / root),
        ("{ integral = 'T', along = [[0, 0], [1, 1]] }", root / 4.0),
        ("{ max = 'T', along = [[0, 0], [1, 1]] }", 1.0),
        ("{ force = 'ymin', direction = [5, 0] }", 4.0),
    ];
    let settings: Vec<String> =
        expected.iter().enumerate().map(|(index, (table, _))| format!("monitors.m{index}={table}")).collect();
    let found = results(TRAPEZIUM, &settings.iter().map(String::as_str).collect::<Vec<_>>());
    assert_near(&found, &expected.map(|(_, value)| value), 1e-10);
}

#[test]
fn an_extreme_does_not_hide_a_value_that_is_not_a_number() {
    assert!(results(TRAPEZIUM, &["monitors.root={ max = 'sqrt(T - 1)' }"])[0].is_nan());
}

/// The mesh is three quarters of a ring, and the line crosses its hole.
#[test]
fn a_line_counts_only_inside_the_mesh() {
    let ring = [
        "mesh.order=12",
        "mesh.box.map=['(1 + x)*cos(4.7*y)', '(1 + x)*sin(4.7*y)']",
        "mesh.box.elements=[1, 4]",
    ];
    let found = results(
        TRAPEZIUM,
        &[&ring[..], &["monitors.line={ integral = 1, along = [[-1.9, 0.1], [1.9, 0.1]] }"]].concat(),
    );
    assert_near(&found, &[3.8 - 2.0 * f64::sqrt(0.99)], 1e-8);
}

#[test]
fn a_line_must_end_inside_the_mesh() {
    let message = failure(TRAPEZIUM, &["monitors.line={ mean = 'T', along = [[0, 0], [2, 0.5]] }"]);
    assert_says(&message, &["monitors.line.along", "(2, 0.5)", "outside"]);
}
