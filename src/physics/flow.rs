//! Incompressible flow by P_N-P_N splitting (Karniadakis, Israeli and Orszag 1991): the explicit
//! terms, then the pressure, then a Helmholtz solve for the velocity.

use super::boundary::{Closure, Group};
use super::calculus::terms;
use super::formulas::Range;
use super::pressure::Pressure;
use super::{Calculus, Context, Place, Solve, Tracked, Weights};
use crate::backend::{Field, Plan, Scalar, Width};
use crate::case::{self, FlowBoundary, Formula, Solvers};
use crate::formula::Variable;
use crate::solve::{LinearSolver, Mask, Method, Operator, System};
use crate::space::Space;
use crate::{InputError, Result};

/// How far the unit normal of a symmetry plane may stray from an axis; meshes are often stored with
/// only six digits.
const ALIGNMENT: f64 = 1e-3;

pub(super) struct Flow<'a> {
    case: &'a case::Flow,
    pub velocity: Tracked,
    pub pressure: Pressure,
    walls: Closure,
    moving: Vec<(Closure, &'a [Formula])>,
    /// The symmetry planes that face along each axis.
    planes: Vec<Closure>,
    /// Whether each component is given at each point.
    fixed: Vec<Vec<bool>>,
}

impl<'a> Flow<'a> {
    pub fn new(context: &mut Context, case: &'a case::Flow) -> Result<Self> {
        let velocity = Tracked::new(context, "velocity", &case.initial, true)?;
        let pressure = Pressure::new(context)?;
        let components =
            velocity.value.components().enumerate().map(|(axis, field)| (Variable::Velocity(axis), field));
        context.bindings.variables.extend(components.chain([(Variable::Pressure, pressure.value)]));

        let (space, conditions) = (&context.space, &case.boundaries);
        let moving = Group::all(conditions, |condition| match condition {
            FlowBoundary::Velocity(formulas) => Some((formulas[0].key.as_str(), &formulas[..])),
            _ => None,
        });
        let planes = symmetry_planes(space, conditions)?;
        let given = space.touches(|boundary| gives_velocity(&conditions[boundary]));
        let mut fixed = vec![given; space.dimension()];
        for (fixed, plane) in fixed.iter_mut().zip(&planes) {
            plane.points().for_each(|point| fixed[point] = true);
        }
        Ok(Self {
            walls: Closure::new(
                space,
                &space.surface(|boundary| matches!(conditions[boundary], FlowBoundary::Wall)),
            ),
            moving: moving
                .iter()
                .map(|group| (Closure::new(space, &group.surface(space)), group.condition))
                .collect(),
            case,
            velocity,
            pressure,
            planes,
            fixed,
        })
    }

    /// Gives `target` the velocity of the boundaries. Where two meet, the later wins.
    pub fn record_boundaries(&self, context: &mut Context, plan: &mut Plan, target: Field) -> Result<()> {
        self.planes
            .iter()
            .zip(target.components())
            .for_each(|(plane, across)| plane.record_zero(plan, across));
        for (closure, formulas) in &self.moving {
            closure.record_values(context, plan, target, formulas)?;
        }
        self.walls.record_zero(plan, target);
        Ok(())
    }

    /// Adds the rest of a step, once the levels are shifted and the boundaries set. Gives the solves
    /// for the pressure and the velocity.
    pub fn record_solves(
        &self,
        context: &mut Context,
        plan: &mut Plan,
        weights: &Weights<Scalar>,
        solvers: &Solvers,
    ) -> Result<[Solve; 2]> {
        let (value, right_side, volume) =
            (self.velocity.value, self.velocity.right_side, context.volume.clone());
        let viscosity = context.moment(&self.case.viscosity.expr)?;
        context.check(&self.case.viscosity, &volume, Range::Positive)?;

        let mut forcing = volume.kernel();
        for (target, force) in
            right_side.components().zip(&self.case.force).filter(|(_, force)| !force.expr.is_zero())
        {
            let force = context.bind_checked(plan, &volume, force, Range::Finite)?;
            forcing.store(target, target + context.discretisation.mass() * force);
        }
        if !forcing.stores.is_empty() {
            plan.launch("force", forcing);
        }
        plan.scoped("velocity", |plan| context.discretisation.assemble(plan, right_side));

        let pressure = plan.scoped("pressure", |plan| {
            self.pressure.record(
                context,
                plan,
                &self.velocity,
                &self.case.boundaries,
                viscosity,
                weights,
                solvers.pressure,
            )
        })?;
        plan.scoped("velocity", |plan| {
            self.record_pressure_gradient(context, plan)?;
            let Context { workspace, discretisation, .. } = context;
            let mask = Mask::new(workspace, discretisation, &self.fixed)?;
            let operator = Operator::uniform(discretisation, viscosity, Some(weights.implicit), mask);
            let system = System { operator, unknown: value, right_side, singular: false, repeated: false };
            let solver = LinearSolver::new(workspace, discretisation, system, Method::Jacobi(Width::Single))?;
            solver.record(workspace, plan, solvers.velocity.relative.map(|_| self.velocity.earlier[0]))?;
            Ok([pressure, Solve::new("velocity", "solver.velocity", solvers.velocity, &solver)])
        })
    }

    /// Hands the assembled right side back to the elements, less the pressure's gradient. An outflow
    /// has `ν du/dn = p n`.
    fn record_pressure_gradient(&self, context: &mut Context, plan: &mut Plan) -> Result<()> {
        let (right_side, pressure) = (self.velocity.right_side, self.pressure.value);
        let own_part = context.discretisation.mass() * context.discretisation.inverse_mass;
        let mut kernel = context.volume.kernel();
        for (axis, target) in right_side.components().enumerate() {
            kernel.store(
                target,
                &own_part * target - Calculus::weight() * context.calculus.scaled_derivative(pressure, axis),
            );
        }
        plan.launch("gradient", kernel);

        let faces =
            context.space.surface(|boundary| matches!(self.case.boundaries[boundary], FlowBoundary::Outflow));
        let outflow = Place::surface(&context.space, &faces.merged(), false);
        if !outflow.is_empty() {
            let normal = terms(outflow.area_normal(&mut context.workspace, right_side.count)?);
            let mut kernel = outflow.kernel();
            kernel.stores.extend(
                right_side
                    .components()
                    .zip(normal)
                    .map(|(target, normal)| (target, target + normal * pressure)),
            );
            plan.launch("outflow", kernel);
        }
        Ok(())
    }
}

pub(super) fn gives_velocity(condition: &FlowBoundary) -> bool {
    matches!(condition, FlowBoundary::Wall | FlowBoundary::Velocity(_))
}

fn symmetry_planes(space: &Space, conditions: &[FlowBoundary]) -> Result<Vec<Closure>> {
    let mut planes = vec![crate::space::Surface::default(); space.dimension()];
    for boundary in
        (0..conditions.len()).filter(|&boundary| matches!(conditions[boundary], FlowBoundary::Symmetry))
    {
        for point in space.surface(|other| other == boundary).points {
            let normal = point.normal();
            let is_along = |axis: usize| (0..3).all(|other| other == axis || normal[other].abs() < ALIGNMENT);
            let Some(axis) = (0..space.dimension()).find(|&axis| is_along(axis)) else {
                let (name, place) = (&space.mesh.boundary_names()[boundary], space.describe(point.point));
                let error = InputError::new(format!(
                    "the symmetry boundary `{name}` does not face along x, y or z at {place}"
                ));
                return Err(error
                    .key("flow.boundary")
                    .help("turn the mesh so that it does, or mesh both halves")
                    .into());
            };
            planes[axis].points.push(point);
        }
    }
    Ok(planes.iter().map(|faces| Closure::new(space, faces)).collect())
}
