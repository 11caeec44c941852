//! Linear solvers, written once as plans for any back end.
//!
//! Unknowns and corrections are continuous fields. A right-hand side comes element by element, as
//! each element's own integrals; a residual is assembled, and zero where the unknown is fixed.

mod accuracy;
mod calculus;
mod conjugate_gradient;
mod correction;
mod discretisation;
mod flexible;
mod linear;
mod mask;
mod multigrid;
mod operator;
mod projection;
mod stabilised;
mod staggered;
mod uzawa;
mod workspace;

pub use accuracy::{Accuracy, Goal, Outcome, Report};
pub use calculus::{Calculus, Cofactors, Rings, dot, terms, trace};
pub use discretisation::Discretisation;
pub use flexible::ApproximateInverse;
pub use linear::{LinearSolver, Method, System};
pub use mask::Mask;
pub use multigrid::{Blocks, Duty, Model, Multigrid};
pub use operator::{Operator, Product};
pub use stabilised::Stabilised;
pub use staggered::Staggered;
pub use uzawa::{CahouetChabard, Schur};
pub use workspace::Workspace;
