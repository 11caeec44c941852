//! The example that ships with the crate.

use crate::sandbox::{Sandbox, assert_near, number};
use std::f64::consts::PI;
use std::fs;

fn cylinder() -> Sandbox {
    let sandbox = Sandbox::new(include_str!("../../examples/cylinder/case.toml"));
    fs::write(sandbox.path("cylinder.msh"), include_bytes!("../../examples/cylinder/cylinder.msh")).unwrap();
    sandbox
}

#[test]
fn the_mesh_has_the_shape_of_the_benchmark() {
    let sandbox = cylinder();
    let json = sandbox.expect(0, "mesh cylinder.msh --json").json();
    assert_near(&json["volume"], 2.2 * 0.41 - PI * 0.05 * 0.05, 1e-9);
    assert_near(&json["boundaries"]["cylinder"]["area"], PI * 0.1, 1e-8);
    assert_eq!(json["regions"]["fluid"]["elements"], json["elements"]);
    // At order 1 the circle is a polygon.
    let coarse = sandbox.expect(0, "mesh cylinder.msh --order 1 --json").json();
    assert!(number(&coarse["boundaries"]["cylinder"]["area"]) < PI * 0.1 - 1e-4);
    assert!(sandbox.expect(0, "mesh cylinder.msh").stdout.contains("worst element"));
}

/// The values are those of Nabh (1998), and the bounds suit a low order and an early stop.
#[test]
fn a_short_run_comes_near_the_benchmark() {
    let short = "--set mesh.order=5 --set time.tolerance=1e-3";
    let summary = cylinder().expect(0, &format!("{} {short} --json", crate::RUN)).json();
    let monitors = &summary["monitors"];
    assert_near(&monitors["drag"], 5.5795, 0.05);
    assert_near(&monitors["lift"], 0.0106, 0.004);
    assert_near(&monitors["p_front"], number(&monitors["p_back"]) + 0.1175, 0.002);
}
