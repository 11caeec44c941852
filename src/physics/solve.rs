//! The host's side of one linear solve: its tolerance, and what came of it.

use super::Fault;
use crate::backend::Field;
use crate::case::Solver;
use crate::solve::{Accuracy, Goal, LinearSolver, Method, Outcome, Schur, Workspace};
use serde::{Deserialize, Serialize};

/// A solve with no tolerance of its own stops at the latest when its residual has fallen by this.
const DEFAULT_REDUCTION: f64 = 1e-7;

/// The same for a solve that is the whole answer.
const STEADY_REDUCTION: f64 = 1e-13;

/// Where the errors of steps add up, a default solve must also gain this much on its guess. The guess is
/// one order less accurate than the scheme, and would otherwise often pass as it is.
const LEAST_REDUCTION: f64 = 3e-3;

/// On the way to a steady state, a case's own tolerance is tightened to this many times the default.
/// Otherwise the run would come to rest wherever the solves stopped iterating.
const LOOSEST_WHILE_SETTLING: f64 = 100.0;

/// A solve that stalls within this factor of a default tolerance has met it.
const DEFAULT_SLACK: f64 = 10.0;

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Tally {
    pub solves: u64,
    pub iterations: u64,
    /// The iterations of the latest solve.
    pub latest: u32,
    /// Of a tolerance below rounding.
    pub(super) has_warned: bool,
}

pub struct Solve {
    /// `pressure`, `velocity` or a scalar's name.
    pub name: String,
    /// Its table in the case.
    key: &'static str,
    settings: Solver,
    accuracy: Accuracy,
    max_iterations: u32,
    pub tally: Tally,
    pub(super) basis: Option<Field>,
    /// A reduction that it must make whatever its tolerances, since another solve relies on it.
    owed: Option<f64>,
}

impl Solve {
    pub(super) fn new(name: &str, key: &'static str, settings: Solver, solver: &LinearSolver) -> Self {
        Self {
            basis: solver.basis(),
            ..Self::steered_by(name, key, settings, solver.accuracy, solver.method().plenty())
        }
    }

    /// One inside Uzawa's method.
    pub(super) fn nested(
        name: &str,
        key: &'static str,
        settings: Solver,
        accuracy: Accuracy,
        method: &Method,
    ) -> Self {
        Self {
            owed: Some(Schur::LEAST_REDUCTION),
            ..Self::steered_by(name, key, settings, accuracy, method.plenty())
        }
    }

    /// Unless the case says otherwise, it gives up after `plenty` of iterations.
    pub(super) fn steered_by(
        name: &str,
        key: &'static str,
        settings: Solver,
        accuracy: Accuracy,
        plenty: u32,
    ) -> Self {
        Self {
            name: name.to_owned(),
            key,
            settings,
            accuracy,
            max_iterations: settings.max_iterations.unwrap_or(plenty),
            tally: Tally::default(),
            basis: None,
            owed: None,
        }
    }

    /// Sets a goal for good, in a solve that only helps the others.
    pub(super) fn aim_once(&mut self, workspace: &mut Workspace, absolute: f64, relative: f64) {
        self.settings = Solver::default();
        self.set_goal(workspace, Goal { absolute, relative, ..Goal::default() });
    }

    fn set_goal(&self, workspace: &mut Workspace, mut goal: Goal) {
        if let Some(owed) = self.owed {
            (goal.least_reduction, goal.relative) = (owed, goal.relative.min(owed));
        }
        self.accuracy.aim(workspace, Goal { max_iterations: self.max_iterations, ..goal });
    }

    fn has_own_tolerance(&self) -> bool {
        self.settings.tolerance.or(self.settings.relative).is_some()
    }

    /// Aims for the case's tolerances, or else for a residual of `enough`. Without that either, the
    /// solve is the whole answer.
    pub(super) fn aim(&self, workspace: &mut Workspace, enough: Option<f64>, settles: bool) {
        let Solver { tolerance, relative, .. } = self.settings;
        let (absolute, relative) = match (enough, tolerance) {
            (Some(enough), Some(tolerance)) if settles && tolerance > LOOSEST_WHILE_SETTLING * enough => (
                LOOSEST_WHILE_SETTLING * enough,
                relative.unwrap_or(if enough == 0.0 { STEADY_REDUCTION } else { 0.0 }),
            ),
            _ if self.has_own_tolerance() => (tolerance.unwrap_or(0.0), relative.unwrap_or(0.0)),
            (Some(enough), _) => (enough, DEFAULT_REDUCTION),
            (None, _) => (0.0, STEADY_REDUCTION),
        };
        let accumulates = self.basis.is_none() && !settles && !self.has_own_tolerance();
        let least_reduction = if accumulates { LEAST_REDUCTION } else { 0.0 };
        self.set_goal(workspace, Goal { absolute, least_reduction, relative, ..Goal::default() });
    }

    pub(super) fn imbalance(&self, workspace: &Workspace) -> f64 {
        self.accuracy.report(workspace).imbalance
    }

    /// Counts the solve that has just run, and judges it.
    pub(super) fn conclude(&mut self, workspace: &Workspace, may_warn: &mut bool) -> Result<(), Fault> {
        let (report, name, key) = (self.accuracy.report(workspace), &self.name, self.key);
        self.tally.solves += 1;
        self.tally.iterations += u64::from(report.iterations);
        self.tally.latest = report.iterations;
        let is_enough = self.settings.tolerance.is_some_and(|tolerance| report.residual <= tolerance)
            || !self.has_own_tolerance() && report.residual <= DEFAULT_SLACK * report.target;
        // Near a steady state, any fraction of the residual may be rounding.
        let asks_too_much = self.settings.tolerance.is_some()
            || self
                .settings
                .relative
                .is_some_and(|relative| relative < 1e4 * workspace.precision().epsilon());
        match report.outcome {
            Outcome::NotFinite => Err(Fault::NotFinite(name.clone())),
            _ if is_enough => Ok(()),
            Outcome::Unconverged => {
                let help = if report.iterations >= self.max_iterations {
                    format!("raise {key}.max_iterations, or loosen {key}.tolerance")
                } else {
                    format!(
                        "it stalled: look for very flat elements or a negative decay, or loosen {key}.tolerance"
                    )
                };
                let cause = format!(
                    "the solve for {name} did not converge: after {} iterations its residual is {:.1e}, and should be {:.1e}",
                    report.iterations, report.residual, report.target
                );
                Err(Fault::Explained { cause, help })
            }
            Outcome::AtFloor if asks_too_much && std::mem::take(may_warn) => {
                self.tally.has_warned = true;
                log::warn!(
                    "{key}: the tolerance is below what rounding in {} allows, so solves for {name} stop at \
                     that floor, a residual of about {:.1e}",
                    workspace.precision(),
                    report.residual
                );
                Ok(())
            }
            Outcome::Converged | Outcome::AtFloor => Ok(()),
        }
    }
}
