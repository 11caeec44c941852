//! Where a simulation computes.

use crate::backend::Backend;
use crate::backend::cpu::CpuBackend;
use crate::backend::gpu::GpuBackend;
use crate::{Gpu, Precision, Result};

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
    pub(super) fn precision(&self) -> Precision {
        if let Self::Gpu(gpu) = self { gpu.precision() } else { Precision::F64 }
    }

    /// Whether its arrays take the computer's own memory.
    pub(super) fn is_on_host(&self) -> bool {
        !matches!(self, Self::Gpu(gpu) if !gpu.is_software())
    }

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
