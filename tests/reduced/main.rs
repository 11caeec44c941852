//! Reduced-basis models, against exact solutions and full solves.

mod bounds;
mod cli;
mod exact;
mod file;
mod refusals;
#[path = "../cli/sandbox.rs"]
#[expect(dead_code, reason = "the tests of the other commands use the rest")]
mod sandbox;
mod truth;

use semulate::{Case, CaseBuilder, Cpu, ReducedModel};

const SQUARE: &str = include_str!("../../examples/variable-conductivity/case.toml");
const BLOCKS: &str = include_str!("../../examples/thermal-blocks/case.toml");
const PARABOLA: &str = include_str!("../fixtures/reduced/format-1.toml");

fn builder(text: &str) -> CaseBuilder {
    Case::builder().toml(text)
}

fn reduce(builder: &CaseBuilder) -> ReducedModel {
    ReducedModel::build(&builder.clone().build().unwrap(), Cpu::with_threads(1)).unwrap()
}
