//! Flexible conjugate gradients, for a preconditioner that is not quite symmetric.

use super::correction::Correction;
use super::{Discretisation, Operator, Workspace};
use crate::Result;
use crate::backend::{Field, Plan, Pointwise, Scalar, Term};

/// A preconditioner that takes kernels of its own.
pub trait ApproximateInverse {
    /// Where it takes its assembled residual from, which it may overwrite.
    fn input(&self) -> Field;

    /// Adds one application, and gives the field that will hold its answer.
    fn record(&self, plan: &mut Plan) -> Field;
}

pub(super) fn record(
    workspace: &mut Workspace,
    plan: &mut Plan,
    discretisation: &Discretisation,
    operator: &Operator,
    inverse: &dyn ApproximateInverse,
    correction: &Correction,
) -> Result<()> {
    let shape = discretisation.shape(correction.unknown.count, correction.width);
    let [direction, product, residual] = workspace.temporaries(shape, Correction::FIRST_TEMPORARY)?;
    let [alpha, beta, last_energy, going, level, leak] = workspace.scalars()?;
    let Discretisation { extent, share, volume, .. } = *discretisation;
    // A cycle magnifies the constant that rounding leaves in a singular system's residual, until it
    // swamps the rest. So residuals and directions both lose their means.
    let mean = |kernel: &mut Pointwise, integrand: Term| {
        if correction.singular { kernel.sum(integrand) / volume } else { 0.0.into() }
    };
    let if_singular = |scalar: Scalar| scalar * f64::from(correction.singular);

    let mut start = Pointwise::over(extent);
    let scaled = correction.scaled_residual();
    start.store(residual, &scaled).store(inverse.input(), &scaled);
    let first_leak = mean(&mut start, scaled * share);
    plan.launch("start", start);
    // With no energy, whatever an earlier solve left in the direction counts for nothing.
    plan.update([(going, 1.0.into()), (last_energy, 0.0.into()), (leak, first_leak)]);
    plan.repeat_while(going, |plan| {
        let preconditioned = inverse.record(plan);
        let mut dot = Pointwise::over(extent);
        let overlap = dot.sum(preconditioned * share * product);
        let new_level = mean(&mut dot, discretisation.mass() * preconditioned);
        plan.launch("dot", dot);
        plan.update([(beta, -overlap.term().over_positive(last_energy)), (level, new_level)]);

        let mut turn = Pointwise::over(extent);
        let p = preconditioned - if_singular(level) + beta * direction;
        let descent = turn.store(direction, &p).sum(p * share * residual);
        plan.launch("direction", turn);
        let energy = operator.apply_with_energy(plan, direction, product);
        discretisation.assemble(plan, product);
        plan.update([(alpha, descent.term().over_positive(energy)), (last_energy, energy.term())]);

        let mut advance = Pointwise::over(extent);
        let r = residual
            - alpha * operator.mask.term() * product
            - if_singular(leak) * discretisation.assembled_mass();
        advance.store(correction.unknown, correction.corrected(alpha.term(), direction.term()));
        advance.store(residual, &r).store(inverse.input(), &r);
        let new_leak = mean(&mut advance, &r * share);
        let squares = advance.sum(&r * discretisation.norm_weight * r);
        plan.launch("update", advance);
        let progress = correction.progress(
            squares,
            false,
            going,
            last_energy.term().above(0.0) * operator.product.is_sound(),
        );
        plan.update(progress.into_iter().chain([(leak, new_leak)]));
    });
    Ok(())
}
