//! The pieces of work that benchmarks time, on a cube of curved elements.

use crate::backend::{Plan, Program, Term, Width};
use crate::physics::{Advection, Context};
use crate::solve::{
    ApproximateInverse, Duty, Goal, LinearSolver, Mask, Method, Model, Multigrid, Operator, System,
};
use crate::space::Space;
use crate::{Case, Device, Result, Simulation};
use std::time::{Duration, Instant};

/// A vortex in a periodic cube.
const CASE: &str = r#"
[mesh.box]
min = [0, 0, 0]
max = ["2*pi", "2*pi", "2*pi"]
periodic = ["x", "y", "z"]
map = ["x + 0.2*sin(y)*sin(z)", "y + 0.2*sin(z)*sin(x)", "z + 0.2*sin(x)*sin(y)"]

[flow]
viscosity = 0.01
initial = ["sin(x)*cos(y)*cos(z)", "-cos(x)*sin(y)*cos(z)", 0]

[time]
cfl = 0.3
steps = 1
"#;

/// A kernel is repeated in one program, so that the wait for the device counts for little.
const KERNEL_REPEATS: u32 = 10;
const ITERATIONS: u32 = 50;

/// The steps before the projection has filled, which are slower.
const STARTING_STEPS: usize = 10;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Work {
    /// `a = b + s c`, over as much memory as the Poisson kernel uses.
    Stream,
    /// The stiffness matrices of the elements: CEED's BK5.
    Poisson,
    /// The same with gather-scatter.
    AssembledPoisson,
    /// One iteration of Jacobi-preconditioned CG in full width: CEED's BP5.
    Iteration,
    /// Dealiased, of a velocity by itself.
    Advection,
    /// One V-cycle of the pressure's multigrid.
    Cycle,
    /// One time step of the Navier-Stokes equations, at default tolerances.
    Step,
}

impl Work {
    pub const COMPARED: [Self; 5] =
        [Self::Poisson, Self::Iteration, Self::Advection, Self::Cycle, Self::Step];

    pub fn name(self) -> &'static str {
        match self {
            Self::Stream => "stream",
            Self::Poisson => "Poisson kernel",
            Self::AssembledPoisson => "assembled Poisson",
            Self::Iteration => "CG iteration",
            Self::Advection => "advection",
            Self::Cycle => "V-cycle",
            Self::Step => "time step",
        }
    }
}

enum Runner {
    Program(Box<Context>, Program),
    Simulation(Box<Simulation>),
}

/// Some [`Work`], ready on a device.
pub struct Workload {
    runner: Runner,
    pub points: usize,
    /// How many times one [`Self::run`] does the work.
    pub repeats: u32,
}

#[derive(Clone, Copy, Debug)]
pub struct Speed {
    pub points_per_second: f64,
    /// By the back end's own count of what its kernels read and write.
    pub bytes_per_second: f64,
}

impl Workload {
    /// The elements along each edge of a cube that has about this many `points`.
    pub fn side(order: usize, points: usize) -> usize {
        (((points as f64).cbrt() / (order + 1) as f64).round() as usize).max(2)
    }

    pub fn case(order: usize, side: usize) -> Result<Case> {
        Case::builder()
            .toml(CASE)
            .set("mesh.order", order)
            .set("mesh.box.elements", format!("{:?}", [side; 3]))
            .build()
    }

    pub fn new(work: Work, device: &Device, order: usize, side: usize) -> Result<Self> {
        let case = Self::case(order, side)?;
        if work == Work::Step {
            let mut simulation = Box::new(Simulation::new(&case, device.clone())?);
            (0..STARTING_STEPS).try_for_each(|_| simulation.step())?;
            return Ok(Self {
                points: simulation.points(),
                repeats: 1,
                runner: Runner::Simulation(simulation),
            });
        }
        let mut context = Box::new(Context::new(device.backend()?, Space::new(case.mesh(), order)?)?);
        let (mut body, mut plan) = (Plan::new(), Plan::new());
        record(work, &mut context, &mut body)?;
        let (left, rounds) =
            (context.workspace.scalar()?, if work == Work::Iteration { 1 } else { KERNEL_REPEATS });
        plan.update([(left, f64::from(rounds).into())]);
        plan.repeat_while(left, |plan| {
            plan.append(body);
            plan.update([(left, left - 1.0)]);
        });
        let program = context.workspace.compile(&plan)?;
        let repeats = if work == Work::Iteration { ITERATIONS } else { rounds };
        Ok(Self { points: context.space.points(), repeats, runner: Runner::Program(context, program) })
    }

    /// Returns once the device has finished.
    pub fn run(&mut self) -> Result<()> {
        match &mut self.runner {
            Runner::Program(context, program) => context.workspace.run(*program),
            Runner::Simulation(simulation) => simulation.step(),
        }
    }

    fn traffic(&self) -> u64 {
        match &self.runner {
            Runner::Program(context, _) => context.workspace.usage().traffic,
            Runner::Simulation(simulation) => simulation.usage().traffic,
        }
    }

    /// The mean speed over at least this long, after a run to warm up.
    pub fn measure(&mut self, duration: Duration) -> Result<Speed> {
        self.run()?;
        let (start, before, mut runs) = (Instant::now(), self.traffic(), 0);
        while runs == 0 || start.elapsed() < duration {
            self.run()?;
            runs += self.repeats;
        }
        let seconds = start.elapsed().as_secs_f64();
        Ok(Speed {
            points_per_second: self.points as f64 * f64::from(runs) / seconds,
            bytes_per_second: (self.traffic() - before) as f64 / seconds,
        })
    }
}

fn record(work: Work, context: &mut Context, plan: &mut Plan) -> Result<()> {
    let components = if matches!(work, Work::Stream | Work::Advection) { 3 } else { 1 };
    let (input, output, space) =
        (context.field(components)?, context.field(components)?, context.space.clone());
    let rough: Vec<f64> = (0..space.points())
        .map(|point| crate::formula::noise(space.numbering.first_copy(point) as u64, [0.0; 3]))
        .collect();
    context.workspace.write(input, &rough.repeat(components))?;
    let spare = context.spare_vector()?;
    let Context { workspace, discretisation, calculus, .. } = context;
    let (one, mask) = (workspace.scalar_of(1.0)?, Mask::new(workspace, discretisation, &[])?);
    let operator = Operator::uniform(discretisation, one, None, mask);
    match work {
        Work::Stream => {
            workspace.write(spare, &rough.repeat(components))?;
            plan.assign("stream", output, input + one * spare);
        }
        Work::Poisson => operator.apply(plan, input, output),
        Work::AssembledPoisson => {
            operator.apply(plan, input, output);
            discretisation.assemble(plan, output);
        }
        Work::Iteration => {
            let system =
                System { operator, unknown: output, right_side: input, singular: true, repeated: false };
            let solver = LinearSolver::new(workspace, discretisation, system, Method::Jacobi(Width::Full))?;
            solver.accuracy.aim(workspace, Goal { max_iterations: ITERATIONS, ..Goal::default() });
            plan.assign("restart", output, Term::from(0.0));
            solver.record(workspace, plan, None)?;
        }
        Work::Advection => {
            let advection = Advection::new(workspace, spare, true)?;
            advection.record_transport(plan, calculus, input);
            advection.record(plan, input, output);
        }
        Work::Cycle => {
            let coefficients = vec![[1.0, 0.0]; space.elements()];
            let model = Model { is_fixed: &|_| false, coefficients: &coefficients, duty: Duty::Stepping };
            let multigrid = Multigrid::new(workspace, discretisation, Some(&operator), &model)?;
            plan.assign("residual", multigrid.input(), input);
            multigrid.record(plan);
        }
        Work::Step => unreachable!("a step has a simulation of its own"),
    }
    Ok(())
}
