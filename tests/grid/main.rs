//! Global grids on the CPU, against exact solutions.

mod axes;
mod cases;
#[path = "../solver/exact.rs"]
#[expect(dead_code, reason = "the tests of meshes use the rest")]
mod exact;
mod flows;
mod product;
mod scalars;
#[path = "../solver/support.rs"]
mod support;

use support::*;
