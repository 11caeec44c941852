//! What a Krylov method is asked to do.

use super::Accuracy;
use crate::backend::{Field, Scalar, Term, Total, Width};

/// To solve for a residual, and add the answer to the unknown. The residual is scaled to a norm of
/// one, so that single width never leaves its range.
pub(super) struct Correction {
    pub unknown: Field,
    /// Assembled, and zero at fixed nodes.
    pub residual: Term,
    /// Whether constants are a null space.
    pub singular: bool,
    pub width: Width,
    pub accuracy: Accuracy,
    pub volume: f64,
    /// The norm to reach.
    pub reduction: Scalar,
    /// The norm reached, by the method's own recurrence.
    pub reached: Scalar,
}

impl Correction {
    /// The residual itself is in the temporary before this one.
    pub const FIRST_TEMPORARY: usize = 1;

    pub fn scaled_residual(&self) -> Term {
        &self.residual * (1.0 / self.accuracy.residual.term())
    }

    /// The unknown with `factor` times `answer` added.
    pub fn corrected(&self, factor: Term, answer: Term) -> Term {
        self.unknown + self.accuracy.residual * factor * answer
    }

    /// The assignments that end an iteration, or the `start`, given the weighted `squares` of the
    /// residual. They clear `going` at the goal, at NaN, or if the method is not `sound`.
    pub fn progress(&self, squares: Total, start: bool, going: Scalar, sound: Term) -> [(Scalar, Term); 3] {
        let Accuracy { iterations, max_iterations, .. } = self.accuracy;
        let (count, norm) = (iterations + f64::from(!start), (squares / self.volume).sqrt());
        let unfinished =
            norm.clone().above(self.reduction) * norm.clone().finite() * count.clone().below(max_iterations);
        [(going, unfinished * sound), (iterations, count), (self.reached, norm)]
    }
}
