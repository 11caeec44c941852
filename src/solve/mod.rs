//! Linear solvers, written once as plans for any back end.
//!
//! Unknowns and corrections are continuous fields. A right-hand side comes element by element, as
//! each element's own integrals; a residual is assembled, and zero where the unknown is fixed.

mod accuracy;
mod conjugate_gradient;
mod correction;
mod discretisation;
mod flexible;
mod linear;
mod multigrid;
mod operator;
mod projection;
mod workspace;

pub use accuracy::{Accuracy, Goal, Outcome, Report};
pub use discretisation::Discretisation;
pub use linear::{LinearSolver, Method, System};
pub use multigrid::{Duty, Multigrid};
pub use operator::{Mask, Operator};
pub use workspace::Workspace;
