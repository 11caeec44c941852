//! The choice of steps, their stability, and what happens when they fail.

use crate::exact::{HALF_CHANNEL, WALSH, case};
use crate::{assert_near, assert_says, failure, run, start};

const CHANNEL: &str = r#"
mesh = { order = 7, box = { min = [0, 0], max = [2, 1], elements = [2, 2], periodic = ["x"] } }
monitors.energy = { mean = "u^2 + v^2" }

[flow]
viscosity = 1
initial = ["1e-6*noise(1)*y*(1 - y)", "1e-6*noise(2)*y*(1 - y)"]
boundary.default = "wall"
"#;

/// Noise excites every mode. After it has had time to sort them, none may grow.
#[test]
fn a_viscous_channel_is_stable_at_any_step() {
    const ROUNDING: f64 = 1e-34;
    let open = ["mesh.box.periodic=[]", "flow.boundary.xmax=outflow"];
    for (order, ends) in [(4, &[][..]), (9, &[]), (4, &open), (9, &open)] {
        for ratio in [1e-3, 3e-3, 0.01, 0.025, 0.1, 1.0, 10.0] {
            let settings =
                [&format!("mesh.order={order}"), &format!("time.dt={}", ratio * 0.25), "time.steps=1"];
            let mut simulation = start(&case(CHANNEL, &[ends, &settings].concat()));
            let energies = [(); 3].map(|()| {
                (0..60).for_each(|_| simulation.step().unwrap());
                simulation.monitors().unwrap()[0]
            });
            let falls =
                energies[0] < 1e-13 && energies.windows(2).all(|pair| pair[1] < pair[0].max(ROUNDING));
            assert!(falls, "order {order}, nu dt / h^2 = {ratio}, {ends:?}: {energies:?}");
        }
    }
}

/// At order 2 the nodes are evenly spaced, a quarter apart along x and an eighth along y.
#[test]
fn the_cfl_number_is_as_defined_and_an_adaptive_step_keeps_to_it() {
    let uniform = r#"
        mesh = { order = 2, box = { min = [0, 0], max = [1, 1], elements = [2, 4], periodic = ["x", "y"] } }
        flow = { viscosity = 1e-3, initial = [3, -1] }
        time = { dt = 0.01, steps = 4 }
    "#;
    assert_near(&[start(&case(uniform, &[])).progress().cfl], &[0.01 * (3.0 * 4.0 + 8.0)], 1e-7);
    assert_near(&[run(uniform, &["time.cfl=0.3"]).time()], &[4.0 * 0.3 / 20.0], 1e-7);
}

#[test]
fn an_adaptive_step_starts_from_rest_grows_gently_and_lands_on_outputs() {
    let settings = ["flow.initial=[0, 0]", "flow.force=[80, 0]", "time.end=0.25", "output.fields.every=0.1"];
    let (mut simulation, mut times) = (start(&case(CHANNEL, &settings)), vec![0.0]);
    while !simulation.is_finished() {
        simulation.step().unwrap();
        times.push(simulation.time());
        assert!(simulation.progress().cfl < 0.6, "{:?}", simulation.progress());
    }
    assert!(times.windows(3).all(|t| t[2] - t[1] <= 1.2 * (t[1] - t[0]) * (1.0 + 1e-6)), "{times:?}");
    assert!([0.1, 0.2, 0.25].iter().all(|time| times.contains(time)), "{times:?}");
    assert!(simulation.progress().cfl > 0.4);
}

#[test]
fn a_fixed_step_lands_on_the_end() {
    for (dt, steps) in [(0.1, 3), (0.07, 5), (1.0, 1)] {
        let simulation = run(CHANNEL, &[&format!("time.dt={dt}"), "time.end=0.3"]);
        assert_eq!((simulation.time(), simulation.steps()), (0.3, steps));
    }
}

#[test]
fn a_steady_run_stops_about_its_tolerance_away() {
    let poiseuille = [
        "flow.force=[8, 0]",
        "time.steady=true",
        "time.accelerate=false",
        "monitors.energy={ max = 'abs(u - 4*y*(1 - y))' }",
    ];
    for tolerance in [1e-4, 1e-8] {
        let mut simulation =
            run(CHANNEL, &[&poiseuille[..], &[&format!("time.tolerance={tolerance}")]].concat());
        let error = simulation.monitors().unwrap()[0];
        assert!((0.2 * tolerance..1.2 * tolerance).contains(&error), "{error} for {tolerance}");
    }
}

#[test]
fn a_fluid_held_at_rest_by_its_pressure_is_steady() {
    let settings = [
        "flow.initial=[0, 0]",
        "flow.force=[0, -10]",
        "time.steady=true",
        "monitors.energy={ max = 'abs(p + 10*(y - 0.5))' }",
    ];
    let mut simulation = run(CHANNEL, &settings);
    assert!(simulation.steps() < 300 && simulation.monitors().unwrap()[0] < 1e-8, "{simulation:?}");
}

/// The same flow in kilometres and milliseconds.
#[test]
fn default_tolerances_do_not_depend_on_units() {
    let cavity = r#"
        constants = { L = 1, U = 1 }
        mesh = { order = 6, box = { min = [0, 0], max = ["L", "L"], elements = [3, 3] } }
        flow = { viscosity = "U*L/100", boundary = { ymax = { velocity = ["U", 0] }, default = "wall" } }
        time.steps = 40
        monitors.energy = { mean = "(u^2 + v^2)/U^2" }
    "#;
    let [mut plain, mut scaled] =
        [&[][..], &["constants.L=1e-3", "constants.U=1e-6"]].map(|units| run(cavity, units));
    assert_near(&scaled.monitors().unwrap(), &plain.monitors().unwrap(), 1e-8);
    for ((name, a), (_, b)) in plain.mean_iterations().into_iter().zip(scaled.mean_iterations()) {
        assert!((a - b).abs() < 0.05 * a, "{name}: {a} and {b}");
    }
}

#[test]
fn a_blow_up_is_explained_and_leaves_the_last_good_fields() {
    let mut simulation = start(&case(WALSH, &["mesh.order=6", "time.dt=0.2", "time.steps=500"]));
    let (before, error) = loop {
        let before = simulation.field("u").unwrap();
        if let Err(error) = simulation.step() {
            break (before, error);
        }
    };
    assert_says(
        &error.to_string(),
        &[&format!("step {}", simulation.steps() + 1), "velocity", "element", "CFL", "time.dt"],
    );
    assert!(simulation.steps() < 30 && simulation.field("u").unwrap() == before);
    assert!(simulation.step().is_err());
}

#[test]
fn a_scalar_that_explodes_is_named() {
    let explosion = ["scalar.T.source=T^2", "scalar.T.initial=30", "time.end=1"];
    assert_says(&failure(HALF_CHANNEL, &explosion), &["blew up: T ", "source"]);
    assert_says(
        &failure(HALF_CHANNEL, &["scalar.T.source=-300*T", "time.dt=0.01", "time.steps=100"]),
        &["T grows", "time.dt"],
    );
}

#[test]
fn a_formula_that_goes_wrong_later_is_named() {
    let message = failure(CHANNEL, &["flow.force=['sqrt(0.05 - t*y)', 0]", "time.dt=0.02", "time.end=1"]);
    assert_says(&message, &["flow.force", "not a number", "(0, "]);
}

#[test]
fn threads_do_not_change_a_bit() {
    let case = case(WALSH, &["mesh.order=7", "mesh.box.elements=[20, 20]", "time.steps=4"]);
    let [one, three] = [1, 3].map(|threads| {
        let simulation = semulate::Simulation::new(&case, semulate::Cpu::with_threads(threads)).unwrap();
        crate::exact::finish(simulation).field("p").unwrap()
    });
    assert!(one == three);
}
