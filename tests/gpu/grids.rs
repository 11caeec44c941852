//! Whole runs on global grids.

#[path = "../grid/cases.rs"]
#[expect(dead_code, reason = "the tests on the CPU use the rest")]
mod cases;

use crate::runs::exact::finish;
use crate::runs::{assert_agree, start};
use cases::{CHANNEL, GINZBURG_LANDAU, STIRRED, WARMING_ROD};
use libtest_mimic::Trial;
use semulate::Precision;

pub fn tests() -> Vec<Trial> {
    crate::tests![
        a_buoyant_channel_agrees_with_the_cpu,
        a_held_flow_in_3d_agrees_with_the_cpu,
        an_iterative_solve_agrees_with_the_cpu,
        two_float_follows_a_plane_wave,
    ]
}

fn a_buoyant_channel_agrees_with_the_cpu() {
    assert_agree(CHANNEL, &["time.steps=6", "grid.x.points=136", "grid.y.points=12", "filter={}"]);
}

fn a_held_flow_in_3d_agrees_with_the_cpu() {
    assert_agree(STIRRED, &["time.steps=2", "time.scheme=rk4", "flow.mean_velocity=[1, 0, 0]"]);
}

fn an_iterative_solve_agrees_with_the_cpu() {
    assert_agree(
        WARMING_ROD,
        &["time.steps=5", "constants.k=1 + x", "monitors.probe={ value = 'dx(T)', at = [0.3] }"],
    );
}

fn two_float_follows_a_plane_wave() {
    let error =
        finish(start(GINZBURG_LANDAU, &["time.steps=10"], Some(Precision::F32x2))).monitors().unwrap()[0];
    assert!(error < 1e-11, "{error}");
}
