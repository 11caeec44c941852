//! What the host asks of a solve, and what it hears back.

use super::Workspace;
use crate::Result;
use crate::backend::{Scalar, Term};

/// A solve that stalls within this factor of the floor set by rounding has done all that can be done.
pub(super) const FLOOR_MARGIN: f64 = 100.0;

/// The same where the products have solves inside them, whose own floors are magnified by their conditioning.
const NESTED_FLOOR_MARGIN: f64 = 1e6;

/// When a solve may stop: at the first of these, or at the floor set by rounding.
#[derive(Clone, Copy, Debug, Default)]
pub struct Goal {
    pub absolute: f64,
    /// Unless it is zero, the absolute goal counts only once the residual has fallen by this.
    pub least_reduction: f64,
    /// A fraction of the reference residual.
    pub relative: f64,
    pub max_iterations: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outcome {
    Converged,
    /// The goal lay below what rounding allows.
    AtFloor,
    Unconverged,
    NotFinite,
}

/// How the last solve went.
#[derive(Clone, Copy, Debug)]
pub struct Report {
    pub outcome: Outcome,
    pub iterations: u32,
    pub residual: f64,
    /// The residual that the solve aimed for.
    pub target: f64,
    /// For a singular system, the integral of the right side, which was left out.
    pub imbalance: f64,
}

/// The scalars through which the host steers a solve and hears of it.
#[derive(Clone, Copy)]
pub struct Accuracy {
    pub(super) absolute: Scalar,
    pub(super) relative: Scalar,
    pub(super) max_iterations: Scalar,
    pub(super) least_reduction: Scalar,
    pub(super) reference: Scalar,
    pub(super) floor: Scalar,
    pub(super) target: Scalar,
    pub(super) residual: Scalar,
    pub(super) iterations: Scalar,
    pub imbalance: Scalar,
    /// A solve that stalls within this factor of its floor has done all that can be done.
    margin: f64,
}

impl Accuracy {
    pub fn new(workspace: &mut Workspace, is_nested: bool) -> Result<Self> {
        Ok(Self {
            margin: if is_nested { NESTED_FLOOR_MARGIN } else { FLOOR_MARGIN },
            absolute: workspace.scalar()?,
            relative: workspace.scalar()?,
            max_iterations: workspace.scalar()?,
            least_reduction: workspace.scalar()?,
            reference: workspace.scalar()?,
            floor: workspace.scalar()?,
            target: workspace.scalar()?,
            residual: workspace.scalar()?,
            iterations: workspace.scalar()?,
            imbalance: workspace.scalar()?,
        })
    }

    pub fn aim(&self, workspace: &mut Workspace, goal: Goal) {
        workspace.set(self.absolute, goal.absolute);
        workspace.set(self.least_reduction, goal.least_reduction);
        workspace.set(self.relative, goal.relative);
        workspace.set(self.max_iterations, goal.max_iterations.into());
    }

    /// The residual to reach, from that of the `reference`.
    pub(super) fn goal(&self, reference: &Term) -> Term {
        let reduced = (self.least_reduction * reference).min(self.absolute);
        self.least_reduction.term().select(reduced, self.absolute).max(self.relative * reference)
    }

    pub fn report(&self, workspace: &Workspace) -> Report {
        let [absolute, relative, reference, floor, target, residual] =
            [self.absolute, self.relative, self.reference, self.floor, self.target, self.residual]
                .map(|scalar| workspace.get(scalar));
        let outcome = if !(residual.is_finite() && floor.is_finite()) {
            Outcome::NotFinite
        } else if residual <= absolute.max(relative * reference) {
            Outcome::Converged
        } else if residual <= self.margin * floor {
            Outcome::AtFloor
        } else {
            Outcome::Unconverged
        };
        let iterations = workspace.get(self.iterations) as u32;
        Report { outcome, iterations, residual, target, imbalance: workspace.get(self.imbalance) }
    }
}
