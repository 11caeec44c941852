//! Short cuts to a steady state, and runs that have none.

use crate::physics::HELD_CHANNEL;
use crate::{assert_near, assert_says, failure, run};

/// Convection between free surfaces, from a whisper of noise.
const LAYER: &str = r#"
mesh = { order = 6, box = { min = [0, 0], max = ["sqrt(2)", 1], elements = [2, 2] } }
constants.Ra = "1.05*27*pi^4/4"
flow = { viscosity = 1, force = [0, "Ra*T"], boundary.default = "symmetry" }
time.steady = true
monitors.nusselt = { mean = "-dy(T)", on = "ymin" }

[scalar.T]
diffusivity = 1
initial = "1 - y + 1e-4*noise()"
boundary = { ymin = { value = 1 }, ymax = { value = 0 }, default = "insulated" }
"#;

/// Conduction is a steady state too, but an unstable one. Just above onset, Nu = 1 + 2 (1 - Ra_c/Ra)
/// (Malkus and Veronis 1958).
#[test]
fn short_cuts_end_where_marching_does_and_sooner() {
    let [mut quick, mut plain] =
        ["time.accelerate=true", "time.accelerate=false"].map(|way| run(LAYER, &[way]));
    assert_near(&quick.monitors().unwrap(), &[1.0 + 2.0 * (1.0 - 1.0 / 1.05)], 2e-3);
    assert_near(&quick.monitors().unwrap(), &plain.monitors().unwrap(), 1e-4);
    assert!(quick.steps() < plain.steps(), "{} and {}", quick.steps(), plain.steps());
}

#[test]
fn a_slow_decay_is_jumped_over() {
    let settings =
        ["flow.mean_velocity=[0.2, 0]", "flow.viscosity=1e-3", "time.dt=0.1", "time.tolerance=1e-8"];
    let [quick, plain] = ["time.accelerate=true", "time.accelerate=false"]
        .map(|way| run(HELD_CHANNEL, &[&settings[..], &[way]].concat()).steps());
    assert!(3 * quick < plain, "{quick} and {plain}");
}

/// The Brusselator, beyond its Hopf bifurcation.
#[test]
fn a_lasting_oscillation_is_reported() {
    let clock = r#"
        mesh = { order = 2, box = { min = [0], max = [1], elements = [1], periodic = ["x"] } }
        scalar.A = { diffusivity = 1, initial = 1.1, source = "1 - 4*A + A^2*B" }
        scalar.B = { diffusivity = 1, initial = 3, source = "3*A - A^2*B" }
        time.steady = true
    "#;
    assert_says(&failure(clock, &[]), &["no steady state", "oscillating", "time.end"]);
}

#[test]
fn what_nothing_balances_is_bad_input() {
    let slipping = ["flow={ viscosity = 1, force = [1, 0], boundary.default = 'symmetry' }"];
    assert_says(&failure(HELD_CHANNEL, &slipping), &["flow.force", "no steady state"]);
    let pulled = ["flow={ viscosity = 1, boundary = { ymin = 'symmetry', ymax.traction = [1, 0] } }"];
    assert_says(&failure(HELD_CHANNEL, &pulled), &["flow", "no steady state", "tractions"]);
    let heated = ["scalar.T={ diffusivity = 1, source = 1, boundary.default = 'insulated' }"];
    assert_says(&failure(HELD_CHANNEL, &heated), &["scalar.T", "no steady state"]);
}
