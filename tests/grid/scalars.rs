//! Time schemes, coefficients, and the ways of damping short waves.

use crate::cases::{BLOCK, GINZBURG_LANDAU, TRAVELLING, WARMING_ROD};
use crate::{assert_near, assert_says, failure, results, run};

const SCHEMES: [(&str, f64); 10] = [
    ("bdf1", 1.0),
    ("bdf2", 2.0),
    ("bdf3", 3.0),
    ("cnab2", 2.0),
    ("ab3", 3.0),
    ("leapfrog", 2.0),
    ("rk4", 4.0),
    ("strang", 2.0),
    ("ifrk4", 4.0),
    ("etdrk4", 4.0),
];

#[test]
fn every_scheme_has_its_order() {
    for (scheme, order) in SCHEMES {
        for (key, steps) in
            [("dt", [0.02, 0.01]), ("cfl", if order < 4.0 { [0.1, 0.05] } else { [0.8, 0.4] })]
        {
            for more in [&[][..], &["constants.k=0.05 + 0.02*cos(x + t)", "grid.x.points=16"]] {
                let [long, short] = steps.map(|step| {
                    results(
                        TRAVELLING,
                        &[&[&*format!("time.scheme={scheme}"), &format!("time.{key}={step}")], more].concat(),
                    )[0]
                });
                let found = (long / short).log2();
                assert!((found - order).abs() < 0.25, "{scheme} has order {found} with {key} and {more:?}");
            }
        }
    }
}

#[test]
fn every_scheme_follows_its_boundaries_with_the_default_step() {
    for (scheme, order) in SCHEMES {
        let error =
            run(WARMING_ROD, &[&format!("time={{ end = 0.2, scheme = '{scheme}' }}")]).monitors().unwrap()[0];
        assert!(error < if order < 3.0 { 1e-2 } else { 1e-3 }, "{error} with {scheme}");
    }
}

/// Explicit cross-diffusion would need steps ten times shorter.
#[test]
fn cross_diffusion_is_implicit() {
    for (scheme, most) in [("etdrk4", 1e-10), ("ifrk4", 1e-8), ("bdf3", 1e-7), ("cnab2", 1e-4)] {
        assert_near(&results(GINZBURG_LANDAU, &[&format!("time.scheme={scheme}")]), &[0.0], most);
    }
    let varying = ["scalar.B.cross_diffusivity.A=b*(A^2 + B^2)/size^2", "grid.x.points=16"];
    assert_near(&results(GINZBURG_LANDAU, &varying), &[0.0], 1e-8);
}

const ONE_WAVE: &str = r#"
grid.x = { basis = "fourier", points = 32, range = [0, "2*pi"] }
constants = { n = 12, rate = 0 }
scalar.T = { diffusivity = 0, initial = "cos(n*x)" }
time = { steps = 4, dt = 0.25, scheme = "etdrk4" }
monitors.error = { max = "abs(T - exp(-rate*t)*cos(n*x))" }
"#;

#[test]
fn a_wave_is_damped_as_each_formula_says() {
    for settings in [
        &["scalar.T.diffusivity=-1", "scalar.T.hyperdiffusivity=0.2", "constants={ n = 2, rate = -0.8 }"][..],
        &["filter={ alpha = 2, power = 4 }", "constants.rate=4*2*(12/16)^4"],
        &["grid.spectral_viscosity={ strength = 0.01, cutoff = 0.25 }", "constants.rate=0.01*n^2*exp(-0.25)"],
        &["grid.spectral_viscosity={ strength = 0.01, cutoff = 0.8 }"],
        &["grid.dealias=true", "constants.n=10"],
        &["grid.dealias=true", "constants={ n = 11, rate = 'if(t > 0, 1000, 0)' }"],
    ] {
        assert_near(&results(ONE_WAVE, settings), &[0.0], 1e-12);
    }
}

/// The Laplacian meets the same conditions as the scalar, with no data.
#[test]
fn hyperdiffusion_between_given_ends() {
    let beam = r#"
        grid.x = { basis = "chebyshev", points = 20, range = [0, "pi"] }
        scalar.T = { diffusivity = 1, hyperdiffusivity = 3, source = "4*sin(x)", boundary.default = { value = "x" } }
        monitors.error = { max = "abs(T - x - sin(x))" }
    "#;
    assert_near(&results(beam, &[]), &[0.0], 1e-11);
}

#[test]
fn coefficients_may_vary_with_anything() {
    let stretched =
        ["constants.k=2 + x*y + 0.3*sin(z)", "grid.z.points=24", "time={ steady = true, tolerance = 1e-11 }"];
    assert_near(&results(BLOCK, &stretched), &[0.0], 1e-9);
    let all = [
        "scalar.T.diffusivity=k*(1 + T^2)/(1 + exact^2)",
        "scalar.T.capacity=2 + sin(x*t)",
        "scalar.T.decay=x",
        "time.dt=5e-4",
        "scalar.T.source=(2 + sin(x*t))*exp(0.3*x)*sin(2*x - t) - k*dx(dx(exact)) + x*exact",
        "scalar.T.boundary.xmax={ flux = 'k*dx(exact) + exact^3 - T^3' }",
    ];
    for scheme in ["time.scheme=bdf3", "time.scheme=etdrk4"] {
        assert_near(&results(WARMING_ROD, &[&all[..], &[scheme]].concat()), &[0.0], 1e-6);
    }
}

#[test]
fn a_transfer_may_vary_widely_in_steps_of_any_length() {
    for transfer in ["10^(4*t)", "1000*(1.001 + sin(20*t))"] {
        for dt in ["time.dt=2e-3", "time.dt=1e-4"] {
            let robin = format!(
                "scalar.T.boundary.xmax={{ transfer = '{transfer}', ambient = 'exact + k*dx(exact)/({transfer})' }}"
            );
            assert_near(&results(WARMING_ROD, &[&robin, dt, "time.end=0.8"]), &[0.0], 1e-7);
        }
    }
    let robin = "scalar.T.boundary.ymax={ transfer = '100*(1.01 + sin(z))', ambient = 'exact + k*dy(exact)/(101 + 100*sin(z))' }";
    let mut simulation = run(BLOCK, &[robin]);
    assert!(simulation.monitors().unwrap()[0] < 1e-9 && simulation.steps() == 1);
}

/// The conductivity varies 20,000 times over.
#[test]
fn differences_keep_the_iterations_few() {
    let plate = r#"
        grid.x = { basis = "chebyshev", points = "n", range = [-1, 1] }
        grid.y = { basis = "legendre", points = "n", range = [-1, 1] }
        constants = { k = "exp(3*x + 2*y)", exact = "sin(2*x + y)" }
        scalar.T = { diffusivity = "k", source = "-dx(k*dx(exact)) - dy(k*dy(exact))", boundary.default = { value = "exact" } }
        monitors.error = { max = "abs(T - exact)" }
    "#;
    for points in [24, 48, 96] {
        let mut simulation = run(plate, &[&format!("constants.n={points}")]);
        // Rounding grows as the fourth power of the points.
        assert_near(&simulation.monitors().unwrap(), &[0.0], 1e-7);
        assert!(
            simulation.steps() == 1 && simulation.mean_iterations()[0].1 < 35.0,
            "{:?}",
            simulation.mean_iterations()
        );
    }
}

#[test]
fn an_insulated_scalar_keeps_its_mean_and_must_balance() {
    let rod = r#"
        grid.x = { basis = "chebyshev", points = 24, range = [0, "pi"] }
        constants.k = 1
        scalar.T = { diffusivity = "k", initial = 5, source = "dx(k*sin(x))", boundary.default = "insulated" }
        monitors.error = { max = "abs(T - 5 - cos(x))" }
    "#;
    for conductivity in ["constants.k=2", "constants.k=2 + sin(x)"] {
        assert_near(&results(rod, &[conductivity]), &[0.0], 1e-10);
        assert_says(&failure(rod, &[conductivity, "scalar.T.source=1"]), &["scalar.T", "no steady state"]);
    }
}

#[test]
fn a_scalar_that_does_not_diffuse_needs_only_its_inflow() {
    let pulse = r#"
        grid.x = { basis = "chebyshev", points = 48, range = [0, 1] }
        constants.exact = "exp(-30*(x - t + 0.2)^2)"
        flow = { model = "prescribed", velocity = [1] }
        scalar.T = { diffusivity = 0, initial = "exact", boundary = { xmin = { value = "exact" }, xmax = "insulated" } }
        time.end = 1.2
        monitors.error = { max = "abs(T - exact)" }
    "#;
    assert_near(&results(pulse, &[]), &[0.0], 1e-7);
    for order in [4, 6, 8, 10, 12] {
        let differences = [
            "grid.x.basis=finite-difference",
            &format!("grid.x.order={order}"),
            "grid.x.points=100",
            "time.cfl=0.05",
        ];
        assert_near(&results(pulse, &differences), &[0.0], 1e-4);
    }
}
