//! `semulate mesh`.

use super::report::{Ending, Report};
use anyhow::Result;
use clap::Args;
use semulate::internals::basis::MAX_ORDER;
use semulate::{Case, Mesh};
use std::path::PathBuf;

const EXAMPLES: &str = "\
Examples:
  semulate mesh cylinder.msh
  semulate mesh pipe.re2 --order 11 --json
  semulate mesh case.toml";

const DEFAULT_ORDER: usize = 7;

/// Describe a mesh: its size, boundaries, regions and worst element
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Describe {
    /// A .msh, .re2 or .rea file, or a case file in .toml
    file: PathBuf,
    /// Measure with the nodes of this polynomial degree [default: the case's, else 7]
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    #[arg(value_parser = clap::value_parser!(u8).range(1..=MAX_ORDER as i64))]
    order: Option<u8>,
}

impl Describe {
    pub fn execute(&self) -> Result<Report> {
        let order = self.order.map(usize::from);
        let summary = if self.file.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("toml"))
        {
            let case = Case::from_file(&self.file)?;
            case.mesh().summary(order.unwrap_or(case.order()))?
        } else {
            Mesh::from_file(&self.file)?.summary(order.unwrap_or(DEFAULT_ORDER))?
        };
        Report::new(&summary, summary.to_string(), Ending::Done)
    }
}
