//! The schemes that take a step in stages, for `dc/dt = L c + N(c)`. A stage is
//!
//! ```text
//! exp(linear h L) c + h Σ weight_j N_j
//! ```
//!
//! where `N_j` is that of an earlier stage. The last stage is the result.

use crate::case::Scheme;

/// A function of `z = h L`; the φ are those of exponential integrators.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Function {
    One,
    /// Of `z / 2`.
    HalfExp,
    HalfPhi1,
    Exp,
    Phi1,
    Phi2,
    Phi3,
}

use Function::{Exp, HalfExp, HalfPhi1, One, Phi1, Phi2, Phi3};

pub(super) struct Stage {
    /// As a part of the step.
    pub time: f64,
    /// `One`, `HalfExp` or `Exp`.
    pub linear: Function,
    /// Each is a sum of multiples of functions.
    pub weights: &'static [&'static [(f64, Function)]],
}

const fn stage(time: f64, linear: Function, weights: &'static [&'static [(f64, Function)]]) -> Stage {
    Stage { time, linear, weights }
}

const SIXTH: f64 = 1.0 / 6.0;
const THIRD: f64 = 1.0 / 3.0;

/// The classical scheme, in which `N` takes in `L c` too.
const RK4: [Stage; 5] = [
    stage(0.0, One, &[]),
    stage(0.5, One, &[&[(0.5, One)]]),
    stage(0.5, One, &[&[], &[(0.5, One)]]),
    stage(1.0, One, &[&[], &[], &[(1.0, One)]]),
    stage(1.0, One, &[&[(SIXTH, One)], &[(THIRD, One)], &[(THIRD, One)], &[(SIXTH, One)]]),
];

/// Half of the linear part, a classical step of the rest, and the other half (Strang 1968).
const STRANG: [Stage; 5] = [
    stage(0.0, HalfExp, &[]),
    stage(0.5, HalfExp, &[&[(0.5, One)]]),
    stage(0.5, HalfExp, &[&[], &[(0.5, One)]]),
    stage(1.0, HalfExp, &[&[], &[], &[(1.0, One)]]),
    stage(1.0, Exp, &[&[(SIXTH, HalfExp)], &[(THIRD, HalfExp)], &[(THIRD, HalfExp)], &[(SIXTH, HalfExp)]]),
];

/// The classical scheme, with an integrating factor (Lawson 1967).
const IFRK4: [Stage; 5] = [
    stage(0.0, One, &[]),
    stage(0.5, HalfExp, &[&[(0.5, HalfExp)]]),
    stage(0.5, HalfExp, &[&[], &[(0.5, One)]]),
    stage(1.0, Exp, &[&[], &[], &[(1.0, HalfExp)]]),
    stage(1.0, Exp, &[&[(SIXTH, Exp)], &[(THIRD, HalfExp)], &[(THIRD, HalfExp)], &[(SIXTH, One)]]),
];

/// Exponential time differencing (Cox and Matthews 2002).
const ETDRK4: [Stage; 5] = [
    stage(0.0, One, &[]),
    stage(0.5, HalfExp, &[&[(0.5, HalfPhi1)]]),
    stage(0.5, HalfExp, &[&[], &[(0.5, HalfPhi1)]]),
    stage(1.0, Exp, &[&[(1.0, Phi1), (-1.0, HalfPhi1)], &[], &[(1.0, HalfPhi1)]]),
    stage(
        1.0,
        Exp,
        &[
            &[(1.0, Phi1), (-3.0, Phi2), (4.0, Phi3)],
            &[(2.0, Phi2), (-4.0, Phi3)],
            &[(2.0, Phi2), (-4.0, Phi3)],
            &[(-1.0, Phi2), (4.0, Phi3)],
        ],
    ),
];

pub(super) fn stages(scheme: Scheme) -> &'static [Stage] {
    match scheme {
        Scheme::Rk4 => &RK4,
        Scheme::Strang => &STRANG,
        Scheme::Ifrk4 => &IFRK4,
        Scheme::Etdrk4 => &ETDRK4,
        _ => unreachable!("{scheme:?} has no stages"),
    }
}
