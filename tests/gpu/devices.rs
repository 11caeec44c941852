//! Devices of the first adapter, with their own limits or with lower ones.

use semulate::internals::backend::gpu::{GpuBackend, Schedule};
use semulate::{Gpu, Precision};
use std::sync::OnceLock;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Limits {
    /// As much as the adapter offers.
    Native,
    /// What WebGPU promises.
    Default,
    /// So low that small arrays take several buffers, and small launches two dimensions.
    Tiny,
    /// Workgroups so small that a modest mesh needs very many.
    Narrow,
}

/// The bytes of a buffer under [`Limits::Tiny`].
pub const TINY_BUFFER: u64 = 32 << 10;

/// A device that no other test uses, in the best precision that it has.
pub fn open(limits: Limits) -> Gpu {
    let required_limits = match limits {
        Limits::Native => return Gpu::new().unwrap(),
        Limits::Default => wgpu::Limits::default(),
        Limits::Tiny => wgpu::Limits {
            max_storage_buffer_binding_size: TINY_BUFFER,
            max_compute_workgroups_per_dimension: 64,
            ..Default::default()
        },
        Limits::Narrow => wgpu::Limits { max_compute_invocations_per_workgroup: 4, ..Default::default() },
    };
    let instance = wgpu::Instance::new(wgpu::InstanceDescriptor::new_without_display_handle_from_env());
    let adapter = pollster::block_on(instance.request_adapter(&Default::default())).unwrap();
    let required_features = Gpu::useful_features(&adapter);
    let descriptor = wgpu::DeviceDescriptor { required_features, required_limits, ..Default::default() };
    let (device, queue) = pollster::block_on(adapter.request_device(&descriptor)).unwrap();
    Gpu::from_device(device, queue).unwrap()
}

/// A device that the tests share, in the best precision that it has.
pub fn shared(limits: Limits) -> Gpu {
    static DEVICES: [OnceLock<Gpu>; 4] = [const { OnceLock::new() }; 4];
    DEVICES[limits as usize].get_or_init(|| open(limits)).clone()
}

pub fn shared_in(limits: Limits, precision: Precision) -> Gpu {
    shared(limits).with_precision(precision).unwrap()
}

/// A back end with the kernels of a real GPU, even if the adapter is none.
pub fn as_hardware(gpu: &Gpu) -> GpuBackend {
    GpuBackend::with_kernels(gpu, false, Schedule::Coalesced).unwrap()
}

pub fn as_software(gpu: &Gpu) -> GpuBackend {
    GpuBackend::with_kernels(gpu, true, Schedule::InOrder).unwrap()
}
