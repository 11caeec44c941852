//! The equations and their time stepping, written once as plans for any back end.

mod advection;
mod averages;
mod boundary;
mod coefficients;
mod context;
mod equations;
mod filter;
mod flow;
mod formulas;
mod global;
mod history;
mod pace;
mod place;
mod scalar;
mod scheme;
mod snapshots;
mod solve;

pub use crate::solve::Calculus;
pub use advection::Advection;
pub use context::Context;
pub use equations::{Equations, Fault, Pass};
pub use history::{Motion, Tracked};
pub use pace::Rates;
pub use place::{Place, Sample};
pub use scheme::Weights;
pub use snapshots::Snapshots;
pub use solve::{Solve, Tally};
