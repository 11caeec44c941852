//! Uzawa's method for the Stokes equations, `H u = f + Dᵀ p` and `D u = 0`: conjugate gradients on the
//! pressure's own equation, with a solve for a velocity inside each product.

use super::{
    Accuracy, ApproximateInverse, Discretisation, Goal, LinearSolver, Mask, Method, Multigrid, Operator,
    Product, Staggered, System, Workspace, terms,
};
use crate::Result;
use crate::backend::{Field, Plan, Pointwise, Scalar, Term, Width};
use std::rc::Rc;

/// The relative residual of the solves inside a product. The outer solve starts again from the true residual
/// once it has gained as much.
const INNER_ERROR: f64 = 1e-6;

/// The Schur complement `D H⁻¹ Dᵀ`, times a scale.
pub struct Schur {
    staggered: Staggered,
    scale: Term,
    velocity: Field,
    force: Field,
    /// The right side and the answer of a solve inside a product.
    load: Field,
    response: Field,
    /// The solves for the velocity and for the response.
    solves: [Plan; 2],
    /// The largest component of the velocity.
    speed: Scalar,
    /// The iterations of all those solves, and their number.
    counts: [Scalar; 2],
    /// Of the solve inside a product.
    inner: Accuracy,
    /// Of the solve for the velocity, which is the last of all.
    pub accuracy: Accuracy,
}

impl Schur {
    /// The reduction that each solve for the velocity must make, whatever its goal, so that its error
    /// stays below that of the pressure.
    pub const LEAST_REDUCTION: f64 = INNER_ERROR;

    /// `momentum` is the system for the velocity, with no pressure in its right side.
    pub fn new(
        workspace: &mut Workspace,
        nodes: &Discretisation,
        staggered: &Staggered,
        momentum: System,
        method: &Method,
        scale: Term,
        outer: &Plan,
    ) -> Result<Self> {
        let (velocity, force) = (momentum.unknown, momentum.right_side);
        let shape = nodes.shape(velocity.count, Width::Full);
        let (load, response) = (workspace.allocate(shape)?, workspace.allocate(shape)?);
        let counts @ [iterations, count] = workspace.scalars()?;
        let mut solve = |unknown: Field| -> Result<(Plan, Accuracy)> {
            let system =
                System { operator: momentum.operator.clone(), unknown, right_side: load, ..momentum };
            let (solver, mut plan) =
                (LinearSolver::new(workspace, nodes, system, method.clone())?, outer.branch());
            plan.scoped("velocity", |plan| solver.record(workspace, plan, None))?;
            plan.update([(iterations, iterations + solver.accuracy.iterations), (count, count + 1.0)]);
            Ok((plan, solver.accuracy))
        };
        let ((exact, accuracy), (rough, inner)) = (solve(velocity)?, solve(response)?);
        inner.aim(
            workspace,
            Goal { relative: INNER_ERROR, max_iterations: method.plenty(), ..Goal::default() },
        );
        let (staggered, speed) = (staggered.clone(), workspace.scalar()?);
        Ok(Self {
            staggered,
            scale,
            velocity,
            force,
            load,
            response,
            solves: [exact, rough],
            speed,
            counts,
            inner,
            accuracy,
        })
    }

    /// Its right side is zero, since the residual is the divergence itself.
    pub fn operator(self: &Rc<Self>) -> Operator {
        Operator { product: Rc::clone(self) as _, diagonal: 0.0.into(), mask: Mask::default() }
    }

    /// After the outer solve, makes the velocity's count of iterations the mean of all the inner solves.
    pub fn record_count(&self, plan: &mut Plan) {
        let [iterations, count] = self.counts;
        plan.update([
            (self.accuracy.iterations, iterations / count + 0.5),
            (iterations, 0.0.into()),
            (count, 0.0.into()),
        ]);
    }

    fn record_divergence(&self, plan: &mut Plan, velocity: Field, output: Field) {
        let scaled: Vec<Term> =
            terms(velocity).into_iter().map(|component| component * &self.scale).collect();
        self.staggered.record_divergence(plan, &scaled, output);
    }
}

impl Product for Schur {
    fn record(&self, plan: &mut Plan, input: Field, output: Field) {
        self.staggered.record_push(plan, input, None, self.load);
        plan.assign("clear", self.response, 0.0);
        plan.append(self.solves[1].clone());
        self.record_divergence(plan, self.response, output);
    }

    fn error(&self) -> f64 {
        INNER_ERROR
    }

    fn is_sound(&self) -> Term {
        self.inner.iterations.term().below(self.inner.max_iterations)
    }

    fn record_for_residual(&self, plan: &mut Plan, unknown: Field, output: Field) {
        self.staggered.record_push(plan, unknown, Some(self.force), self.load);
        plan.append(self.solves[0].clone());
        self.record_divergence(plan, self.velocity, output);
        let mut kernel = Pointwise::over(self.velocity.extent());
        let speed = kernel.max(self.velocity.term().abs());
        plan.launch("speed", kernel);
        plan.update([(self.speed, speed.term())]);
    }

    /// The velocity over the distance between nodes.
    fn hidden_terms(&self) -> Term {
        let pressure = &self.staggered.pressure;
        &self.scale * self.speed * (pressure.mass() * pressure.stiffness_diagonal).sqrt()
    }
}

/// The preconditioner `ν M⁻¹ + γ E⁻¹` (Cahouet and Chabard 1988), with one cycle for `E⁻¹`. In a steady
/// problem only the mass matrix `M` is left.
pub struct CahouetChabard {
    residual: Field,
    /// `ν M⁻¹`
    viscous: Term,
    /// `γ`, and the cycle.
    inertial: Option<(Term, Rc<Multigrid>)>,
}

impl CahouetChabard {
    /// `viscosity` is on the Gauss points.
    pub fn new(
        workspace: &mut Workspace,
        staggered: &Staggered,
        viscosity: Term,
        inertial: Option<(Term, Rc<Multigrid>)>,
    ) -> Result<Self> {
        let residual = workspace.allocate(staggered.pressure.shape(1, Width::Full))?;
        Ok(Self { residual, viscous: viscosity * staggered.pressure.inverse_mass, inertial })
    }
}

impl ApproximateInverse for CahouetChabard {
    fn input(&self) -> Field {
        self.residual
    }

    fn record(&self, plan: &mut Plan) -> Field {
        let mut answer = &self.viscous * self.residual;
        if let Some((implicit, multigrid)) = &self.inertial {
            plan.assign("residual", multigrid.input(), self.residual);
            answer = answer + implicit * multigrid.record(plan);
        }
        plan.assign("precondition", self.residual, answer);
        self.residual
    }
}
