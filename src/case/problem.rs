//! A case as plain values, all of them checked.

use crate::formula::{Expr, PRESSURE_NAME, Parameter, Symbol, VELOCITY_NAMES, Variable};
use std::path::PathBuf;

/// A formula and the key that it was read from, for messages about its values.
#[derive(Clone, Debug)]
pub struct Formula {
    pub expr: Expr<Symbol>,
    pub key: String,
}

impl Formula {
    /// The value, if it depends on parameters alone.
    pub fn constant(&self, parameters: &[f64]) -> Option<f64> {
        self.expr.constant(|index| parameters[index])
    }

    /// Whether any of its symbols passes `test`.
    pub fn uses(&self, test: impl Fn(&Symbol) -> bool) -> bool {
        self.expr.uses(test)
    }
}

/// Everything in a case but its mesh. It has a flow, or scalars, or both.
#[derive(Clone, Debug)]
pub struct Problem {
    pub title: Option<String>,
    /// What each [`Symbol::Parameter`] stands for.
    pub parameters: Vec<Parameter>,
    /// The polynomial degree.
    pub order: usize,
    pub flow: Option<Flow>,
    pub scalars: Vec<Transported>,
    /// A checkpoint or Nek field file that replaces the initial values.
    pub initial_file: Option<PathBuf>,
    pub time: Time,
    pub solver: Solvers,
    pub monitors: Vec<Monitor>,
    pub output: Output,
}

impl Problem {
    /// What formulas and results call `variable`.
    pub fn name(&self, variable: Variable) -> &str {
        match variable {
            Variable::Velocity(axis) => VELOCITY_NAMES[axis],
            Variable::Pressure => PRESSURE_NAME,
            Variable::Scalar(index) => &self.scalars[index].name,
        }
    }
}

/// Incompressible flow. Vectors have one formula for each axis of the mesh.
#[derive(Clone, Debug)]
pub struct Flow {
    /// Kinematic; positive, and made of parameters alone.
    pub viscosity: Formula,
    pub density: f64,
    pub initial: Vec<Formula>,
    /// Per unit mass.
    pub force: Vec<Formula>,
    pub dealias: bool,
    /// One for each boundary of the mesh.
    pub boundaries: Vec<FlowBoundary>,
}

#[derive(Clone, Debug)]
pub enum FlowBoundary {
    Velocity(Vec<Formula>),
    Wall,
    Outflow,
    Symmetry,
}

/// A scalar T with `capacity (dT/dt + u.grad T) = div(diffusivity grad T) - decay T + source`.
#[derive(Clone, Debug)]
pub struct Transported {
    pub name: String,
    pub diffusivity: Formula,
    pub capacity: Formula,
    pub decay: Formula,
    pub source: Formula,
    pub initial: Formula,
    /// One for each boundary of the mesh.
    pub boundaries: Vec<ScalarBoundary>,
}

#[derive(Clone, Debug)]
pub enum ScalarBoundary {
    Value(Formula),
    /// `diffusivity dT/dn`, with n outward.
    Flux(Formula),
    /// A flux of `transfer (ambient - T)`.
    Robin {
        transfer: Formula,
        ambient: Formula,
    },
    Insulated,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Time {
    pub stop: Stop,
    pub step: StepSize,
    pub max_dt: Option<f64>,
    /// Of the BDF scheme.
    pub order: usize,
}

impl Time {
    pub fn is_steady(&self) -> bool {
        matches!(self.stop, Stop::Steady { .. })
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Stop {
    End(f64),
    /// With none, a run reports its initial state.
    Steps(u64),
    Steady {
        tolerance: f64,
        max_steps: u64,
    },
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum StepSize {
    Fixed(f64),
    Cfl(f64),
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Solvers {
    pub pressure: Solver,
    pub velocity: Solver,
    pub scalar: Solver,
}

/// What the case says about one kind of linear solve.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Solver {
    pub tolerance: Option<f64>,
    pub relative: Option<f64>,
    pub preconditioner: Option<Preconditioner>,
    pub max_iterations: Option<u32>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Preconditioner {
    Jacobi,
    Multigrid,
}

/// One number to follow through a run.
#[derive(Clone, Debug)]
pub struct Monitor {
    pub name: String,
    /// The key of its table, such as `monitors.drag`.
    pub key: String,
    pub scale: f64,
    pub kind: Measure,
}

/// Boundaries and regions are positions among the mesh's names.
#[derive(Clone, Debug)]
pub enum Measure {
    /// The force of the fluid on `boundaries`, along the unit vector `direction`.
    Force {
        boundaries: Vec<usize>,
        direction: Vec<f64>,
    },
    Value {
        formula: Formula,
        at: Vec<f64>,
    },
    Over {
        statistic: Statistic,
        formula: Formula,
        place: Place,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Statistic {
    Integral,
    Mean,
    Min,
    Max,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Place {
    Domain,
    Region(usize),
    /// Each boundary comes once.
    Boundary(Vec<usize>),
    /// The straight line between two distinct points.
    Line(Vec<f64>, Vec<f64>),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Output {
    pub fields: Schedule,
    pub monitors: Schedule,
    pub checkpoint: Schedule,
    pub formats: Formats,
}

impl Output {
    pub fn schedules(&self) -> [Schedule; 3] {
        [self.fields, self.monitors, self.checkpoint]
    }
}

/// In which fields are written.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Formats {
    pub vtu: bool,
    pub nek: bool,
}

impl Default for Formats {
    fn default() -> Self {
        Self { vtu: true, nek: false }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Schedule {
    Never,
    /// The last state alone.
    Last,
    /// At multiples of this much simulated time.
    Every(f64),
    /// At multiples of this many steps.
    Steps(u64),
}
