//! Conjugate gradients with a diagonal preconditioner, in the form of Chronopoulos and Gear.
//!
//! That form needs one reduction an iteration, and all its vector updates come just before the
//! operator, where a back end can fuse them into it.

use super::correction::Correction;
use super::{Discretisation, Operator, Workspace};
use crate::Result;
use crate::backend::{Plan, Pointwise, Term};

pub(super) fn record(
    workspace: &mut Workspace,
    plan: &mut Plan,
    discretisation: &Discretisation,
    operator: &Operator,
    correction: &Correction,
) -> Result<()> {
    let (components, width) = (correction.unknown.count, correction.width);
    // Sharing one array keeps the fused kernel within eight bindings.
    let [state] = workspace.temporaries(discretisation.shape(6 * components, width), 0)?;
    let [direction, image, residual, answer, preconditioned, inverse] =
        [0, 1, 2, 3, 4, 5].map(|k| state.part(k * components, components));
    let [product] =
        workspace.temporaries(discretisation.shape(components, width), Correction::FIRST_TEMPORARY)?;
    let [alpha, beta, last_gamma, going] = workspace.scalars()?;
    let diagonal_inverse = operator.mask.term() / &operator.diagonal;

    // Ends an iteration, given its vector updates and the new residual.
    let conclude = |plan: &mut Plan, mut updates: Pointwise, r: Term, inverse: Term, first: bool| {
        let z = &inverse * &r;
        updates.store(residual, &r).store(preconditioned, &z);
        let gamma = updates.sum(&r * discretisation.share * z);
        let squares = updates.sum(inverse.select(&r * discretisation.norm_weight, 0.0) * r);
        plan.launch("update", updates);
        let delta = operator.apply_with_energy(plan, preconditioned, product);
        discretisation.assemble(plan, product);

        let new_beta = if first { 0.0.into() } else { gamma.term().over_positive(last_gamma) };
        let curvature = delta - (&new_beta * gamma).over_positive(alpha);
        let assignments =
            [(alpha, gamma.term().over_positive(&curvature)), (beta, new_beta), (last_gamma, gamma.term())];
        plan.update(assignments.into_iter().chain(correction.progress(
            squares,
            first,
            going,
            curvature.above(0.0),
        )));
    };

    let mut start = Pointwise::over(discretisation.extent);
    start.store(inverse, &diagonal_inverse).store(direction, 0.0).store(image, 0.0).store(answer, 0.0);
    conclude(plan, start, correction.scaled_residual(), diagonal_inverse, true);
    let next_direction = preconditioned + beta * direction;
    plan.repeat_while(going, |plan| {
        // Forming z again from r saves reading it.
        let (p, s) = (inverse * residual + beta * direction, product + beta * image);
        let mut updates = Pointwise::over(discretisation.extent);
        updates.store(direction, &p).store(answer, answer + alpha * p).store(image, &s);
        conclude(plan, updates, residual - alpha * s, inverse.term(), false);
    });
    // The last pass has already paid for one more step.
    plan.assign(
        "correct",
        correction.unknown,
        correction.corrected(1.0.into(), answer + alpha * next_direction),
    );
    Ok(())
}
