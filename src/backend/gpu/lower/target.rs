//! What the shaders are being made for.

use crate::backend::{Precision, Width, numbers};

/// The largest buffer made, so that every index and byte offset fits in 32 bits.
const LARGEST_BUFFER: u64 = 1 << 31;

/// The ways to run the Helmholtz operator in 3D. They give the same bits.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Schedule {
    /// `helmholtz.wgsl`
    Coalesced,
    /// `helmholtz_in_order.wgsl`, wherever an element fits in a workgroup.
    InOrder,
}

#[derive(Clone, Debug)]
pub struct Target {
    pub precision: Precision,
    pub limits: wgpu::Limits,
    /// Whether invocations are the vector lanes of a CPU, where a workgroup costs much to start
    /// and fusing kernels does not pay. This decides the order of sums, so no timing may choose it.
    pub software: bool,
    /// Whether each access to memory in a shader's text takes long to compile, as on a software
    /// adapter, so that loops are best left rolled.
    pub compiles_slowly: bool,
    pub schedule: Schedule,
}

impl Target {
    /// The bytes of one value.
    pub fn size(&self, width: Width) -> usize {
        numbers::size(width, self.precision)
    }

    /// The most bytes that a kernel can see of one buffer.
    pub fn buffer_bytes(&self) -> usize {
        self.limits.max_storage_buffer_binding_size.min(self.limits.max_buffer_size).min(LARGEST_BUFFER)
            as usize
    }

    pub(super) fn literal(&self, value: f64, width: Width) -> String {
        numbers::literal(value, width, self.precision)
    }

    pub(super) fn bindings(&self) -> usize {
        self.limits.max_storage_buffers_per_shader_stage as usize
    }

    /// The most invocations in a workgroup.
    pub(super) fn lanes(&self) -> usize {
        let limits = &self.limits;
        limits.max_compute_invocations_per_workgroup.min(limits.max_compute_workgroup_size_x) as usize
    }

    /// The invocations in a workgroup of a kernel that could have any number.
    pub(super) fn usual_lanes(&self) -> usize {
        1 << self.lanes().min(256).ilog2()
    }

    /// How many values fit in workgroup memory.
    pub(super) fn workgroup_values(&self, width: Width) -> usize {
        self.limits.max_compute_workgroup_storage_size as usize / self.size(width)
    }

    /// The distance between rows of workgroup memory. An odd one spreads them over all the banks.
    pub(super) fn pitch(&self, length: usize) -> usize {
        length | 1
    }
}
