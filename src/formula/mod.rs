//! Arithmetic as data. Users' formulas and the solvers' own vector updates are both an [`Expr`],
//! which a back end flattens into a [`Tape`] and then interprets or compiles. A [`Scope`] reads
//! the text of a formula into an expression over [`Symbol`]s.

mod budget;
mod derivative;
mod expr;
mod mistake;
mod noise;
mod operator;
mod parser;
mod scope;
mod symbol;
mod tape;
mod token;

pub use expr::{Expr, Node};
pub use mistake::{Mistake, suggestion};
pub use noise::noise;
pub use operator::{Binary, Unary};
pub use scope::{AXIS_NAMES, PRESSURE_NAME, Scope, VELOCITY_NAMES, is_built_in};
pub use symbol::{Parameter, Symbol, Variable};
pub use tape::{Instruction, Tape};
pub use token::{is_name, names_in};
