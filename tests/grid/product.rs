//! A grid has all that a mesh has around it: checkpoints, starts from files, monitors, steering and errors.

use crate::cases::{BELTRAMI, BLOCK, CHANNEL, GINZBURG_LANDAU, TRAVELLING, WARMING_ROD};
use crate::exact::{case, finish};
use crate::{assert_near, assert_says, failure, results, run, start};
use semulate::internals::output::Snapshot;
use semulate::internals::simulation::estimate;
use semulate::{Case, Cpu, Precision, Simulation};
use tempfile::TempDir;

#[test]
fn a_restored_run_gives_the_same_bits() {
    for case in [
        case(CHANNEL, &["time={ steps = 12, scheme = 'cnab2' }", "averages={}", "filter={}"]),
        case(GINZBURG_LANDAU, &["time={ steps = 12, scheme = 'etdrk4' }"]),
        case(WARMING_ROD, &["time.steps=12", "constants.k=1 + x"]),
    ] {
        let (folder, mut first, mut second) = (TempDir::new().unwrap(), start(&case), start(&case));
        (0..7).for_each(|_| first.step().unwrap());
        first.save(folder.path().join("saved.sem")).unwrap();
        second.restore(folder.path().join("saved.sem")).unwrap();
        let [mut first, mut second] = [first, second].map(finish);
        assert!(
            first.field_names().iter().all(|name| first.field(name).unwrap() == second.field(name).unwrap())
        );
    }
}

#[test]
fn checkpoints_are_sampled_and_start_grids_and_meshes() {
    let folder = TempDir::new().unwrap();
    let path = folder.path().join("saved.sem");
    run(BLOCK, &[]).save(&path).unwrap();
    let exact = f64::exp(0.15) * f64::cos(0.1) * (2.0 + f64::sin(6.0));
    assert_near(
        &Snapshot::read(&path).unwrap().sampler().at(&[0.3, -0.4, 6.0], "--at").unwrap(),
        &[exact],
        1e-11,
    );
    let refusal = start(&case(BLOCK, &["grid.x.points=15"])).restore(&path).unwrap_err().to_string();
    assert_says(&refusal, &["14 Chebyshev by 15 Legendre", "15 Chebyshev"]);

    let on_mesh = BLOCK.replace("[grid]", "[mesh]\norder = 10\nbox = { min = [0, -1, 0], max = [1, 1, '2*pi'], elements = [1, 1, 3], periodic = ['z'] }");
    let on_mesh = String::from_iter(on_mesh.split_inclusive('\n').filter(|line| !line.contains("basis")));
    let file = format!("initial.file='{}'", path.display());
    for (text, more) in [
        (BLOCK, "grid.y={ basis = 'chebyshev', points = 21, range = [-0.5, 1] }"),
        (&on_mesh, "title=mesh"),
        (BLOCK, "title=back"),
    ] {
        let mut simulation = start(&case(text, &[&file, more]));
        assert_near(&simulation.monitors().unwrap(), &[0.0], 1e-8);
        if text == on_mesh {
            simulation.save(&path).unwrap();
        }
    }
}

#[test]
fn monitors_of_every_kind() {
    let monitors = "monitors={ volume.integral = 'T', side = { integral = 'nx*dx(T)', on = ['xmin', 'xmax'] }, line = { mean = 'T', along = [[0, -1, 0], [1, 1, 0]] }, top = { max = 'T', on = 'ymax' } }";
    let (rise, across) = (f64::exp(0.5) - 1.0, 1.3f64.sin() + 0.7f64.sin());
    let volume = 2.0 * rise * across * 2.0 * std::f64::consts::TAU;
    let along = |s: f64| {
        2.0 * f64::exp(0.5 * s) * (0.5 * f64::cos(2.0 * s - 0.7) + 2.0 * f64::sin(2.0 * s - 0.7)) / 4.25
    };
    let expected = [volume, volume / 4.0, along(1.0) - along(0.0), 3.0 * f64::exp(0.5) * f64::cos(1.3)];
    assert_near(&results(BLOCK, &[monitors]), &expected, 1e-9);
    assert_near(&results(BLOCK, &["monitors={ centre.mean = 'z' }"]), &[std::f64::consts::PI], 1e-13);
    assert_says(
        &failure(BLOCK, &["monitors.far={ value = 'T', at = [2, 0, 0] }"]),
        &["monitors.far.at", "outside the grid"],
    );
}

#[test]
fn constants_change_between_steps_unless_the_modes_hold_them() {
    let mut simulation = start(&case(TRAVELLING, &["time.scheme=etdrk4"]));
    (0..10).for_each(|_| simulation.step().unwrap());
    simulation.set_constant("k", 0.3).unwrap();
    assert_near(&finish(simulation).monitors().unwrap(), &[0.0], 1e-8);
    assert_says(
        &start(&case(WARMING_ROD, &[])).set_constant("k", 1.0).unwrap_err().to_string(),
        &["constants.k", "Robin"],
    );
}

#[test]
fn threads_do_not_change_a_bit() {
    let case = case(CHANNEL, &["grid.x.points=300", "grid.y.points=40", "time.steps=3"]);
    let [one, three] = [1, 3].map(|threads| {
        finish(Simulation::new(&case, Cpu::with_threads(threads)).unwrap()).field("p").unwrap()
    });
    assert!(one == three);
}

#[test]
fn the_estimate_of_memory_is_near_what_is_taken() {
    for scheme in ["time.scheme=bdf3", "time.scheme=etdrk4"] {
        let case = case(
            BELTRAMI,
            &[scheme, "grid.x.points=24", "grid.y.points=24", "grid.z.points=24", "flow.dealias=false"],
        );
        let ratio = estimate(&case, Precision::F64, true) / start(&case).usage().bytes as f64;
        assert!((0.6..1.1).contains(&ratio), "{ratio} with {scheme}");
    }
}

#[test]
fn what_a_grid_cannot_do_is_refused_with_the_reason() {
    for (text, key, value, words) in [
        (CHANNEL, "mesh.order", "4", "cannot both"),
        (CHANNEL, "grid.x.basis", "fourrier", "did you mean"),
        (CHANNEL, "grid.x.points", "2", "from 4"),
        (CHANNEL, "grid.x.range", "[1, 0]", "no length"),
        (CHANNEL, "grid.x.method", "tau", "chebyshev"),
        (CHANNEL, "grid.y.basis", "finite-difference", "a flow needs"),
        (CHANNEL, "flow.viscosity", "1 + y^2", "one fixed number"),
        (CHANNEL, "flow.boundary.ymax", "outflow", "slides"),
        (CHANNEL, "flow.boundary.ymax.velocity", "['sin(x)', 0]", "slides"),
        (CHANNEL, "flow.pressure_space", "pn", "no choice"),
        (CHANNEL, "time.scheme", "etdrk4", "sticks to a wall"),
        (CHANNEL, "scalar.T.source", "p", "pressure"),
        (CHANNEL, "scalar.T.diffusivity", "-1", "negative"),
        (CHANNEL, "scalar.T.cross_diffusivity.T", "1", "not another scalar"),
        (CHANNEL, "output.formats", "['nek']", "cannot hold"),
        (WARMING_ROD, "grid.x.basis", "sine", "sines are zero"),
        (WARMING_ROD, "scalar.T.hyperdiffusivity", "1 + x", "fixed numbers"),
        (WARMING_ROD, "grid.spectral_viscosity.strength", "1", "waves"),
        (WARMING_ROD, "grid.z", "{ basis = 'fourier', points = 8, range = [0, 1] }", "grid.y"),
        (crate::exact::WALSH, "time.scheme", "rk4", "[grid]"),
        (crate::exact::WAVY_POISSON, "scalar.T.hyperdiffusivity", "1", "[grid]"),
    ] {
        assert_says(&Case::builder().toml(text).set(key, value).build().unwrap_err().to_string(), &[words]);
    }
    assert_says(
        &failure(WARMING_ROD, &["time={ end = 5, dt = 0.01, scheme = 'rk4' }"]),
        &["blew up", "diffusion"],
    );
}
