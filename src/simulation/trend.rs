//! What the host remembers of a field's recent past.

use crate::physics::Motion;
use serde::{Deserialize, Serialize};

/// A field that fades away is measured against at least this part of the largest range it has had.
const FADED: f64 = 1e-3;

/// A step does not resolve a field whose bend is more than this part of its size.
const UNRESOLVED: f64 = 0.25;

/// Growth by this factor, in steps that do not resolve it and without slowing, is an instability.
const RUNAWAY: f64 = 1e3;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct Trend {
    pub motion: Motion,
    /// The mean rate of change in the last two steps, times the capacity.
    inertias: [f64; 2],
    widest: f64,
    /// The lowest and highest values that it has had.
    extremes: Option<[f64; 2]>,
    /// The size at the first of an unbroken series of unresolved steps, and the steps since.
    unresolved: Option<(f64, u32)>,
    /// Against which changes are judged.
    pub scale: f64,
}

impl Trend {
    /// Of a field that has no past.
    pub fn starting(motion: Motion) -> Self {
        Self { motion, extremes: Some([motion.lowest, motion.highest]), ..Self::default() }
    }

    pub fn is_resolved(&self) -> bool {
        self.unresolved.is_none()
    }

    /// Takes the motion of a step. A vector's range is its size. Differences below `noise` mean nothing.
    pub fn observe(&mut self, motion: Motion, inertia: f64, is_vector: bool, noise: f64) {
        let [lowest, highest] = self.extremes.unwrap_or([motion.lowest, motion.highest]);
        let [lowest, highest] =
            *self.extremes.insert([lowest.min(motion.lowest), highest.max(motion.highest)]);
        // A scalar that is the same everywhere still has a range in time.
        let range = if is_vector {
            motion.magnitude()
        } else {
            (motion.highest - motion.lowest).max(motion.magnitude().min(highest - lowest))
        };
        self.widest = self.widest.max(range);
        self.scale = range.max(FADED * self.widest).max(noise).max(f64::MIN_POSITIVE);
        self.inertias = [inertia, self.inertias[0]];
        self.motion = motion;
    }

    /// One that the next step is unlikely to fall far below.
    pub fn inertia(&self) -> f64 {
        self.inertias[0].min(self.inertias[1])
    }

    /// Whether the step that gave `motion`, and is not yet observed, shows an instability. The foot of
    /// a pulse grows in the same way but never turns, so where one `may_be_driven`, only a zigzag counts.
    pub fn runs_away(&mut self, motion: &Motion, may_be_driven: bool) -> bool {
        let (size, before) = (motion.magnitude(), self.motion.magnitude());
        if motion.bend <= UNRESOLVED * size || before == 0.0 {
            self.unresolved = None;
            return false;
        }
        let (start, steps) = self.unresolved.map_or((size, 0), |(start, steps)| (start, steps + 1));
        self.unresolved = Some((start, steps));
        // A smooth start from zero grows as a power of time, ever more slowly.
        steps >= 3
            && (!may_be_driven || motion.bend > motion.largest_change)
            && size > RUNAWAY * start
            && (size / before).ln() >= 0.9 * (size / start).ln() / f64::from(steps)
    }
}
