//! The number types of shaders, against the host's arithmetic.
//!
//! Tests that need an adapter are ignored without one, or fail if `SEMULATE_REQUIRE_GPU` is set.

mod device;
mod host;
mod operators;
mod two_float;

use libtest_mimic::Arguments;
use semulate::Precision;

const PRECISIONS: [Precision; 3] = [Precision::F64, Precision::F32x2, Precision::F32];

fn main() -> std::process::ExitCode {
    let trials = [host::trials(), operators::trials(), two_float::trials()].into_iter().flatten().collect();
    libtest_mimic::run(&Arguments::from_args(), trials).exit_code()
}
