//! How far a run is from its steady state.
//!
//! The changes that are still to come form a geometric series. Its ratio is taken from the envelope
//! of the changes so far, so that a decaying oscillation does not pass for steady as it turns.

use super::Simulation;
use crate::mesh::significant;
use crate::physics::Motion;
use crate::{Error, Result};
use serde::{Deserialize, Serialize};

/// When there are this many spans, they are merged in pairs.
const SPANS: usize = 128;

/// The fewest spans from which the distance is estimated.
const FEWEST_SPANS: usize = 8;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct Settling {
    /// The largest change in one step of each span of steps.
    peaks: Vec<f64>,
    /// A span has two to this power of steps.
    doublings: u32,
    /// The steps and the peak of the span under way.
    open: (u64, f64),
    pub distance: Option<f64>,
}

enum Verdict {
    Moving,
    Steady,
    /// Only noise of this size is left.
    Stalled(f64),
}

impl Settling {
    pub fn is_sound(&self) -> bool {
        self.peaks.len() < SPANS && self.doublings < 56 && self.open.0 < 1 << self.doublings
    }

    /// Takes a step's largest `change`, and the most that one `rounding` or the `noise` of many
    /// could explain; all are over the fields' scales.
    fn observe(&mut self, change: f64, rounding: f64, noise: f64, tolerance: f64) -> Verdict {
        self.open = (self.open.0 + 1, self.open.1.max(change));
        if self.open.0 < 1 << self.doublings {
            return Verdict::Moving;
        }
        self.peaks.push(std::mem::take(&mut self.open).1);
        if self.peaks.len() == SPANS {
            self.peaks = self.peaks.chunks(2).map(|pair| pair[0].max(pair[1])).collect();
            self.doublings += 1;
        }
        let count = self.peaks.len();
        if count < FEWEST_SPANS {
            return Verdict::Moving;
        }
        let envelope = |window: usize| {
            let peak = |spans: &[f64]| spans.iter().copied().fold(0.0, f64::max);
            (peak(&self.peaks[count - 2 * window..count - window]), peak(&self.peaks[count - window..]))
        };
        let window = (count / 8).max(FEWEST_SPANS / 2);
        let (before, recent) = envelope(window);
        let decay = (before / recent).ln() / (window << self.doublings) as f64;
        let present = (recent * recent / before).max(self.peaks[count - 1]);
        self.distance = (decay > 0.0).then(|| present / decay).filter(|distance| distance.is_finite());

        let (long_ago, lately) = envelope(count / 4);
        if recent == 0.0 || self.distance.is_some_and(|distance| distance <= tolerance) {
            Verdict::Steady
        } else if recent <= rounding || lately <= noise && lately > 0.9 * long_ago {
            Verdict::Stalled(recent)
        } else {
            Verdict::Moving
        }
    }
}

impl Simulation {
    /// Judges whether the step just taken has reached the steady state.
    pub(super) fn settle(&mut self, tolerance: f64, max_steps: u64) -> Result<()> {
        let (precision, state) = (self.precision(), &mut self.state);
        let largest = |measure: fn(&Motion) -> f64| {
            state.trends.iter().map(|trend| measure(&trend.motion) / trend.scale).fold(0.0, f64::max)
        };
        let (change, rounding) =
            (largest(|motion| motion.largest_change), 4.0 * precision.epsilon() * largest(Motion::magnitude));
        // Noise is erratic, and a slow drift is not.
        let noise = if largest(|motion| motion.bend) > 0.3 * change { 100.0 * rounding } else { 0.0 };
        match state.settling.observe(change, rounding, noise, tolerance) {
            Verdict::Steady => {
                state.is_steady = true;
                if change == 0.0 && self.equations.is_driven() {
                    log::warn!(
                        "time.steady: nothing has moved by t = {}, though formulas of t may move it later; give time.end to go on",
                        significant(state.clock.time, 3)
                    );
                }
            }
            Verdict::Stalled(change) => {
                state.is_steady = true;
                if change * state.clock.steps as f64 > tolerance {
                    log::warn!(
                        "time.tolerance: the run is as steady as rounding in {precision} allows, with changes of \
                         {change:.1e} of a field's range in each step"
                    );
                }
            }
            Verdict::Moving if state.clock.steps >= max_steps => {
                let left = match state.settling.distance {
                    Some(distance) => format!("it is still about {distance:.1e} away"),
                    None => "the changes are not dying down".to_owned(),
                };
                return Err(Error::Diverged(format!(
                    "no steady state after {max_steps} steps (t = {}): {left}\n  help: raise time.max_steps or \
                     time.tolerance, and resume; if the flow is unsteady, give time.end instead",
                    significant(state.clock.time, 6)
                )));
            }
            Verdict::Moving => {}
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The distance from zero at which a run through `value` is found steady.
    fn distance_when_steady(value: impl Fn(f64) -> f64, envelope: impl Fn(f64) -> f64) -> Option<f64> {
        let mut settling = Settling::default();
        let mut steps = (1..200_000).map(f64::from);
        let is_steady = |&n: &f64| {
            matches!(settling.observe((value(n) - value(n - 1.0)).abs(), 0.0, 0.0, 1e-8), Verdict::Steady)
        };
        steps.find(is_steady).map(envelope)
    }

    #[test]
    fn a_decay_stops_near_its_tolerance_at_any_rate() {
        for rate in [0.1, 1e-2, 3e-4] {
            let decay = |n: f64| (-rate * n).exp();
            let distance = distance_when_steady(decay, decay).unwrap();
            assert!((5e-9..=1.05e-8).contains(&distance), "{rate}: {distance}");
        }
    }

    #[test]
    fn an_oscillation_is_steady_only_once_its_envelope_is_small() {
        let envelope = |n: f64| (-1e-3 * n).exp();
        let distance = distance_when_steady(|n| envelope(n) * (0.01 * n).cos(), envelope).unwrap();
        assert!((1e-10..=1e-8).contains(&distance), "{distance}");
        assert_eq!(distance_when_steady(|n| 1e-5 * (0.01 * n).cos(), |_| 1e-5), None);
    }
}
