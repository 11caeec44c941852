//! Where a simulation computes.

use crate::backend::Backend;
use crate::backend::cpu::CpuBackend;
use crate::backend::gpu::GpuBackend;
use crate::{Gpu, Result};

/// The processor's own cores, which always compute in `f64`.
///
/// The number of threads never changes a result.
#[derive(Clone, Debug, Default)]
pub struct Cpu {
    threads: Option<usize>,
}

impl Cpu {
    /// With a thread for each core.
    pub fn new() -> Self {
        Self::default()
    }

    /// With this many threads for stepping; 0 means one for each core. Set-up uses rayon's global pool.
    pub fn with_threads(threads: usize) -> Self {
        Self { threads: Some(threads).filter(|&threads| threads > 0) }
    }
}

/// A [`Cpu`] or a [`Gpu`]; both convert into this.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Device {
    /// The processor.
    Cpu(Cpu),
    /// A wgpu device.
    Gpu(Gpu),
}

impl Device {
    #[doc(hidden)]
    pub fn backend(&self) -> Result<Box<dyn Backend>> {
        Ok(match self {
            Self::Cpu(cpu) => Box::new(CpuBackend::new(cpu.threads)?),
            Self::Gpu(gpu) => Box::new(GpuBackend::new(gpu)?),
        })
    }
}

impl From<Cpu> for Device {
    fn from(cpu: Cpu) -> Self {
        Self::Cpu(cpu)
    }
}

impl From<Gpu> for Device {
    fn from(gpu: Gpu) -> Self {
        Self::Gpu(gpu)
    }
}
