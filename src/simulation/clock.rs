//! Where a run is in time, and how its steps land on the times that matter.

use crate::case::{Problem, Schedule, Scheme, StepSize, Stop};
use crate::physics::{Pass, Weights};
use serde::{Deserialize, Serialize};

/// Two times are the same if they differ by less than this part of a step, or of a period.
const SAME_TIME: f64 = 1e-7;

/// The extrapolated first step leaves none, so a scheme that needs them takes over from BDF later.
const STEPS_WITHOUT_IMPLICIT_TERMS: usize = 1;

/// A step to be taken.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Stride {
    pub length: f64,
    /// The time at its end, which is free of the rounding that adding up lengths would bring.
    pub end: f64,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct Clock {
    pub steps: u64,
    pub time: f64,
    /// The lengths of the last two steps, the newest first.
    pub lengths: [f64; 2],
    /// The steps since the fields were last given from outside, and so had no past.
    pub history: usize,
    /// The steps since a jump towards a steady state, which leaves the fields at rest.
    pub steps_since_rest: Option<usize>,
    pub longest: f64,
    time_before: f64,
}

impl Clock {
    pub fn advance(&mut self, stride: Stride) {
        self.steps += 1;
        self.history = self.history.saturating_add(1);
        self.steps_since_rest = self.steps_since_rest.filter(|&steps| steps < 2).map(|steps| steps + 1);
        self.time_before = std::mem::replace(&mut self.time, stride.end);
        self.lengths = [stride.length, self.lengths[0]];
        self.longest = self.longest.max(stride.length);
    }

    pub fn has_reached(&self, end: f64) -> bool {
        self.time >= end - SAME_TIME * self.lengths[0]
    }

    pub fn is_due(&self, schedule: Schedule) -> bool {
        match schedule {
            Schedule::Never | Schedule::Last => false,
            Schedule::Steps(every) => self.steps.is_multiple_of(every),
            Schedule::Every(period) => {
                self.steps == 0 || periods(self.time, period) > periods(self.time_before, period)
            }
        }
    }

    /// A step of at most `length`. An adaptive one divides the way to the next output time evenly,
    /// and a fixed one is shortened only to land on the end.
    pub fn stride(&self, problem: &Problem, length: f64) -> Stride {
        let end = match problem.time.stop {
            Stop::End(end) if !self.has_reached(end) => end,
            _ => f64::INFINITY,
        };
        let is_fixed = matches!(problem.time.step, StepSize::Fixed(_));
        let outputs =
            problem.output.schedules().into_iter().filter(|_| !is_fixed).filter_map(
                |schedule| match schedule {
                    Schedule::Every(period) => Some((periods(self.time, period) + 1.0) * period),
                    _ => None,
                },
            );
        let goal = outputs.filter(|&time| time < end - SAME_TIME * length).fold(end, f64::min);
        let (left, count) = (goal - self.time, ((goal - self.time) / length - SAME_TIME).ceil().max(1.0));
        let fits = (left - count * length).abs() <= SAME_TIME * length;
        let length =
            if goal.is_infinite() || is_fixed && (fits || count > 2.0) { length } else { left / count };
        let counted = (self.steps + 1) as f64 * length;
        let end = match self.time + length {
            _ if count == 1.0 => goal,
            added if is_fixed && (counted - added).abs() <= SAME_TIME * length => counted,
            added => added,
        };
        Stride { length, end }
    }

    /// What takes a step of a scheme of this `order`. The first step is extrapolated to second order
    /// and the next is of second order, so that neither spoils a third-order run.
    pub fn passes(&self, problem: &Problem, stride: Stride, order: usize) -> Vec<Pass> {
        let stretch = if self.history > 0 { stride.length / self.lengths[0] } else { 0.0 };
        let advance = |time, lengths: &[f64]| {
            let mut weights = match (problem.time.scheme, lengths) {
                _ if self.history < STEPS_WITHOUT_IMPLICIT_TERMS + lengths.len() => Weights::new(lengths),
                (Scheme::Ab3, &[a, b, c]) => Weights::adams(&[a, b, c]),
                (Scheme::Cnab2, &[a, b]) => Weights::trapezium(&[a, b], 1),
                (Scheme::Leapfrog, &[a, b]) => Weights::trapezium(&[a, b], 2),
                _ => Weights::new(lengths),
            };
            if problem.time.is_steady() {
                weights.pressure = Weights::steady().pressure;
            }
            let weights = self.steps_since_rest.map_or(weights, |steps| weights.after_rest(steps));
            Pass::Advance { time, length: lengths[0], weights: Weights { stretch, ..weights } }
        };
        if problem.time.scheme.has_stages() {
            return vec![advance(stride.end, &[stride.length])];
        }
        let levels = order.min(self.history.saturating_add(1));
        let whole = advance(stride.end, &[stride.length, self.lengths[0], self.lengths[1]][..levels]);
        if self.history > 0 {
            return vec![whole];
        }
        let half = [0.5 * stride.length];
        let first_half = advance(self.time + half[0], &half);
        let is_staggered = problem.flow.as_ref().is_some_and(|flow| flow.is_staggered);
        let mut passes = if is_staggered { vec![first_half, Pass::Prime] } else { vec![] };
        match order {
            1 => passes.push(whole),
            _ => passes.extend([
                first_half,
                advance(stride.end, &half),
                Pass::Rewind,
                whole,
                Pass::Extrapolate,
            ]),
        }
        passes
    }
}

fn periods(time: f64, period: f64) -> f64 {
    (time / period + SAME_TIME).floor()
}
