//! The two couplings of P_N-P_(N-2). Both leave a velocity whose discrete divergence is zero.

use super::coupling::{Coupling, Momentum, Unknowns};
use crate::Result;
use crate::backend::{Field, Plan, Term, Width};
use crate::case::Preconditioner;
use crate::physics::{Context, Solve};
use crate::solve::{CahouetChabard, LinearSolver, Method, Multigrid, Schur, Staggered, System, terms};
use std::rc::Rc;

/// The part of `ν div u` that a correction takes from the pressure where there are open boundaries. All of
/// it would be unstable there (Guermond, Minev and Shen 2005).
const OPEN_ROTATION: f64 = 0.4;

/// A domain is slender if its length times its walls' area is this many times its volume. A cube has 6.
const SLENDER: f64 = 16.0;

struct Common {
    space: Staggered,
    /// On the Gauss points: the pressure, the right side of its equation, and the viscosity.
    pressure: Field,
    right_side: Field,
    viscosity: Term,
}

impl Common {
    fn new(context: &mut Context, plan: &mut Plan, momentum: &Momentum) -> Result<Self> {
        let (Context { workspace, discretisation, calculus, .. }, viscous) = (context, &momentum.viscous);
        let space =
            Staggered::new(workspace, discretisation, &calculus.cofactors, viscous.operator.mask.clone())?;
        let mut field = || workspace.allocate(space.pressure.shape(1, Width::Full));
        let mut viscosity = viscous.least.term();
        if let Some(on_nodes) = viscous.field {
            let on_points = field()?;
            Staggered::record_transfer(plan, on_nodes, on_points);
            viscosity = viscosity.max(on_points);
        }
        Ok(Self { pressure: field()?, right_side: field()?, viscosity, space })
    }

    fn multigrid(&self, context: &mut Context, momentum: &Momentum) -> Result<Rc<Multigrid>> {
        Multigrid::staggered(&mut context.workspace, &self.space, &|boundary| momentum.is_open(boundary))
            .map(Rc::new)
    }
}

/// Pressure correction, in rotational form: the velocity with an extrapolated pressure, and then the change
/// of pressure that takes its divergence away, from the consistent Poisson equation.
pub(super) struct Correction {
    common: Common,
    change: Field,
    method: Method,
}

impl Correction {
    pub fn new(context: &mut Context, plan: &mut Plan, momentum: &Momentum) -> Result<Self> {
        let common = Common::new(context, plan, momentum)?;
        let method = match momentum.solvers.pressure.preconditioner {
            Some(Preconditioner::Jacobi) => Method::Jacobi(Width::Full),
            _ => Method::Flexible(common.multigrid(context, momentum)?),
        };
        Ok(Self { change: context.workspace.allocate(common.pressure.shape)?, common, method })
    }

    fn record_projection(
        &self,
        context: &mut Context,
        plan: &mut Plan,
        momentum: &Momentum,
        unknowns: &Unknowns,
    ) -> Result<Solve> {
        let (Common { space, pressure, right_side, viscosity }, change) = (&self.common, self.change);
        let (workspace, implicit, settings) =
            (&mut context.workspace, momentum.weights.implicit, momentum.solvers.pressure);
        let pull: Vec<Term> =
            terms(unknowns.velocity).into_iter().map(|part| -implicit.term() * part).collect();
        space.record_divergence(plan, &pull, *right_side);
        plan.assign("clear", change, 0.0);
        let singular = momentum.is_closed();
        let system = System {
            operator: space.poisson(),
            unknown: change,
            right_side: *right_side,
            singular,
            repeated: unknowns.past.is_some(),
        };
        let solver = LinearSolver::new(workspace, &space.pressure, system, self.method.clone())?;
        solver.record(workspace, plan, settings.relative.map(|_| change))?;

        let (acceleration, mut kernel) = (space.record_acceleration(plan, change), context.volume.kernel());
        let inverse = 1.0 / implicit.term();
        kernel.stores.extend(
            unknowns.velocity.components().zip(acceleration).map(|(own, gain)| (own, own + &inverse * gain)),
        );
        plan.launch("project", kernel);
        let rotation =
            viscosity * (inverse * if singular { 1.0 } else { OPEN_ROTATION }) * space.pressure.inverse_mass;
        plan.assign("correct", *pressure, *pressure + change + rotation * *right_side);
        if singular {
            let mean = space.pressure.record_mean(workspace, plan, pressure.term(), 1.0.into())?;
            plan.assign("level", *pressure, *pressure - mean);
        }
        Staggered::record_transfer(plan, *pressure, unknowns.pressure);
        Ok(Solve::new("pressure", "solver.pressure", settings, &solver))
    }
}

impl Coupling for Correction {
    fn record(
        &self,
        context: &mut Context,
        plan: &mut Plan,
        momentum: &Momentum,
        unknowns: &Unknowns,
    ) -> Result<[Solve; 2]> {
        let velocity = plan.scoped("velocity", |plan| {
            Staggered::record_transfer(plan, unknowns.pressure, self.common.pressure);
            self.common.space.record_push(
                plan,
                self.common.pressure,
                Some(unknowns.right_side),
                unknowns.right_side,
            );
            momentum.record_solve(context, plan, unknowns)
        })?;
        Ok([
            plan.scoped("pressure", |plan| self.record_projection(context, plan, momentum, unknowns))?,
            velocity,
        ])
    }
}

/// The pressure and the velocity together, with no splitting error, for Stokes flow.
pub(super) struct Uzawa {
    common: Common,
    method: Method,
}

impl Uzawa {
    pub fn new(context: &mut Context, plan: &mut Plan, momentum: &Momentum) -> Result<Self> {
        let common = Common::new(context, plan, momentum)?;
        let drag = wall_drag(context, momentum);
        let inertial = match momentum.is_direct && drag == 0.0
            || momentum.solvers.pressure.preconditioner == Some(Preconditioner::Jacobi)
        {
            true => None,
            false => Some((
                momentum.weights.implicit + momentum.viscous.least * drag,
                common.multigrid(context, momentum)?,
            )),
        };
        // The full stress resists a compression twice as much.
        let viscosity = &common.viscosity * if momentum.viscous.is_full_stress { 2.0 } else { 1.0 };
        let inverse = CahouetChabard::new(&mut context.workspace, &common.space, viscosity, inertial)?;
        Ok(Self { common, method: Method::Flexible(Rc::new(inverse)) })
    }
}

/// In a long, narrow domain, the walls resist a pressure that varies slowly as inertia would. This is that rate over
/// the viscosity, which is exact between two plates; or zero, in any other domain.
fn wall_drag(context: &Context, momentum: &Momentum) -> f64 {
    let walls = context.space.surface(|boundary| momentum.case.boundaries[boundary].gives_velocity());
    let closeness = context.space.total(walls.points.iter().map(|point| (point.point, point.area())))
        / context.discretisation.volume;
    let length = context.space.widths(0..context.space.points()).into_iter().fold(0.0, f64::max);
    if closeness * length > SLENDER { 3.0 * closeness * closeness } else { 0.0 }
}

impl Coupling for Uzawa {
    fn record(
        &self,
        context: &mut Context,
        plan: &mut Plan,
        momentum: &Momentum,
        unknowns: &Unknowns,
    ) -> Result<[Solve; 2]> {
        plan.scoped("velocity", |plan| momentum.record_tractions(context, plan, unknowns))?;
        let (Context { workspace, discretisation, .. }, Common { space, pressure, right_side, .. }) =
            (context, &self.common);
        // In time, the residual then has the units of the other couplings'.
        let scale = if momentum.is_direct { 1.0.into() } else { momentum.weights.implicit.term() };
        let schur = Rc::new(Schur::new(
            workspace,
            discretisation,
            space,
            momentum.system(unknowns),
            &momentum.method,
            scale,
            plan,
        )?);
        let system = System {
            operator: schur.operator(),
            unknown: *pressure,
            right_side: *right_side,
            singular: momentum.is_closed(),
            repeated: false,
        };
        let solver = LinearSolver::new(workspace, &space.pressure, system, self.method.clone())?;
        plan.scoped("pressure", |plan| -> Result<()> {
            Staggered::record_transfer(plan, unknowns.pressure, *pressure);
            solver.record(workspace, plan, None)?;
            schur.record_count(plan);
            Staggered::record_transfer(plan, *pressure, unknowns.pressure);
            Ok(())
        })?;
        Ok([
            Solve::new("pressure", "solver.pressure", momentum.solvers.pressure, &solver),
            Solve::nested(
                "velocity",
                "solver.velocity",
                momentum.solvers.velocity,
                schur.accuracy,
                &momentum.method,
            ),
        ])
    }
}
