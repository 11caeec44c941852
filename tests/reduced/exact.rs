//! Answers against exact solutions.

use crate::{BLOCKS, PARABOLA, builder, reduce};

#[test]
fn layers_conduct_in_series() {
    let model = reduce(&builder(BLOCKS).set("mesh.order", 3).set("mesh.box.elements", "[2, 2]"));
    for (a, b) in [(2.0, 0.5), (0.1, 10.0), (7.0, 7.0)] {
        let answer = model.answer(&[("k1", a), ("k2", a), ("k3", b), ("k4", b)]).unwrap();
        assert!((answer.monitors[0] - (1.0 / a + 1.0 / b) / 2.0).abs() <= answer.monitor_bounds[0]);
        assert!(answer.monitor_bounds[0] < 1e-4, "{answer:?}");
    }
}

#[test]
fn a_fin_cools_as_a_hyperbolic_cosine() {
    let fin = r#"
        constants = { m = 1, base = 1 }
        mesh = { order = 10, box = { min = [0], max = [1], elements = [3] } }
        scalar.T = { conductivity = 1, decay = "m^2", boundary = { xmin = { value = "base" }, xmax = "insulated" } }
        reduce = { parameters = { m = [0, 5], base = [-1, 1] }, tolerance = 1e-9 }
    "#;
    let model = reduce(&builder(fin));
    for (m, base) in [(0.0, 1.0), (0.37, -0.2), (5.0, 0.9)] {
        let field = model.field(&[("m", m), ("base", base)]).unwrap();
        for (found, x) in field.iter().zip(model.coordinates()) {
            assert!((found - base * (m * (1.0 - x)).cosh() / f64::cosh(m)).abs() < 1e-8, "m = {m}, x = {x}");
        }
    }
}

#[test]
fn a_solution_of_one_shape_needs_one_function() {
    assert_eq!(reduce(&builder(PARABOLA)).size(), 1);
}

#[test]
fn a_solution_may_vanish() {
    // At the centre of the ranges there is no source, and so nothing to put in the basis.
    let case = builder(PARABOLA).set("reduce.parameters", "{ q = [-1, 1] }");
    let model = reduce(&case);
    assert!((model.answer(&[("q", -1.0)]).unwrap().monitors[0] + 0.5).abs() < 1e-12);
    assert_eq!(model.answer(&[("q", 0.0)]).unwrap().bound, 0.0);

    let idle = reduce(&case.set("scalar.T.source", 0));
    assert_eq!((idle.size(), idle.answer(&[]).unwrap().monitors), (0, vec![0.0, 0.0]));
}

#[test]
fn a_transfer_alone_can_fix_the_level() {
    let case = builder(PARABOLA)
        .set("scalar.T.boundary.xmax", r#"{ transfer = "g", ambient = 300 }"#)
        .set("constants.g", 1)
        .set("reduce.parameters.g", "[1e-4, 1e4]");
    let model = reduce(&case);
    for transfer in [1e-4, 0.3, 1e4] {
        let answer = model.answer(&[("g", transfer), ("q", 2.0)]).unwrap();
        let exact = 300.0 + 2.0 / transfer + 1.0;
        assert!((answer.monitors[0] - exact).abs() <= answer.monitor_bounds[0], "{answer:?}");
        assert!(answer.monitor_bounds[0] < 1e-6 * exact, "{answer:?}");
    }
}
