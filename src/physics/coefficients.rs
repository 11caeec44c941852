//! The implicit operator of a scalar: `diffusivity A + (γ capacity + decay) B + transfer`.

use super::boundary::Group;
use super::formulas::{Range, is_uniform};
use super::{Context, Fault};
use crate::Result;
use crate::backend::{Plan, Scalar, Term, Width};
use crate::case::{Formula, ScalarBoundary, Transported};
use crate::solve::{Discretisation, Mask, Operator, Workspace};

/// The lowest value that a coefficient took in the last step.
pub(super) struct Bound {
    key: String,
    range: Range,
    lowest: Scalar,
}

impl Bound {
    /// The value, if this is the bound of a capacity.
    pub fn capacity(&self, workspace: &Workspace) -> Option<f64> {
        (self.range == Range::Positive).then(|| workspace.get(self.lowest))
    }

    pub fn check(&self, workspace: &Workspace) -> Result<(), Fault> {
        let (lowest, key) = (workspace.get(self.lowest), &self.key);
        // The solve reports values that are not finite.
        if self.range.admits(lowest) || !lowest.is_finite() {
            return Ok(());
        }
        let cause = format!("{key} must be {}, but has fallen to {lowest:.3e}", self.range.name());
        Err(Fault::Explained { cause, help: "bound it from below, as in \"max(..., 1e-6)\"".to_owned() })
    }
}

/// The transfer coefficients and ambient values of Robin boundaries.
pub(super) fn robin_groups(case: &Transported) -> Vec<Group<[&Formula; 2]>> {
    Group::all(&case.boundaries, |condition| match condition {
        ScalarBoundary::Robin { transfer, ambient } => Some((transfer.key.as_str(), [transfer, ambient])),
        _ => None,
    })
}

/// Adds whatever brings the operator up to date, given the implicit weight `γ`.
pub(super) fn record_operator(
    context: &mut Context,
    plan: &mut Plan,
    case: &Transported,
    implicit: Scalar,
    mask: Mask,
    bounds: &mut Vec<Bound>,
) -> Result<Operator> {
    let (volume, robin) = (context.volume.clone(), robin_groups(case));
    let diffusivity = context.bind_checked(plan, &volume, &case.diffusivity, Range::NotNegative)?;
    let capacity = context.bind_checked(plan, &volume, &case.capacity, Range::Positive)?;
    let reaction = implicit * &capacity + context.bind_checked(plan, &volume, &case.decay, Range::Finite)?;
    let mut watch = |workspace: &mut Workspace, formula: &Formula, range| -> Result<Scalar> {
        let lowest = workspace.scalar()?;
        bounds.push(Bound { key: formula.key.clone(), range, lowest });
        Ok(lowest)
    };
    let least_diffusivity = watch(&mut context.workspace, &case.diffusivity, Range::NotNegative)?;
    let least_capacity = watch(&mut context.workspace, &case.capacity, Range::Positive)?;

    if robin.is_empty() && [&case.diffusivity, &case.capacity, &case.decay].into_iter().all(is_uniform) {
        let mass = context.workspace.scalar()?;
        plan.update([(least_diffusivity, diffusivity), (least_capacity, capacity), (mass, reaction)]);
        return Ok(Operator::uniform(&context.discretisation, least_diffusivity, Some(mass), mask));
    }

    // Coefficients that vary go into a copy of the geometry, so the kernel stays the same.
    let Discretisation { geometry: [plain, _], stiffness_diagonal, share, .. } = context.discretisation;
    let (full, last) = (context.field(plain.count)?, plain.count - 1);
    let mut kernel = volume.kernel();
    for (index, (target, factor)) in full.components().zip(plain.components()).enumerate() {
        kernel.store(
            target,
            Discretisation::weighted(factor) * if index == last { &reaction } else { &diffusivity },
        );
    }
    let lowest = [&diffusivity, &capacity].map(|value| -kernel.max(-value.clone()).term());
    plan.launch("coefficients", kernel);
    plan.update([least_diffusivity, least_capacity].into_iter().zip(lowest));
    let mass = full.component(last);
    for group in robin {
        for (place, area) in group.layers(context)? {
            let transfer = context.bind_checked(plan, &place, group.condition[0], Range::NotNegative)?;
            let mut kernel = place.kernel();
            kernel.store(mass, mass + area * transfer);
            plan.launch("transfer", kernel);
        }
    }

    let mut narrow =
        |components| context.workspace.allocate(context.discretisation.shape(components, Width::Single));
    let (single, diagonal) = (narrow(plain.count)?, narrow(1)?);
    plan.assign("coefficients", single, full);
    let diffusivity: Term = context.bind(plan, &volume, &case.diffusivity.expr)?;
    plan.assign("diagonal", diagonal, diffusivity * stiffness_diagonal * share + mass.term().max(0.0));
    context.discretisation.assemble(plan, diagonal);
    let one = context.workspace.scalar_of(1.0)?;
    Ok(Operator {
        geometry: [full, single],
        stiffness: one,
        mass: Some(one),
        diagonal: diagonal.term(),
        mask,
    })
}

/// The mean coefficients of stiffness and mass in each element, for a steady, linear scalar.
pub(super) fn element_means(context: &Context, case: &Transported) -> Result<Vec<[f64; 2]>> {
    let (space, nodes) = (&context.space, context.space.grid.nodes());
    let diffusivity = context.values(&case.diffusivity, &context.volume, Range::NotNegative, 0.0)?;
    let decay = context.values(&case.decay, &context.volume, Range::Finite, 0.0)?;
    let weights = space.grid.weights();
    let mean = |values: &[f64]| {
        let sum: f64 = values.iter().zip(&weights).map(|(value, weight)| value * weight).sum();
        (sum / f64::from(1 << space.dimension())).max(0.0)
    };
    let mut means: Vec<[f64; 2]> =
        diffusivity.chunks(nodes).zip(decay.chunks(nodes)).map(|(a, b)| [mean(a), mean(b)]).collect();

    let groups = robin_groups(case);
    if !groups.is_empty() {
        let [_, masses] = space.diagonals(&space.helmholtz_factors());
        let volumes: Vec<f64> = masses.chunks(nodes).map(|masses| masses.iter().sum()).collect();
        for group in groups {
            let surface = group.surface(space);
            let place = super::Place::surface(space, &surface, false);
            let transfer = context.values(group.condition[0], &place, Range::NotNegative, 0.0)?;
            for (point, transfer) in surface.points.iter().zip(transfer) {
                // However strong the transfer, heat must still be conducted across the element.
                let (element, area) = (point.point / nodes, point.area());
                let conductance = means[element][0] / volumes[element].powf(1.0 / space.dimension() as f64);
                means[element][1] += area * transfer.min(conductance) / volumes[element];
            }
        }
    }
    Ok(means)
}
