//! The implicit operator of a scalar: `diffusivity A + (γ capacity + decay) B + transfer`.

use super::boundary::Group;
use super::formulas::{Range, is_field, is_uniform};
use super::scalar::ScalarEquation;
use super::{Context, Fault, Place};
use crate::Result;
use crate::backend::{Plan, Scalar, Term, Width};
use crate::case::{Formula, ScalarBoundary, Transported};
use crate::formula::{Expr, Symbol, Variable};
use crate::solve::{Discretisation, Operator, Workspace};

/// The lowest value that a coefficient took in the last step.
pub(super) struct Bound {
    key: String,
    range: Range,
    lowest: Scalar,
}

impl Bound {
    pub fn new(formula: &Formula, range: Range, lowest: Scalar) -> Self {
        Self { key: formula.key.clone(), range, lowest }
    }

    /// Adds one to `bounds`, and gives the scalar that must take the coefficient's lowest value.
    pub fn watch(
        workspace: &mut Workspace,
        bounds: &mut Vec<Self>,
        formula: &Formula,
        range: Range,
    ) -> Result<Scalar> {
        let lowest = workspace.scalar()?;
        bounds.push(Self::new(formula, range, lowest));
        Ok(lowest)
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

/// A flux of `gain − transfer T` through a boundary, whose second part is implicit.
pub(super) struct Exchange {
    pub gain: Formula,
    pub transfer: Formula,
}

/// The boundaries with fluxes. One that falls as the scalar itself rises, as radiation does, is
/// linearised about the guess, which keeps any step stable.
pub(super) fn exchanges(case: &Transported, own: Variable) -> Vec<Group<Exchange>> {
    let value = Expr::leaf(Symbol::from(own));
    let linearised = |flux: Expr<Symbol>| {
        let slope = flux.slope_in(own);
        let transfer =
            if slope.is_zero() { slope } else { slope.clone().finite().select(-slope, 0.0).max(0.0) };
        (flux + &transfer * &value, transfer)
    };
    Group::all(&case.boundaries, |condition| {
        let ((gain, transfer), [gain_key, transfer_key]) = match condition {
            ScalarBoundary::Flux(flux) => (linearised(flux.expr.clone()), [&flux.key; 2]),
            ScalarBoundary::Robin { transfer, ambient }
                if transfer.uses(is_field) || ambient.uses(is_field) =>
            {
                (linearised(&transfer.expr * (&ambient.expr - &value)), [&ambient.key, &transfer.key])
            }
            ScalarBoundary::Robin { transfer, ambient } => {
                ((&transfer.expr * &ambient.expr, transfer.expr.clone()), [&ambient.key, &transfer.key])
            }
            _ => return None,
        };
        let (gain, transfer) = (
            Formula { expr: gain, key: gain_key.clone() },
            Formula { expr: transfer, key: transfer_key.clone() },
        );
        Some((gain_key.as_str(), Exchange { gain, transfer }))
    })
}

fn transfers(case: &Transported, own: Variable) -> Vec<Group<Exchange>> {
    exchanges(case, own).into_iter().filter(|group| !group.condition.transfer.expr.is_zero()).collect()
}

/// Adds whatever brings the operator up to date, given the implicit weight `γ`. Also gives the scalar
/// that will hold the least capacity.
pub(super) fn record_operator(
    context: &mut Context,
    plan: &mut Plan,
    ScalarEquation { case, variable, mask, .. }: &ScalarEquation,
    implicit: Scalar,
    bounds: &mut Vec<Bound>,
) -> Result<(Operator, Scalar)> {
    let (volume, robin) = (context.volume.clone(), transfers(case, *variable));
    let diffusivity = context.bind_checked(plan, &volume, &case.diffusivity, Range::NotNegative)?;
    let capacity = context.bind_checked(plan, &volume, &case.capacity, Range::Positive)?;
    let reaction = implicit * &capacity + context.bind_checked(plan, &volume, &case.decay, Range::Finite)?;
    let least_diffusivity =
        Bound::watch(&mut context.workspace, bounds, &case.diffusivity, Range::NotNegative)?;
    let least_capacity = Bound::watch(&mut context.workspace, bounds, &case.capacity, Range::Positive)?;

    if robin.is_empty() && [&case.diffusivity, &case.capacity, &case.decay].into_iter().all(is_uniform) {
        let mass = context.workspace.scalar()?;
        plan.update([(least_diffusivity, diffusivity), (least_capacity, capacity), (mass, reaction)]);
        return Ok((
            Operator::uniform(&context.discretisation, least_diffusivity, Some(mass), mask.clone()),
            least_capacity,
        ));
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
            let transfer =
                context.bind_checked(plan, &place, &group.condition.transfer, Range::NotNegative)?;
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
    Ok((Operator::helmholtz([full, single], one, Some(one), diagonal.term(), mask.clone()), least_capacity))
}

/// The mean in each element of a formula that uses no field, or zero if that is more.
pub(super) fn means(context: &Context, formula: &Formula, range: Range) -> Result<Vec<f64>> {
    let (grid, values) = (context.space.grid, context.values(formula, &context.volume, range, 0.0)?);
    let weights = grid.weights();
    let mean = |values: &[f64]| {
        let sum: f64 = values.iter().zip(&weights).map(|(value, weight)| value * weight).sum();
        (sum / f64::from(1 << grid.dimension)).max(0.0)
    };
    Ok(values.chunks(grid.nodes()).map(mean).collect())
}

/// The mean coefficients of stiffness and mass in each element, for a steady, linear scalar.
pub(super) fn element_means(
    context: &Context,
    ScalarEquation { case, variable, .. }: &ScalarEquation,
) -> Result<Vec<[f64; 2]>> {
    let (space, nodes) = (&context.space, context.space.grid.nodes());
    let (diffusivity, decay) =
        (means(context, &case.diffusivity, Range::NotNegative)?, means(context, &case.decay, Range::Finite)?);
    let mut means: Vec<[f64; 2]> = diffusivity.into_iter().zip(decay).map(Into::into).collect();

    let groups = transfers(case, *variable);
    if !groups.is_empty() {
        let [_, masses] = space.diagonals(&space.helmholtz_factors());
        let volumes: Vec<f64> = masses.chunks(nodes).map(|masses| masses.iter().sum()).collect();
        for group in groups {
            let surface = group.surface(space);
            let place = Place::surface(space, &surface, false);
            let transfer = context.values(&group.condition.transfer, &place, Range::NotNegative, 0.0)?;
            for (point, transfer) in surface.points.iter().zip(transfer) {
                // However strong the transfer, heat must still be conducted across the element.
                let (element, area) = (point.point / nodes, point.area());
                let conductance = means[element][0] / space.element_size(element);
                means[element][1] += area * transfer.min(conductance) / volumes[element];
            }
        }
    }
    Ok(means)
}
