//! Number types in shaders.
//!
//! A shader is written once, in plain arithmetic on `f32` and on `wide`, the type of
//! [`Width::Full`](super::Width). It starts with [`prelude`], ends with [`library`], and defines
//! `fn opaque_zero() -> u32`, a zero that no compiler can foresee. [`module`] turns the whole into
//! what a device runs.

mod expression;
mod flatten;
mod format;
mod library;
mod lower;
mod probe;
mod shader;

pub use expression::{binary, literal, type_name, unary};
pub use format::{decode, encode, encode_into, size};
pub use library::library;
pub use probe::{RUN_TIME_ZERO, probe, self_test, self_test_with};
pub use shader::{module, prelude};
