//! The pressure's Poisson equation. With `F` the explicit terms and `γ` the implicit weight,
//!
//! `(∇q, ∇p) = (∇q, F) − ν ∮ ∇q · (n × ω) − γ ∮ q n · u`
//!
//! for every `q` that vanishes at the outflow. The vorticity `ω` is extrapolated; written as a surface
//! integral, its curl needs no second derivative.

use super::boundary::Closure;
use super::calculus::{dot, terms};
use super::flow::gives_velocity;
use super::scheme::combination;
use super::{Calculus, Context, Place, Solve, Tracked, Weights};
use crate::Result;
use crate::backend::{Field, Plan, Scalar, Term, Width};
use crate::case::{FlowBoundary, Preconditioner, Solver};
use crate::solve::{Duty, LinearSolver, Mask, Method, Multigrid, Operator, System, Workspace};

/// The outflow's pressure is `ν (n · ∇u · n − DIVERGENCE_DAMPING div u)`. The last term vanishes for
/// the exact flow; without it, nothing would keep the divergence there at zero. From about 0.6 on,
/// long steps are unstable.
const DIVERGENCE_DAMPING: f64 = 0.35;

/// The part of the flow through the boundaries that may go missing without a warning.
const LEAK: f64 = 1e-3;

#[derive(Clone, Copy)]
pub(super) struct Pressure {
    /// Over the density.
    pub value: Field,
    /// The value one step ago.
    pub earlier: Field,
    /// The net and the gross flow out through the boundaries of a closed domain, and the integral of
    /// the speed over them.
    flows: [Scalar; 3],
}

impl Pressure {
    pub fn new(context: &mut Context) -> Result<Self> {
        Ok(Self { value: context.field(1)?, earlier: context.field(1)?, flows: context.workspace.scalars()? })
    }

    /// The net flow out of a closed domain, and its part of the gross flow, if that is too large.
    pub fn leak(&self, workspace: &Workspace) -> Option<(f64, f64)> {
        let [net, gross, speed] = self.flows.map(|scalar| workspace.get(scalar));
        (net.abs() > LEAK * gross.max(LEAK * speed)).then_some((net, net.abs() / gross))
    }

    /// Adds the solve, given the velocity's assembled right side and its new boundary values.
    #[expect(clippy::too_many_arguments, reason = "each is a different part of the equation")]
    pub fn record(
        &self,
        context: &mut Context,
        plan: &mut Plan,
        velocity: &Tracked,
        conditions: &[FlowBoundary],
        viscosity: Scalar,
        weights: &Weights<Scalar>,
        settings: Solver,
    ) -> Result<Solve> {
        let space = context.space.clone();
        let is_outflow = |boundary: usize| matches!(conditions[boundary], FlowBoundary::Outflow);
        let outflow = Closure::new(&space, &space.surface(is_outflow));
        let given = Place::surface(
            &space,
            &space.surface(|boundary| gives_velocity(&conditions[boundary])).merged(),
            false,
        );
        let is_closed = outflow.place.is_empty();
        let stress = viscous_stress(&context.calculus, velocity, viscosity, weights);

        let right_side =
            self.record_right_side(context, plan, velocity, &given, &stress, weights.implicit, is_closed)?;
        if !is_closed {
            let normal =
                outflow
                    .place
                    .upload(&mut context.workspace, space.dimension(), |sample, axis| sample.normal[axis])?;
            let traction: Vec<Term> = stress.iter().map(|row| dot(row, &terms(normal))).collect();
            let divergence: Term = stress.iter().enumerate().map(|(axis, row)| row[axis].clone()).sum();
            let value = dot(&traction, &terms(normal)) - DIVERGENCE_DAMPING * divergence;
            outflow.record_means(context, plan, self.value, vec![value])?;
        }

        let Context { workspace, discretisation, .. } = context;
        let mask = Mask::new(workspace, discretisation, &[space.touches(is_outflow)])?;
        let operator = Operator::uniform(discretisation, workspace.scalar_of(1.0)?, None, mask);
        let method = match settings.preconditioner {
            Some(Preconditioner::Jacobi) => Method::Jacobi(Width::Full),
            Some(Preconditioner::Multigrid) | None => {
                let coefficients = vec![[1.0, 0.0]; space.elements()];
                Method::Multigrid(Box::new(Multigrid::new(
                    workspace,
                    discretisation,
                    &operator,
                    &is_outflow,
                    &coefficients,
                    Duty::Stepping,
                )?))
            }
        };
        let system =
            System { operator, unknown: self.value, right_side, singular: is_closed, repeated: true };
        let solver = LinearSolver::new(workspace, discretisation, system, method)?;
        solver.record(workspace, plan, settings.relative.map(|_| self.value))?;
        Ok(Solve::new("pressure", "solver.pressure", settings, &solver))
    }

    #[expect(clippy::too_many_arguments, reason = "each is a different part of the equation")]
    fn record_right_side(
        &self,
        context: &mut Context,
        plan: &mut Plan,
        velocity: &Tracked,
        given: &Place,
        stress: &[Vec<Term>],
        implicit: Scalar,
        is_closed: bool,
    ) -> Result<Field> {
        let (flux, right_side, dimension) = (context.spare_vector()?, context.field(1)?, stress.len());
        let normal = (!given.is_empty())
            .then(|| given.area_normal(&mut context.workspace, dimension).map(terms))
            .transpose()?;
        let calculus = &context.calculus;

        let mut kernel = context.volume.kernel();
        let scale = Calculus::weight() * context.discretisation.inverse_mass;
        let explicit = calculus.contravariant(&terms(velocity.right_side));
        kernel.stores.extend(flux.components().zip(explicit).map(|(target, value)| (target, value * &scale)));
        plan.launch("flux", kernel);
        if let Some(normal) = &normal {
            let curl = |i: usize| {
                (0..dimension).filter(|&j| j != i).map(|j| &normal[j] * (&stress[j][i] - &stress[i][j])).sum()
            };
            let viscous = calculus.contravariant(&(0..dimension).map(curl).collect::<Vec<Term>>());
            let mut kernel = given.kernel();
            for (target, value) in flux.components().zip(viscous) {
                kernel.store(target, target - value * &calculus.inverse_jacobian);
            }
            plan.launch("vorticity", kernel);
        }
        let divergence = flux.components().enumerate().map(|(a, component)| component.weak_slope(a));
        plan.assign("divergence", right_side, divergence.sum::<Term>());

        if let Some(normal) = &normal {
            let (mut kernel, speed) = (given.kernel(), terms(velocity.value));
            let outward = dot(normal, &speed);
            kernel.store(right_side, right_side - implicit * &outward);
            let integrands =
                [outward.clone(), outward.abs(), (dot(normal, normal) * dot(&speed, &speed)).sqrt()];
            let flows = is_closed.then(|| integrands.map(|integrand| kernel.sum(integrand).term()));
            plan.launch("inflow", kernel);
            flows.into_iter().for_each(|flows| plan.update(self.flows.into_iter().zip(flows)));
        }
        Ok(right_side)
    }
}

/// `ν du_i/dx_j` as `[i][j]`, extrapolated from the two levels before the new one.
fn viscous_stress(
    calculus: &Calculus,
    velocity: &Tracked,
    viscosity: Scalar,
    weights: &Weights<Scalar>,
) -> Vec<Vec<Term>> {
    let entry = |i: usize, j: usize| {
        let slopes = velocity.earlier.map(|level| calculus.scaled_derivative(level.component(i), j));
        combination(&weights.viscous, slopes) * (viscosity * &calculus.inverse_jacobian)
    };
    (0..velocity.value.count).map(|i| (0..velocity.value.count).map(|j| entry(i, j)).collect()).collect()
}
