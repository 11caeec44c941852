//! BiCGStab (van der Vorst 1992), for the plain lists of a global grid, whose matrices are not symmetric.

use super::{Accuracy, Workspace};
use crate::Result;
use crate::backend::{Field, Plan, Pointwise, Shape, Term, Width};

/// No solve reduces its residual below this many roundings of the first.
const ROUNDINGS: f64 = 10.0;

#[derive(Clone, Copy)]
pub struct Stabilised {
    /// Takes the residual of the guess.
    pub residual: Field,
    /// A step preconditions the first into the second, and multiplies that into the third.
    pub input: Field,
    pub search: Field,
    pub image: Field,
}

/// The quotient, or zero where the divisor is.
fn ratio(top: impl Into<Term>, bottom: impl Into<Term>) -> Term {
    let bottom = bottom.into();
    bottom.clone().select(top.into() / bottom, 0.0)
}

impl Stabilised {
    pub fn new(workspace: &mut Workspace, shape: Shape) -> Result<Self> {
        let mut field = || workspace.allocate(shape);
        Ok(Self { residual: field()?, input: field()?, search: field()?, image: field()? })
    }

    /// Improves `unknown`, with two of the `step` in each iteration. The step may overwrite its input.
    pub fn record(
        &self,
        workspace: &mut Workspace,
        plan: &mut Plan,
        unknown: Field,
        step: Plan,
        accuracy: Accuracy,
    ) -> Result<()> {
        let (Self { residual, input, search, image }, extent) = (*self, unknown.extent());
        let state = workspace.allocate(extent.shape(3, Width::Full))?;
        let [shadow, direction, push] = [0, 1, 2].map(|index| state.component(index));
        let [alpha, beta, omega, rho, going] = workspace.scalars()?;
        let first = accuracy.reference;

        let mut kernel = Pointwise::over(extent);
        let norm = kernel.sum(residual * residual).term().sqrt();
        plan.launch("norm", kernel);
        let floor = ROUNDINGS * workspace.epsilon(Width::Full) * norm.clone();
        let target = accuracy.goal(&norm).max(&floor);
        plan.update([
            (going, norm.clone().above(&target) * norm.clone().finite()),
            (first, norm.clone()),
            (accuracy.residual, norm),
            (accuracy.target, target),
            (accuracy.floor, floor),
            (accuracy.iterations, 0.0.into()),
            (rho, 1.0.into()),
            (beta, 0.0.into()),
            (omega, 0.0.into()),
        ]);
        // A norm of one keeps the products within the range of any precision.
        let (mut start, scaled) = (Pointwise::over(extent), ratio(residual, first));
        start.store(residual, &scaled).store(shadow, scaled).store(direction, 0.0).store(push, 0.0);
        plan.launch("start", start);

        plan.repeat_while(going, |plan| {
            let (mut turn, next) = (Pointwise::over(extent), residual + beta * (direction - omega * push));
            turn.store(direction, &next).store(input, next);
            plan.launch("direction", turn);
            plan.append(step.clone());
            let mut dot = Pointwise::over(extent);
            let overlap = dot.store(push, image).sum(shadow * image);
            plan.launch("dot", dot);
            plan.update([(alpha, ratio(rho, overlap))]);

            let (mut half, rest) = (Pointwise::over(extent), residual - alpha * push);
            half.store(unknown, unknown + first * alpha * search).store(residual, &rest).store(input, rest);
            plan.launch("update", half);
            plan.append(step);
            let mut dots = Pointwise::over(extent);
            let (along, square) = (dots.sum(image * residual), dots.sum(image * image));
            plan.launch("dot", dots);
            plan.update([(omega, ratio(along, square))]);

            let (mut whole, rest) = (Pointwise::over(extent), residual - omega * image);
            whole.store(unknown, unknown + first * omega * search).store(residual, &rest);
            let (new_rho, norm) = (whole.sum(shadow * &rest), first * whole.sum(&rest * &rest).term().sqrt());
            plan.launch("update", whole);
            let count = accuracy.iterations + 1.0;
            let goes_on = norm.clone().above(accuracy.target)
                * norm.clone().finite()
                * count.clone().below(accuracy.max_iterations);
            plan.update([
                (beta, ratio(new_rho, rho) * ratio(alpha, omega)),
                (rho, new_rho.term()),
                (going, goes_on),
                (accuracy.iterations, count),
                (accuracy.residual, norm),
            ]);
        });
        Ok(())
    }
}
