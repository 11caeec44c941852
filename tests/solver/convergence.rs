//! Errors fall exponentially with the order.

use crate::exact::{ETHIER_STEINMAN, HALF_CHANNEL, KOVASZNAY, WAVY_POISSON};
use crate::{assert_exponential, assert_near, results};

#[test]
fn kovasznay_flow() {
    assert_exponential(KOVASZNAY, &[4, 6, 8, 10, 12], &[]);
}

#[test]
fn ethier_steinman_flow_on_curved_elements() {
    assert_exponential(ETHIER_STEINMAN, &[4, 6, 8, 11], &[]);
}

#[test]
fn ethier_steinman_flow_with_collocated_advection() {
    assert_exponential(ETHIER_STEINMAN, &[4, 7, 11], &["flow.dealias=false"]);
}

#[test]
fn poisson_under_a_wavy_top() {
    for preconditioner in ["multigrid", "jacobi"] {
        assert_exponential(
            WAVY_POISSON,
            &[3, 5, 7, 9, 11],
            &[&format!("solver.scalar.preconditioner={preconditioner}")],
        );
    }
}

/// The wall takes the pressure drop, and the mean pressure over its length.
#[test]
fn a_polynomial_flow_is_exact_with_every_kind_of_boundary() {
    assert_near(&results(HALF_CHANNEL, &[]), &[0.0, 2.4, 2.4], 1e-9);
}

#[test]
fn every_order_carries_a_linear_flow_exactly() {
    let strain = r#"
        flow = { viscosity = 0.1, initial = ["y", 0], boundary.default = { velocity = ["y", "0*z"] } }
        scalar.T = { diffusivity = 0.1, initial = "y + x", source = "u", boundary.default = { value = "y + x" } }
        time = { dt = 1e-3, steps = 3 }
        monitors.error = { max = "abs(u - y) + abs(v) + abs(T - y - x)" }
    "#;
    let flat = ["mesh.box={ min = [0, 0], max = [1, 1], elements = [3, 2], map = ['x + 0.3*y', 'y'] }"];
    let solid = [
        "mesh.box={ min = [0, 0, 0], max = [1, 1, 1], elements = [2, 1, 1], map = ['x + 0.3*y', 'y', 'z'] }",
        "flow.initial=['y', 0, 0]",
        "flow.boundary.default.velocity=['y', 0, 0]",
    ];
    for order in 1..=15 {
        for shape in [&flat[..], &solid] {
            let error = results(strain, &[shape, &[&format!("mesh.order={order}")]].concat())[0];
            assert!(error < 1e-11, "order {order}, {shape:?}: {error}");
        }
    }
}
