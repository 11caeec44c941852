//! Tests that need an adapter. Without one they are listed as ignored, unless the variable
//! `SEMULATE_REQUIRE_GPU` is set, which makes them fail.
//!
//! `SEMULATE_TEST_THOROUGH` adds those that take a software adapter long: every order in every
//! precision, and a mesh of millions of points.

mod cases;
mod cli;
mod control;
mod devices;
mod embedding;
mod grids;
mod guest;
mod problem;
mod reduced;
mod runs;
mod solves;
mod twins;

use libtest_mimic::{Arguments, Trial};

/// A test that fails by panicking.
fn test(name: impl Into<String>, body: impl FnOnce() + Send + 'static) -> Trial {
    Trial::test(name, || {
        body();
        Ok(())
    })
}

fn is_thorough() -> bool {
    std::env::var_os("SEMULATE_TEST_THOROUGH").is_some()
}

/// A test for each of some functions, named after its module and itself.
macro_rules! tests {
    ($($function:ident),* $(,)?) => {
        vec![$($crate::test(
            format!("{}::{}", module_path!().trim_start_matches("gpu::"), stringify!($function)),
            $function,
        )),*]
    };
}
use tests;

fn main() -> std::process::ExitCode {
    let skip = std::env::var_os("SEMULATE_REQUIRE_GPU").is_none() && semulate::adapters().is_empty();
    let modules = [
        cli::tests(),
        runs::tests(),
        grids::tests(),
        embedding::tests(),
        control::tests(),
        guest::tests(),
        reduced::tests(),
        solves::tests(),
        twins::tests(),
    ];
    let trials = modules.into_iter().flatten().map(|trial| trial.with_ignored_flag(skip)).collect();
    libtest_mimic::run(&Arguments::from_args(), trials).exit_code()
}
