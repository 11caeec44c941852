//! The length of an adaptive step.

use super::clock::Clock;
use crate::case::{Flow, Problem, Scheme, Stop};
use crate::physics::{Equations, Rates};

/// BDF3 stays stable and accurate while steps grow by no more than this.
const GROWTH: f64 = 1.2;

/// A fluid that is set going from rest soon moves much faster than its boundaries.
const FIRST_STEP_FROM_REST: f64 = 0.1;

/// The angle, over the case's CFL number, that the fastest change may turn through in a step: when
/// nothing else sees to the accuracy, and when the CFL number mostly does.
const FINE_TURN: f64 = 0.04;
const COARSE_TURN: f64 = 0.2;

/// Advection turns a field through less than this many times the CFL number.
const ADVECTIVE_TURN: f64 = 2.0;

/// A step whose CFL number comes out this many times too high is taken again.
const OVERSHOOT: f64 = 4.0;

/// While no flow sets the pace, a step lasts at most this part of the run, times the case's CFL number;
/// much less if formulas of time could hide a pulse between two steps.
const IDLE_PART: f64 = 0.1;
const DRIVEN_IDLE_PART: f64 = 0.01;

/// On the way to a steady state, a step that had to be cut bars this part of its length and more, and the
/// bar then lifts only slowly. Otherwise steps would grow unstable again and again.
const BAR: f64 = 0.5;
const BAR_GROWTH: f64 = 1.001;

/// BDF2 is stable at any CFL number for steps of up to about 1.2 times the diffusivity over the square of the
/// speed. A steady run may take this many such times, over the case's CFL number.
const DAMPED_TIMES: f64 = 2.0;

/// With no diffusion, BDF3 is stable up to these CFL numbers in elements of orders 2 to 7: 0.63 over the largest
/// eigenvalue of advection. At other orders it is stable at the usual one.
const STABLE_CFL: [f64; 6] = [0.41, 0.41, 0.43, 0.45, 0.47, 0.485];
const USUAL_CFL: f64 = 0.5;

pub(super) struct Controller {
    cfl: f64,
    /// The same, or what the scheme can bear of it in advection.
    advective_cfl: f64,
    longest: f64,
    end: f64,
    element_size: f64,
    node_spacing: f64,
    /// The diffusion times of an element that one step may last.
    diffusion_times: f64,
    turn: f64,
    /// Whether any field is advected.
    has_flow: bool,
    is_driven: bool,
    is_steady: bool,
    /// Leapfrog zigzags in steps of any length, so its bends say nothing.
    zigzags: bool,
}

impl Controller {
    pub fn new(problem: &Problem, equations: &Equations, cfl: f64) -> Self {
        let carries = |flow: &Flow| flow.is_advected() || !problem.scalars.is_empty();
        let (has_flow, is_driven) = (problem.flow.as_ref().is_some_and(carries), equations.is_driven());
        let is_steady = problem.time.is_steady();
        let end = if let Stop::End(end) = problem.time.stop { end } else { f64::INFINITY };
        let element_size = equations.context.element_size();
        let is_split = |flow: &Flow| flow.has_pressure() && (flow.is_advected() || !flow.is_staggered);
        let follows_diffusion =
            problem.grid.is_none() && (has_flow && !is_steady || problem.flow.as_ref().is_some_and(is_split));
        let is_at_risk = problem.time.scheme == Scheme::Bdf(3) && cfl <= USUAL_CFL;
        let stable = STABLE_CFL.get(problem.order.wrapping_sub(2)).filter(|_| is_at_risk);
        Self {
            cfl,
            advective_cfl: stable.map_or(cfl, |stable| stable.min(cfl)),
            longest: problem.time.max_dt.unwrap_or(f64::INFINITY).min(end),
            end,
            element_size,
            node_spacing: equations.context.node_spacing(),
            // Splitting loses its accuracy in longer steps; a lone scalar has no such limit.
            diffusion_times: if follows_diffusion {
                cfl
            } else {
                1e3 * equations.context.space.mesh.whole().elements() as f64
            },
            turn: cfl * if has_flow || is_steady { COARSE_TURN } else { FINE_TURN },
            has_flow,
            is_driven,
            is_steady,
            zigzags: problem.time.scheme == Scheme::Leapfrog,
        }
    }

    /// Whether a step of this `length`, which ended with these `rates`, should be taken again.
    pub fn rejects(&self, length: f64, rates: &Rates) -> bool {
        rates.advection * length > (OVERSHOOT * self.cfl).max(1.0) && length > OVERSHOOT * self.damped(rates)
    }

    fn damped(&self, rates: &Rates) -> f64 {
        DAMPED_TIMES * self.cfl * rates.damped_time
    }

    /// Whether diffusion allows longer steps than the CFL number does, as long as they are of second order.
    pub fn relies_on_damping(&self, rates: &Rates) -> bool {
        self.damped(rates) * rates.advection > self.advective_cfl
    }

    /// The longest step that is stable.
    pub fn limit(&self, rates: &Rates) -> f64 {
        let is_idle = rates.advection * self.end * IDLE_PART < 0.5;
        let limits = [
            if is_idle {
                self.cfl * self.end * if self.is_driven { DRIVEN_IDLE_PART } else { IDLE_PART }
            } else {
                f64::INFINITY
            },
            (self.advective_cfl / rates.advection).max(self.damped(rates)),
            (self.cfl / rates.acceleration).sqrt(),
            self.cfl / rates.reaction,
            self.diffusion_times * self.element_size.powi(2) / rates.diffusivity,
        ];
        limits.into_iter().fold(self.longest, f64::min)
    }

    /// Nothing is known yet of how fast the fields change, so this follows the fastest that they could.
    pub fn first(&self, rates: &Rates, is_at_rest: bool) -> f64 {
        let mut length = self.limit(rates);
        if !self.has_flow || is_at_rest {
            length = (FIRST_STEP_FROM_REST * length).min(self.end / 1000.0);
        }
        let diffusion = self.cfl * self.node_spacing.powi(2) / rates.diffusivity;
        length = length.min(diffusion).min(self.turn / rates.reaction.max(rates.decay));
        // With no diffusion, no flow and no end, the case has no scale of time.
        if length.is_finite() { length } else { 1e-3 }
    }

    /// `bend` is the largest second difference in time of any field, over its scale. `bar` is this
    /// controller's own memory.
    pub fn next(&self, clock: &Clock, rates: &Rates, bend: f64, bar: &mut Option<f64>) -> f64 {
        let last = clock.lengths[0];
        let turn =
            if self.is_driven { self.turn } else { self.turn.max(ADVECTIVE_TURN * rates.advection * last) };
        // The jumps of a start are no oscillation, and the way to a steady flow need not be accurate.
        let is_judged = clock.history > 3 && !self.zigzags && !(self.is_steady && self.has_flow);
        let accurate = if is_judged {
            (last * (turn / bend.sqrt()).max(0.5)).max(1e-3 * clock.longest)
        } else {
            f64::INFINITY
        };
        let has_been_cut = self.is_steady && accurate < last && clock.history > 10;
        *bar = if has_been_cut {
            Some(BAR * last).filter(|_| last > clock.lengths[1]).or(*bar)
        } else {
            bar.map(|bar| BAR_GROWTH * bar)
        };
        *bar = bar.filter(|&bar| bar < 1e3 * clock.longest);
        self.limit(rates).min(accurate).min(GROWTH * last).min(bar.unwrap_or(f64::INFINITY))
    }
}
