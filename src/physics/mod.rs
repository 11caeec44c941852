//! The equations and their time stepping, written once as plans for any back end.

mod advection;
mod boundary;
mod calculus;
mod coefficients;
mod context;
mod equations;
mod flow;
mod formulas;
mod history;
mod pace;
mod place;
mod pressure;
mod scalar;
mod scheme;
mod solve;

pub use advection::Advection;
pub use calculus::Calculus;
pub use context::Context;
pub use equations::{Equations, Fault, Pass};
pub use history::{Motion, Tracked};
pub use pace::Rates;
pub use place::{Place, Sample};
pub use scheme::Weights;
pub use solve::{Solve, Tally};
