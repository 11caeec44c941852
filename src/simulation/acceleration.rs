//! Short cuts to a steady state: the run marches through a cycle of snapshots, and jumps to their limit.
//!
//! It jumps only over modes that are dying, so it finds the state that marching would, and no unstable one.

use super::Simulation;
use super::extrapolation::Limit;
use crate::Result;
use crate::physics::Snapshots;
use serde::{Deserialize, Serialize};

/// The first cycle has two to this power of steps between its snapshots.
const FIRST_DOUBLINGS: u32 = 2;

/// A jump is made if it leaves less than this part of the change.
const WORTHWHILE: f64 = 0.5;

/// The snapshots move further apart if it leaves more than the first of these, and closer if less than the second.
const TOO_LITTLE_GAIN: f64 = 0.03;
const AMPLE_GAIN: f64 = 1e-4;

/// The longest jump that a linear model is trusted with, over the fields' scales.
const LONGEST_JUMP: f64 = 0.5;

/// A cycle starts again if the step has changed by this factor.
const STEADY_STEP: f64 = 1.2;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct Cycle {
    doublings: u32,
    /// Since the last snapshot.
    steps: u64,
    /// The step and each field's scale at the first snapshot; none before it.
    start: Option<(f64, Vec<f64>)>,
    /// The inner products of the changes so far.
    products: Vec<Vec<f64>>,
}

impl Cycle {
    pub fn is_sound(&self) -> bool {
        let is_triangle = self.products.iter().enumerate().all(|(index, row)| row.len() == index + 1);
        self.doublings < 48
            && self.steps < self.spacing()
            && self.products.len() < Snapshots::DEPTH
            && is_triangle
    }

    /// How many changes the device holds for it, once it has begun.
    pub fn changes(&self) -> Option<usize> {
        self.start.as_ref().map(|_| self.products.len())
    }

    fn spacing(&self) -> u64 {
        1 << (FIRST_DOUBLINGS + self.doublings)
    }
}

impl Simulation {
    /// Follows a step that has not reached the steady state.
    pub(super) fn accelerate(&mut self) -> Result<()> {
        let (state, workspace) = (&mut self.state, &mut self.equations.context.workspace);
        let Some(snapshots) = self.equations.snapshots.as_ref().filter(|_| !state.is_steady) else {
            return Ok(());
        };
        let (length, doublings) = (state.clock.lengths[0], state.cycle.doublings);
        let start = || Some((length, state.trends.iter().map(|trend| trend.scale).collect()));
        let is_steady_step = |(first, _): &&(f64, _)| (length / first).max(first / length) < STEADY_STEP;
        let Some((_, scales)) = state.cycle.start.as_ref().filter(is_steady_step) else {
            state.cycle = Cycle { doublings, start: start(), ..Cycle::default() };
            return snapshots.begin(workspace);
        };
        let spacing = state.cycle.spacing();
        state.cycle.steps = (state.cycle.steps + 1) % spacing;
        if state.cycle.steps > 0 {
            return Ok(());
        }
        let products = &mut state.cycle.products;
        let newest = snapshots.collect(workspace, scales)?[..=products.len()].to_vec();
        if !newest.iter().all(|product| product.is_finite()) {
            state.cycle.start = None;
            return Ok(());
        }
        let change = newest[0].sqrt();
        products.push(newest);
        if products.len() < Snapshots::DEPTH {
            return Ok(());
        }

        let noise = (100.0 * workspace.precision().epsilon()).max(1e-12);
        let limit = Limit::of(products, noise).filter(|limit| {
            limit.is_stable && limit.left < WORTHWHILE && limit.reach * change < LONGEST_JUMP
        });
        let doublings = match limit.as_ref().map_or(1.0, |limit| limit.left) {
            left if left > TOO_LITTLE_GAIN => doublings + 1,
            left if left < AMPLE_GAIN => doublings.saturating_sub(1),
            _ => doublings,
        };
        state.cycle = Cycle { doublings, start: start(), ..Cycle::default() };
        let Some(limit) = limit else { return Ok(()) };
        state.clock.steps_since_rest = Some(0);
        state.settling.start_again(limit.reach * spacing as f64);
        snapshots.jump(workspace, &limit.factors)
    }
}
