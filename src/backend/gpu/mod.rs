//! The back end that runs on any device of wgpu. `docs/gpu.md` describes how.

mod adapter;
mod backend;
mod buffer;
mod device;
mod flow;
mod forecast;
mod lower;
mod memory;
mod pipeline;
mod program;
mod state;
mod tuning;

pub use adapter::{AdapterKind, AdapterSummary, adapters};
pub use backend::GpuBackend;
pub(crate) use buffer::Direction;
pub use buffer::FieldBuffer;
pub use device::Gpu;
pub use lower::{Dispatch, Launch, Lowered, Schedule, Target};
pub use state::{Header, State};
