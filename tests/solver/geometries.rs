//! One dimension, axes, solids, and boundaries at any angle.

use crate::exact::case;
use crate::physics::*;
use crate::{assert_exponential, assert_near, assert_says, failure, results};
use semulate::Case;
use std::f64::consts::TAU;

#[test]
fn one_dimension() {
    assert_exponential(BOUNDARY_LAYER, &[7, 10, 15], &[]);
    assert_exponential(ROD, &[3, 6, 10], &[]);
}

/// The slab takes the shear of the channel's lower wall, and hands on the heat that it is given.
#[test]
fn a_heated_slab_under_a_channel() {
    for space in [COLLOCATED, STAGGERED] {
        assert_near(&results(HEATED_SLAB, &[space]), &[0.0, 2.4, 4.0, 2.4, 0.0], 1e-8);
    }
}

#[test]
fn a_symmetry_plane_at_an_angle() {
    for settings in [&[COLLOCATED][..], &[STAGGERED], &[STOKES]] {
        assert_near(&results(SLANTED_CHANNEL, settings), &[0.0], 1e-8);
    }
}

#[test]
fn stokes_drag_on_a_sphere() {
    assert_exponential(SPHERE, &[4, 6, 9], &[]);
    assert_near(&results(SPHERE, &["mesh.order=12"])[1..], &[1.0, 1.0], 1e-6);
}

#[test]
fn a_swirling_vortex_carries_a_scalar() {
    for space in [COLLOCATED, STAGGERED] {
        assert_exponential(BURGERS_VORTEX, &[5, 9, 13], &[space]);
    }
    // The shear stress is ν r d(w/r)/dr, at r = 1.
    let core = f64::exp(-5.0);
    let torque = -TAU * 0.1 * 0.3 * (10.0 * core - 2.0 * (1.0 - core));
    assert_near(&results(BURGERS_VORTEX, &["mesh.order=11"])[1..], &[torque], 1e-7);
}

#[test]
fn an_axis_must_lie_on_y_equals_zero() {
    let refusal =
        |key, value| Case::builder().toml(BURGERS_VORTEX).set(key, value).build().unwrap_err().to_string();
    assert_says(&refusal("mesh.box.min", "[0, 0.5]"), &["flow.boundary.ymin", "y = 0"]);
    assert_says(&refusal("mesh.box.min", "[0, -0.5]"), &["mesh.axisymmetric", "y"]);
    assert_says(&refusal("flow.boundary.ymin", "wall"), &["flow.boundary.ymin", "axis"]);
    assert_says(&refusal("mesh.axisymmetric", "false"), &["flow.swirl", "axisymmetric"]);
}

#[test]
fn every_region_needs_a_coefficient_in_range() {
    let refusal = |value| {
        Case::builder().toml(HEATED_SLAB).set("scalar.T.conductivity", value).build().unwrap_err().to_string()
    };
    assert_says(&refusal("{ water = 1 }"), &["scalar.T.conductivity", "steel"]);
    assert_says(&refusal("{ water = 1, stel = 1 }"), &["stel", "did you mean `steel`"]);
    assert_says(&failure(HEATED_SLAB, &["scalar.T.conductivity.steel=y"]), &["conductivity", "negative"]);
    assert_eq!(case(HEATED_SLAB, &[]).mesh().elements(), 9);
}
