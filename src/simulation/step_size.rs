//! The length of an adaptive step.

use super::clock::Clock;
use crate::case::{Problem, Stop};
use crate::physics::{Equations, Rates};

/// BDF3 stays stable and accurate while steps grow by no more than this.
const GROWTH: f64 = 1.2;

/// A fluid that is set going from rest soon moves much faster than its boundaries.
const FIRST_STEP_FROM_REST: f64 = 0.1;

/// The angle, over the CFL number, that the fastest oscillation may turn through in a step: when
/// nothing else sees to the accuracy, and when the CFL number mostly does.
const FINE_TURN: f64 = 0.04;
const COARSE_TURN: f64 = 0.2;

pub(super) struct Controller {
    cfl: f64,
    longest: f64,
    /// Before anything has moved, a step may not pass this.
    longest_first: f64,
    element_size: f64,
    node_spacing: f64,
    /// The diffusion times of an element that one step may last.
    diffusion_times: f64,
    turn: Option<f64>,
    has_flow: bool,
}

impl Controller {
    pub fn new(problem: &Problem, equations: &Equations, cfl: f64) -> Self {
        let (has_flow, is_steady) = (equations.has_flow(), matches!(problem.time.stop, Stop::Steady { .. }));
        let end = if let Stop::End(end) = problem.time.stop { end } else { f64::INFINITY };
        let element_size = equations.context.discretisation.element_size();
        let turn = match (has_flow, is_steady) {
            (false, false) => Some(FINE_TURN),
            (false, true) => Some(COARSE_TURN),
            (true, _) => equations.is_driven().then_some(COARSE_TURN),
        };
        Self {
            cfl,
            longest: problem.time.max_dt.unwrap_or(f64::INFINITY).min(if has_flow {
                end
            } else {
                end / 20.0
            }),
            longest_first: end / 1000.0,
            element_size,
            node_spacing: element_size / (problem.order * problem.order) as f64,
            // Splitting loses its accuracy in longer steps; a lone scalar has no such limit.
            diffusion_times: if has_flow { cfl } else { 1e3 * equations.context.space.elements() as f64 },
            turn: turn.map(|turn| turn * cfl),
            has_flow,
        }
    }

    /// The longest step that is stable.
    pub fn limit(&self, rates: &Rates) -> f64 {
        let limits = [
            self.cfl / rates.advection,
            (self.cfl / rates.acceleration).sqrt(),
            self.cfl / rates.reaction,
            self.diffusion_times * self.element_size.powi(2) / rates.diffusivity,
        ];
        limits.into_iter().fold(self.longest, f64::min)
    }

    pub fn first(&self, rates: &Rates, is_at_rest: bool) -> f64 {
        let mut length = self.limit(rates);
        if !self.has_flow || is_at_rest {
            let diffusion = self.cfl * self.node_spacing.powi(2) / rates.diffusivity;
            length = [diffusion, self.longest_first]
                .into_iter()
                .filter(|&limit| limit > 0.0)
                .fold(FIRST_STEP_FROM_REST * length, f64::min);
        }
        // With no diffusion, no flow and no end, the case has no scale of time.
        if length.is_finite() { length } else { 1e-3 }
    }

    /// `bend` is the largest second difference in time of any field, over its scale.
    pub fn next(&self, clock: &Clock, rates: &Rates, bend: f64) -> f64 {
        let last = clock.lengths[0];
        // The jumps of a start are no oscillation.
        let accurate = self
            .turn
            .filter(|_| clock.history > 3)
            .map_or(f64::INFINITY, |turn| (last * (turn / bend.sqrt()).max(0.5)).max(1e-3 * clock.longest));
        self.limit(rates).min(accurate).min(GROWTH * last)
    }
}
