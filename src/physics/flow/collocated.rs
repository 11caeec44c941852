//! P_N-P_N splitting (Karniadakis, Israeli and Orszag 1991): a Poisson equation for the pressure, and then
//! the velocity. With `F` the explicit terms and `γ` the implicit weight,
//!
//! `(∇q, ∇p) = (∇q, F + 2 ∇uᵀ ∇ν) − ∮ ν ∇q · (n × ω) − γ ∮ q n · u`
//!
//! for every `q` that vanishes on open boundaries. The velocity's derivatives are extrapolated; written as a
//! surface integral, the curl of the vorticity `ω` needs no second derivative.

use super::constraints::is_mirror;
use super::coupling::{Coupling, Momentum, Unknowns};
use crate::Result;
use crate::backend::{Field, Plan, Term, Width};
use crate::case::Preconditioner;
use crate::physics::boundary::Closure;
use crate::physics::scheme::combination;
use crate::physics::{Calculus, Context, Place, Solve};
use crate::solve::{Duty, LinearSolver, Mask, Method, Model, Multigrid, Operator, System, dot, terms, trace};
use std::rc::Rc;

/// An outflow's pressure is `ν (n · ∇u · n − DIVERGENCE_DAMPING div u)`. The last term vanishes for
/// the exact flow; without it, nothing would keep the divergence there at zero. From about 0.6 on,
/// long steps are unstable.
const DIVERGENCE_DAMPING: f64 = 0.35;

pub(super) struct Collocated {
    operator: Operator,
    method: Method,
    right_side: Field,
}

impl Collocated {
    pub fn new(context: &mut Context, momentum: &Momentum) -> Result<Self> {
        let right_side = context.field(1)?;
        let (Context { workspace, discretisation, space, .. }, is_open) =
            (context, |boundary| momentum.is_open(boundary));
        let mask = Mask::new(workspace, discretisation, &[space.touches(is_open)])?;
        let operator = Operator::uniform(discretisation, workspace.scalar_of(1.0)?, None, mask);
        let model = Model {
            is_fixed: &is_open,
            coefficients: &vec![[1.0, 0.0]; space.elements()],
            duty: Duty::Stepping,
        };
        let method = match momentum.solvers.pressure.preconditioner {
            Some(Preconditioner::Jacobi) => Method::Jacobi(Width::Full),
            _ => {
                Method::Flexible(Rc::new(Multigrid::new(workspace, discretisation, Some(&operator), &model)?))
            }
        };
        Ok(Self { operator, method, right_side })
    }

    fn record_pressure(
        &self,
        context: &mut Context,
        plan: &mut Plan,
        momentum: &Momentum,
        unknowns: &Unknowns,
    ) -> Result<Solve> {
        let gradient = unknowns.past.map(|levels| extrapolated_gradient(&context.calculus, levels, momentum));
        self.record_right_side(context, plan, momentum, unknowns, gradient.as_deref())?;
        if let Some(gradient) = &gradient {
            record_open_values(context, plan, momentum, gradient, unknowns.pressure)?;
        }
        let (Context { workspace, discretisation, .. }, settings) = (context, momentum.solvers.pressure);
        let system = System {
            operator: self.operator.clone(),
            unknown: unknowns.pressure,
            right_side: self.right_side,
            singular: momentum.is_closed(),
            repeated: unknowns.past.is_some(),
        };
        let solver = LinearSolver::new(workspace, discretisation, system, self.method.clone())?;
        solver.record(workspace, plan, settings.relative.map(|_| unknowns.pressure))?;
        Ok(Solve::new("pressure", "solver.pressure", settings, &solver))
    }

    fn record_right_side(
        &self,
        context: &mut Context,
        plan: &mut Plan,
        momentum: &Momentum,
        unknowns: &Unknowns,
        gradient: Option<&[Vec<Term>]>,
    ) -> Result<()> {
        let (flux, space, right_side) = (context.spare_vector()?, context.space.clone(), self.right_side);
        let is_given = |boundary: usize| {
            let condition = &momentum.case.boundaries[boundary];
            condition.gives_velocity() || momentum.has_curved_planes && is_mirror(condition)
        };
        let (given, axes) =
            (Place::surface(&space, &space.surface(is_given).merged(), false), 0..space.dimension());
        let on_walls = match gradient.filter(|_| !given.is_empty()) {
            Some(gradient) => Some((gradient, terms(given.area_normal(&mut context.workspace, axes.len())?))),
            None => None,
        };
        let calculus = &context.calculus;

        let scale = Calculus::weight() * context.discretisation.inverse_mass;
        let mut explicit: Vec<Term> = calculus
            .contravariant(&terms(unknowns.right_side))
            .into_iter()
            .map(|value| value * &scale)
            .collect();
        if let Some((viscosity, gradient)) = momentum.viscous.field.zip(gradient) {
            let shear =
                |i: usize| axes.clone().map(|j| calculus.derivative(viscosity, j) * &gradient[j][i]).sum();
            let shear = calculus.contravariant(&axes.clone().map(shear).collect::<Vec<Term>>());
            explicit
                .iter_mut()
                .zip(shear)
                .for_each(|(sum, shear)| *sum = &*sum + 2.0 * Calculus::weight() * shear);
        }
        let mut kernel = context.volume.kernel();
        kernel.stores.extend(flux.components().zip(explicit));
        plan.launch("flux", kernel);
        if let Some((gradient, normal)) = &on_walls {
            let curl = |i: usize| {
                axes.clone()
                    .filter(|&j| j != i)
                    .map(|j| &normal[j] * (&gradient[j][i] - &gradient[i][j]))
                    .sum()
            };
            let viscous = calculus.contravariant(&axes.clone().map(curl).collect::<Vec<Term>>());
            let mut kernel = given.kernel();
            for (target, value) in flux.components().zip(viscous) {
                kernel.store(
                    target,
                    target - value * (&momentum.viscous.viscosity * &calculus.inverse_jacobian),
                );
            }
            plan.launch("vorticity", kernel);
        }
        let divergence = flux.components().enumerate().map(|(a, component)| component.weak_slope(a));
        plan.assign("divergence", right_side, divergence.sum::<Term>());
        if let Some((_, normal)) = &on_walls {
            let mut kernel = given.kernel();
            kernel.store(
                right_side,
                right_side - momentum.weights.implicit * dot(normal, &terms(unknowns.velocity)),
            );
            plan.launch("inflow", kernel);
        }
        Ok(())
    }
}

impl Coupling for Collocated {
    fn record(
        &self,
        context: &mut Context,
        plan: &mut Plan,
        momentum: &Momentum,
        unknowns: &Unknowns,
    ) -> Result<[Solve; 2]> {
        plan.scoped("velocity", |plan| context.discretisation.assemble(plan, unknowns.right_side));
        let pressure =
            plan.scoped("pressure", |plan| self.record_pressure(context, plan, momentum, unknowns))?;
        plan.scoped("velocity", |plan| {
            record_pressure_gradient(context, plan, momentum, unknowns)?;
            Ok([pressure, momentum.record_solve(context, plan, unknowns)?])
        })
    }
}

/// `du_i/dx_j` as `[i][j]`, from the two levels before the new one.
fn extrapolated_gradient(calculus: &Calculus, levels: [Field; 2], momentum: &Momentum) -> Vec<Vec<Term>> {
    let [newer, older] = levels.map(|level| calculus.gradient(level));
    let row = |(newer, older): (Vec<Term>, Vec<Term>)| {
        newer
            .into_iter()
            .zip(older)
            .map(|(newer, older)| combination(&momentum.weights.viscous, [newer, older]))
            .collect()
    };
    newer.into_iter().zip(older).map(row).collect()
}

/// On an open boundary, the pressure is what the normal part of the traction leaves of the viscous stress.
fn record_open_values(
    context: &mut Context,
    plan: &mut Plan,
    momentum: &Momentum,
    gradient: &[Vec<Term>],
    pressure: Field,
) -> Result<()> {
    for group in &momentum.openings {
        let closure = Closure::new(&context.space, &group.surface(&context.space));
        let normal = terms(closure.place.upload(
            &mut context.workspace,
            context.space.dimension(),
            |sample, axis| sample.normal[axis],
        )?);
        let traction = group
            .condition
            .traction
            .iter()
            .take(normal.len())
            .map(|part| context.bind(plan, &closure.place, &part.expr));
        let traction = traction.collect::<Result<Vec<_>>>()?;
        let slopes: Vec<Term> = gradient.iter().map(|row| dot(row, &normal)).collect();
        let strain = (dot(&slopes, &normal) - DIVERGENCE_DAMPING * trace(gradient))
            * if group.condition.is_full_stress { 2.0 } else { 1.0 };
        closure.record_means(
            context,
            plan,
            pressure,
            vec![&momentum.viscous.viscosity * strain - dot(&traction, &normal)],
        )?;
    }
    Ok(())
}

/// Hands the assembled right side back to the elements, less the pressure's gradient, and with its push on
/// open boundaries.
fn record_pressure_gradient(
    context: &mut Context,
    plan: &mut Plan,
    momentum: &Momentum,
    unknowns: &Unknowns,
) -> Result<()> {
    let (Unknowns { right_side, pressure, .. }, dimension) = (*unknowns, context.space.dimension());
    let own_part = context.discretisation.mass() * context.discretisation.inverse_mass;
    let mut kernel = context.volume.kernel();
    for (axis, target) in right_side.components().enumerate() {
        let slope =
            if axis < dimension { context.calculus.scaled_derivative(pressure, axis) } else { 0.0.into() };
        kernel.store(target, &own_part * target - Calculus::weight() * slope);
    }
    plan.launch("gradient", kernel);

    let faces = context.space.surface(|boundary| momentum.is_open(boundary));
    let open = Place::surface(&context.space, &faces.merged(), false);
    if !open.is_empty() {
        let (normal, mut kernel) =
            (terms(open.area_normal(&mut context.workspace, dimension)?), open.kernel());
        kernel.stores.extend(
            right_side.components().zip(normal).map(|(target, normal)| (target, target + normal * pressure)),
        );
        plan.launch("outflow", kernel);
    }
    Ok(())
}
