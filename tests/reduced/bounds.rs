//! The bounds hold, and are close, for a poor basis as for one at rounding level.

use crate::truth::judge;
use crate::{BLOCKS, SQUARE, builder, reduce};
use semulate::CaseBuilder;

const SQUARE_ENERGY: &str = r#"{ integral = "(1 + mu*(cos(pi*x)*cos(pi*y))^8)*(dx(T)^2 + dy(T)^2)" }"#;
const ENERGY_2D: &str = r#"{ integral = "k*(dx(T)^2 + dy(T)^2)" }"#;

fn small(text: &str) -> CaseBuilder {
    builder(text).set("mesh.order", 5).set("mesh.box.elements", "[2, 2]").set("reduce.samples", 300)
}

#[test]
fn the_square_is_bounded_at_200_parameters() {
    let case = small(SQUARE).set("mesh.order", 7);
    let verdict = judge(&reduce(&case), &case, &[SQUARE_ENERGY], 200);
    assert!(verdict.largest_bound < 2e-6, "{verdict:?}");
}

#[test]
fn a_poor_basis_has_the_effectivity_that_theory_allows() {
    let case = small(SQUARE).set("reduce.max_size", 1);
    let model = reduce(&case);
    let verdict = judge(&model, &case, &[SQUARE_ENERGY], 20);
    // The root of the contrast with the reference, which has the mean of the range.
    let contrast: f64 = (1.0 + 24.55) / (1.0 - 0.9);
    assert!(model.size() == 1 && model.training_bound() > 1e-2);
    assert!(verdict.largest_error > 1e-2 && verdict.largest_effectivity < contrast.sqrt(), "{verdict:?}");
}

#[test]
fn the_bound_holds_at_rounding_level() {
    let case = small(SQUARE).set("reduce.tolerance", 1e-30).set("solver.scalar.preconditioner", "jacobi");
    let verdict = judge(&reduce(&case), &case, &[SQUARE_ENERGY], 40);
    // A residual from a quadratic form could not get below 1e-8.
    assert!(verdict.largest_bound < 1e-9, "{verdict:?}");
}

#[test]
fn the_blocks_are_bounded_at_200_parameters() {
    let case = small(BLOCKS);
    let energy = ["lower_left", "lower_right", "upper_left", "upper_right"].into_iter().zip(1..);
    let energy: Vec<_> = energy
        .map(|(name, k)| format!(r#"{{ integral = "k{k}*(dx(T)^2 + dy(T)^2)", in = "{name}" }}"#))
        .collect();
    let energy: Vec<_> = energy.iter().map(String::as_str).collect();
    let verdict = judge(&reduce(&case), &case, &energy, 200);
    assert!(verdict.largest_bound < 1e-5, "{verdict:?}");
    let verdict = judge(&reduce(&case.clone().set("reduce.max_size", 4)), &case, &energy, 20);
    assert!(verdict.largest_error > 1e-2 && verdict.largest_effectivity < 10.0, "{verdict:?}");
}

/// A parameter in every place that can have one, on curved elements, with every kind of linear monitor.
const EVERYTHING: &str = r#"
constants = { m = 0, c = 1, q = 1, h = 1, Ta = 0, g = 0, k = "1 + 10^m*x^2" }
mesh.order = 4
mesh.box = { min = [0, 0], max = [1, 1], elements = [2, 2], map = ["x", "y*(1 + 0.3*x^2)"] }
mesh.regions.left = { where = "x < 0.5" }

[scalar.T]
conductivity = "k"
decay = "c*(1 + y)"
source = "q*x - 1"

[scalar.T.boundary]
xmin = { value = "g*cos(y)" }
ymin = { value = "1 + x" }
xmax = { transfer = "h", ambient = "Ta + y" }
ymax = { flux = "q^2*ny" }

[monitors]
probe = { value = "T - 300", at = [0.3, 0.7] }
bend = { value = "dx(dy(T))", at = [0.6, 0.2] }
heat = { integral = "k*(dx(T)*nx + dy(T)*ny)", on = ["xmin", "ymin"], scale = "1/(1 + h)" }
given = { mean = "T", on = "ymin" }
left = { mean = "if(y < 0.4, T/2, x) + g", in = "left" }
cut = { integral = "x*dy(T)", along = [[0.1, 0.1], [0.9, 0.8]] }
hottest = { max = "T" }
square = { integral = "T^2" }
warm = { integral = "T > 1" }
moving = { value = "T", at = ["0.5 + g/10", 0.5] }

[reduce]
samples = 300
parameters = { m = [-1, 1], c = [0, 5], q = [-2, 2], h = [0, 10], Ta = [-1, 3], g = [-1, 1] }
"#;

#[test]
fn parameters_may_be_anywhere() {
    let energy = [
        r#"{ integral = "k*(dx(T)^2 + dy(T)^2) + c*(1 + y)*T^2" }"#,
        r#"{ integral = "h*T^2", on = "xmax" }"#,
    ];
    for (size, tolerance) in [(3, 10.0), (100, 1e-5)] {
        let case = builder(EVERYTHING).set("reduce.max_size", size);
        let model = reduce(&case);
        assert_eq!(model.monitor_names(), ["probe", "bend", "heat", "given", "left", "cut"]);
        let verdict = judge(&model, &case, &energy, 20);
        assert!(verdict.largest_bound < tolerance, "{verdict:?}");
    }
}

#[test]
fn formulas_are_separated_whatever_their_spelling() {
    let conductivities = [
        "1 + (1 + x)/(a*(2 - y))",
        "exp(a*0.5 - x*y)*2^(b + y)",
        "1/if(x < 0.3, a, 1 + b^2)",
        "if(a > 1, 1 + x, 2 - y)*sqrt(a*(1 + x))",
        "3 + sin(a + 3*x) - cos(4*y - b)",
        "(a + b*x)^2/9 + 1 + log(a*(3 + y)) + abs(b*(x - 0.5))",
        "(a*(1 + y))^1.5",
        "1.02 + (a - 1.25)*sin(5*x)/1.5 + b*cos(7*y)/2",
    ];
    for conductivity in conductivities {
        let case = small(SQUARE)
            .set("mesh.order", 3)
            .set("constants", format!(r#"{{ a = 1, b = 0, k = "{conductivity}" }}"#))
            .set("scalar.T.conductivity", "k")
            .set("reduce.parameters", "{ a = [0.5, 2], b = [-1, 1] }");
        let verdict = judge(&reduce(&case), &case, &[ENERGY_2D], 8);
        assert!(verdict.largest_bound < 1e-4, "{conductivity}: {verdict:?}");
    }
}

#[test]
fn a_cube_and_a_ring_are_bounded() {
    let common = |case: CaseBuilder| {
        case.set("constants.k", "1 + mu*x*y").set("scalar.T.conductivity", "k").set("reduce.tolerance", 1e-4)
    };
    let cube = common(small(SQUARE))
        .set("mesh.box", r#"{ min = [0, 0, 0], max = [1, 1, 1], elements = [2, 2, 1], periodic = ["z"] }"#)
        .set("mesh.order", 3)
        .set("scalar.T.source", "1 + sin(2*pi*z)")
        .set("monitors.centre", r#"{ value = "dz(T)", at = [0.4, 0.5, 0.1] }"#);
    let energy = r#"{ integral = "k*(dx(T)^2 + dy(T)^2 + dz(T)^2)" }"#;
    assert!(judge(&reduce(&cube), &cube, &[energy], 10).largest_bound < 2e-4);

    let ring = common(small(SQUARE))
        .set("mesh.axisymmetric", true)
        .set("scalar.T.boundary.ymin", "axis")
        .set("monitors.loss", r#"{ integral = "k*dy(T)", on = "ymax" }"#);
    assert!(judge(&reduce(&ring), &ring, &[ENERGY_2D], 10).largest_bound < 2e-4);
}
