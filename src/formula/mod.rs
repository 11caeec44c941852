//! Arithmetic as data. Users' formulas and the solvers' own vector updates are both an [`Expr`],
//! which a back end flattens into a [`Tape`] and then interprets or compiles.

mod expr;
mod operator;
mod tape;

pub use expr::{Expr, Node};
pub use operator::{Binary, Unary};
pub use tape::{Instruction, Tape};
