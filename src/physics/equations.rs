//! All the equations of a case, as a few programs.

use super::coefficients::Bound;
use super::flow::Flow;
use super::formulas::Bindings;
use super::pace::Pace;
use super::pressure::Pressure;
use super::scalar::{self, ScalarEquation};
use super::{Advection, Context, Motion, Rates, Solve, Tracked, Weights};
use crate::backend::{Field, Plan, Program, Scalar};
use crate::case::{Preconditioner, Problem, StepSize};
use crate::{InputError, Result};

/// By default a step's solve may leave this part of the field's own rate of change as its residual.
const STEP_ACCURACY: f64 = 1e-5;

/// The same for the pressure, whose residual is a rate of change of velocity over an element's size.
const PRESSURE_ACCURACY: f64 = 1e-4;

/// The part of its sources that a steady scalar with no sink may have left over.
const SOURCE_IMBALANCE: f64 = 1e-4;

/// One run of a program.
#[derive(Clone, Copy, Debug)]
pub enum Pass {
    /// Measures the present fields, with the boundaries and forces of `time`.
    Survey {
        time: f64,
    },
    Advance {
        time: f64,
        weights: Weights,
    },
    /// Goes back by one step, after a failure.
    Undo,
    /// Goes back by two half steps, and keeps their result for [`Self::Extrapolate`].
    Rewind,
    /// Gains an order from the half steps and the whole step that followed the rewind.
    Extrapolate,
}

/// Why a step failed.
#[derive(Debug)]
pub enum Fault {
    /// In the field or the solve of this name.
    NotFinite(String),
    /// The field of this name grows as only an instability does.
    Runaway(String),
    Explained {
        cause: String,
        help: String,
    },
    Input(InputError),
}

pub struct Equations {
    pub context: Context,
    /// The velocity, if there is a flow, and then the scalars.
    pub tracked: Vec<Tracked>,
    /// The pressure's, if there is a flow, and then one for each of [`Self::tracked`].
    pub solves: Vec<Solve>,
    /// Whether one solve gives the steady state.
    pub is_direct: bool,
    pub has_warned_of_leak: bool,
    pressure: Option<Pressure>,
    weights: Weights<Scalar>,
    pace: Pace,
    bounds: Vec<Bound>,
    /// For each scalar of a direct solve, the sizes of its sources, if they must balance.
    sources: Vec<Option<Scalar>>,
    /// In the order of the kinds of [`Pass`].
    programs: Vec<Program>,
}

/// The equations while their plans are being written.
struct Parts<'a> {
    problem: &'a Problem,
    flow: Option<Flow<'a>>,
    scalars: Vec<ScalarEquation<'a>>,
}

impl Parts<'_> {
    fn tracked(&self) -> impl Iterator<Item = &Tracked> {
        self.flow.iter().map(|flow| &flow.velocity).chain(self.scalars.iter().map(|scalar| &scalar.tracked))
    }
}

impl Equations {
    pub fn new(mut context: Context, problem: &Problem) -> Result<Self> {
        context.bindings = Bindings::new(problem);
        let has_flow = problem.flow.is_some();
        let flow = problem.flow.as_ref().map(|flow| Flow::new(&mut context, flow)).transpose()?;
        let scalars = problem
            .scalars
            .iter()
            .enumerate()
            .map(|(index, case)| ScalarEquation::new(&mut context, index, case, has_flow));
        let parts = Parts { problem, flow, scalars: scalars.collect::<Result<_>>()? };
        let mut equations = Self {
            tracked: vec![],
            solves: vec![],
            is_direct: !has_flow && problem.time.is_steady() && problem.scalars.iter().all(scalar::is_linear),
            has_warned_of_leak: false,
            pressure: parts.flow.as_ref().map(|flow| flow.pressure),
            weights: Weights::allocate(&mut context.workspace)?,
            pace: Pace::new(&mut context, has_flow)?,
            bounds: vec![],
            sources: vec![],
            programs: vec![],
            context,
        };
        let advance = equations.plan_advance(&parts)?;
        let [undo, rewind] = [1, 2].map(|steps| equations.plan_return(&parts, steps));
        let mut extrapolate = Plan::new();
        parts.tracked().for_each(|tracked| tracked.record_extrapolation(&mut extrapolate));
        equations.record_measures(&mut extrapolate, &parts, None)?;
        for plan in [equations.plan_survey(&parts)?, advance, undo, rewind, extrapolate] {
            equations.programs.push(equations.context.workspace.compile(&plan)?);
        }
        let scalars = parts.scalars.into_iter().map(|scalar| scalar.tracked);
        equations.tracked = parts.flow.map(|flow| flow.velocity).into_iter().chain(scalars).collect();
        Ok(equations)
    }

    /// Formulas see the new time, and fields extrapolated to it. The scalars go first, so that a
    /// buoyancy sees their new values.
    fn plan_advance(&mut self, parts: &Parts) -> Result<Plan> {
        let (mut plan, context, solvers) = (Plan::new(), &mut self.context, &parts.problem.solver);
        if let (Some(flow), Some(case)) = (&parts.flow, &parts.problem.flow) {
            let spare = context.spare_vector()?;
            let advection = Advection::new(&mut context.workspace, spare, case.dealias)?;
            advection.record_transport(&mut plan, &context.calculus, flow.velocity.value);
            parts
                .tracked()
                .for_each(|tracked| advection.record(&mut plan, tracked.value, tracked.right_side));
        }
        parts.tracked().for_each(|tracked| tracked.record_shift(context, &mut plan, &self.weights));
        if let Some(flow) = &parts.flow {
            plan.assign("keep pressure", flow.pressure.earlier, flow.pressure.value);
            plan.scoped("velocity", |plan| flow.record_boundaries(context, plan, flow.velocity.value))?;
        }
        for scalar in &parts.scalars {
            plan.scoped(&scalar.case.name, |plan| scalar.record_boundaries(context, plan))?;
        }

        // All scalars see the same values of each other, so what one loses another can gain exactly.
        let mut operators = vec![];
        for scalar in &parts.scalars {
            plan.scoped(&scalar.case.name, |plan| -> Result<()> {
                let mut update = plan.branch();
                operators.push(scalar.record_operator(
                    context,
                    &mut update,
                    self.weights.implicit,
                    &mut self.bounds,
                )?);
                if self.is_direct {
                    context.set_time(0.0);
                    context.workspace.execute(&update)?;
                }
                plan.append(update);
                scalar.record_right_side(context, plan)
            })?;
        }
        for (scalar, operator) in parts.scalars.iter().zip(operators) {
            let (solve, sources) = plan.scoped(&scalar.case.name, |plan| match self.is_direct {
                true => scalar.record_steady(context, plan, operator, solvers.scalar),
                false => Ok((scalar.record_step(context, plan, operator, solvers.scalar)?, None)),
            })?;
            self.solves.push(solve);
            self.sources.push(sources);
        }
        if !self.is_direct && solvers.scalar.preconditioner == Some(Preconditioner::Multigrid) {
            log::warn!(
                "solver.scalar.preconditioner: multigrid is for steady, linear scalars; time steps use \"jacobi\""
            );
        }
        if let Some(flow) = &parts.flow {
            self.solves.splice(0..0, flow.record_solves(context, &mut plan, &self.weights, solvers)?);
        }
        self.record_measures(&mut plan, parts, None)?;
        Ok(plan)
    }

    /// The initial velocity need not meet its boundary conditions, and the first step must allow
    /// for both.
    fn plan_survey(&mut self, parts: &Parts) -> Result<Plan> {
        let (mut plan, mut bounded) = (Plan::new(), None);
        if let Some(flow) = &parts.flow {
            let spare = self.context.spare_vector()?;
            plan.assign("copy", spare, flow.velocity.value);
            flow.record_boundaries(&mut self.context, &mut plan, spare)?;
            bounded = Some(spare);
        }
        self.record_measures(&mut plan, parts, bounded)?;
        Ok(plan)
    }

    fn plan_return(&self, parts: &Parts, steps: usize) -> Plan {
        let mut plan = Plan::new();
        parts.tracked().for_each(|tracked| tracked.record_return(&mut plan, steps));
        if let Some(pressure) = self.pressure {
            plan.assign("return", pressure.value, pressure.earlier);
        }
        plan
    }

    fn record_measures(&mut self, plan: &mut Plan, parts: &Parts, velocity: Option<Field>) -> Result<()> {
        parts.tracked().for_each(|tracked| tracked.record_motion(&self.context, plan, self.weights.stretch));
        if let Some(flow) = &parts.flow {
            self.pace.record_advection(&self.context, plan, velocity.unwrap_or(flow.velocity.value));
        }
        let time = parts.problem.time;
        if !self.is_direct && (matches!(time.step, StepSize::Cfl(_)) || time.is_steady()) {
            self.pace.record_rest(&mut self.context, plan, parts.problem.flow.as_ref(), &parts.scalars)?;
        }
        Ok(())
    }

    pub fn has_flow(&self) -> bool {
        self.pressure.is_some()
    }

    /// Whether any formula of the equations uses the time.
    pub fn is_driven(&self) -> bool {
        self.context.bindings.uses_time
    }

    pub fn motions(&self) -> Vec<Motion> {
        self.tracked.iter().map(|tracked| tracked.motion(&self.context)).collect()
    }

    pub fn rates(&self) -> Rates {
        self.pace.rates(&self.context)
    }

    /// For each tracked field, the least factor of its time derivative.
    pub fn capacities(&self) -> impl Iterator<Item = f64> {
        let scalars = self.bounds.iter().filter_map(|bound| bound.capacity(&self.context.workspace));
        self.pressure.iter().map(|_| 1.0).chain(scalars)
    }

    /// The vectors that the pressure's solver remembers.
    pub fn pressure_basis(&self) -> impl Iterator<Item = Field> {
        self.solves.iter().filter_map(|solve| solve.basis).flat_map(Field::components)
    }

    /// Sets the tolerances of the next step, from the `inertias`: the sizes of the equations' time
    /// derivatives. Tolerances that follow those need no units, and tighten by themselves as a run
    /// `settles` to a steady state.
    pub fn aim(&mut self, inertias: &[f64], settles: bool) {
        let size = self.context.discretisation.element_size();
        let pressure = self.pressure.map(|_| PRESSURE_ACCURACY * inertias[0] / size);
        let steps = inertias.iter().map(|inertia| STEP_ACCURACY * inertia);
        for (solve, enough) in self.solves.iter().zip(pressure.into_iter().chain(steps)) {
            solve.aim(&mut self.context.workspace, (!self.is_direct).then_some(enough), settles);
        }
    }

    /// Sets what a pass needs, and gives its program.
    pub fn prepare(&mut self, pass: Pass) -> Program {
        self.programs[match pass {
            Pass::Survey { time } => {
                self.context.set_time(time);
                0
            }
            Pass::Advance { time, weights } => {
                self.context.set_time(time);
                self.weights.set(&mut self.context.workspace, &weights);
                1
            }
            Pass::Undo => 2,
            Pass::Rewind => 3,
            Pass::Extrapolate => 4,
        }]
    }

    pub fn run(&mut self, pass: Pass) -> Result<()> {
        let program = self.prepare(pass);
        self.context.workspace.run(program)
    }

    /// Judges the [`Pass::Advance`] that has just run.
    pub fn conclude(&mut self) -> Result<(), Fault> {
        let workspace = &self.context.workspace;
        self.bounds.iter().try_for_each(|bound| bound.check(workspace))?;
        let mut may_warn = self.solves.iter().all(|solve| !solve.tally.has_warned);
        // In the order in which they ran, since a fault spreads to the later ones.
        let (flow, scalars) = self.solves.split_at_mut(2 * usize::from(self.pressure.is_some()));
        scalars.iter_mut().chain(flow).try_for_each(|solve| solve.conclude(workspace, &mut may_warn))?;
        for (solve, gross) in scalars.iter().zip(&self.sources) {
            let net = solve.imbalance(workspace);
            if gross.is_some_and(|gross| net.abs() > SOURCE_IMBALANCE * workspace.get(gross)) {
                let error = InputError::new(format!(
                    "has no steady state: its source and fluxes add up to {net:.3e}, and nothing takes that away"
                ));
                let help = "balance them, or give it a decay or a boundary with a value or a transfer";
                return Err(Fault::Input(error.key(format!("scalar.{}", solve.name)).help(help)));
            }
        }
        if let Some((net, part)) = self.pressure.and_then(|pressure| pressure.leak(workspace))
            && !std::mem::replace(&mut self.has_warned_of_leak, true)
        {
            log::warn!(
                "flow.boundary: the given velocities do not balance: a net volume of {:.3e} per unit time \
                 ({:.1}% of the flow through them) {} a domain that has no outflow; correct them, or make a \
                 boundary \"outflow\"",
                net.abs(),
                100.0 * part,
                if net > 0.0 { "leaves" } else { "enters" }
            );
        }
        Ok(())
    }
}
