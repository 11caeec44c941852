//! The filter and the running averages.

use crate::exact::{case, finish};
use crate::{assert_near, results, start};
use tempfile::TempDir;

/// A uniform stream that swings about its mean, and a temperature that swings with it.
const SWINGING: &str = r#"
mesh = { order = 3, box = { min = [0, 0], max = [1, 1], elements = [2, 1], periodic = ["x", "y"] } }
flow = { viscosity = 1, initial = [3, 1], force = ["2*cos(t)", "-sin(t)"] }
scalar.T = { diffusivity = 1, initial = 300, source = "1e-3*cos(t)" }
time = { dt = 0.004, end = "1.001 + 2*pi" }
averages.start = 1.001

[monitors]
u = { mean = "mean_u" }
uu = { mean = "cov_uu" }
uv = { mean = "cov_uv" }
vv = { mean = "cov_vv" }
T = { mean = "mean_T - 300", scale = 1e3 }
uT = { mean = "cov_uT", scale = 1e3 }
TT = { mean = "cov_TT", scale = 1e6 }
"#;

#[test]
fn averages_over_one_period() {
    assert_near(&results(SWINGING, &[]), &[3.0, 2.0, 0.0, 0.5, 0.0, 1.0, 0.5], 1e-5);
}

#[test]
fn averages_survive_a_restart() {
    let (case, folder) = (case(SWINGING, &["time.end=1.5"]), TempDir::new().unwrap());
    let (mut first, mut second) = (start(&case), start(&case));
    (0..300).for_each(|_| first.step().unwrap());
    first.save(folder.path().join("saved.sem")).unwrap();
    second.restore(folder.path().join("saved.sem")).unwrap();
    let expected = finish(first).monitors().unwrap();
    assert!(expected[1] > 1e-3);
    assert_eq!(finish(second).monitors().unwrap(), expected);
}

/// With nothing else at work, each step takes a part from the highest modes and leaves the others.
#[test]
fn the_filter_damps_only_the_highest_modes() {
    let still = r#"
        mesh = { order = 4, box = { min = [-1, -1], max = [1, 1], elements = [1, 1] } }
        constants = { low = "1 + x + x^2*y", third = "x^3 - x", fourth = "(5*y^2 - 1)*(y^2 - 1)" }
        scalar.T = { diffusivity = 0, initial = "low + third + fourth", boundary.default = "insulated" }
        filter = { modes = 2, strength = 0.2 }
        time = { dt = 1, steps = 3, scheme = "bdf1" }
        monitors.error = { max = "abs(T - low - 0.95^3*third - 0.8^3*fourth)" }
    "#;
    assert_near(&results(still, &[]), &[0.0], 1e-12);
}
