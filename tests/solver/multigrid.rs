//! Multigrid's iterations stay few.

use crate::run;

/// The mesh of Kershaw (1981), as the CEED bake-off problems have it.
const KERSHAW: &str = include_str!("../../benches/cases/kershaw.toml");

fn iterations(text: &str, settings: &[&str]) -> f64 {
    run(text, settings).mean_iterations()[0].1
}

#[test]
fn on_a_small_kershaw_mesh() {
    for (epsilon, most) in [(1.0, 10.0), (0.3, 30.0)] {
        let found = iterations(KERSHAW, &["constants.n=6", &format!("constants.epsilon={epsilon}")]);
        assert!(found <= most, "{found} at {epsilon}");
    }
}

#[test]
fn whatever_the_order_and_the_number_of_elements() {
    let square = r#"
        mesh.box = { min = [0, 0], max = [1, 1], elements = [8, 8], map = ["x + 0.05*sin(5*y)", "y"] }
        scalar.T = { diffusivity = 1, source = "1 + noise()", boundary = { xmin = { value = 0 }, default = "insulated" } }
        solver.scalar.relative = 1e-8
    "#;
    for (order, elements) in [(1, 100), (2, 8), (2, 100), (3, 150), (6, 30), (11, 8), (15, 4)] {
        let found = iterations(
            square,
            &[&format!("mesh.order={order}"), &format!("mesh.box.elements=[{elements}, {elements}]")],
        );
        assert!(found <= 20.0, "{found} at order {order} on {elements} elements a side");
    }
}
