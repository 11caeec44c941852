//! Fields as an application's own shaders see them.

use super::Gpu;
use crate::{Precision, Result};

/// Where the values of a field lie on the GPU.
///
/// The value at `node` of `element` is number
/// `element % elements_per_buffer * stride + offset + node` of `buffers[element / elements_per_buffer]`.
/// There is one buffer unless the field outgrows the device's largest storage binding.
///
/// The buffers have the usages `STORAGE`, `COPY_SRC` and `COPY_DST`, and stay valid for as long as they
/// are held. Only read them.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct FieldBuffer {
    /// The buffers, each for a range of elements.
    pub buffers: Vec<wgpu::Buffer>,
    /// How many elements each buffer but the last holds.
    pub elements_per_buffer: usize,
    /// The numbers from the start of one element to that of the next.
    pub stride: usize,
    /// The numbers from the start of an element to its first value of this field.
    pub offset: usize,
    /// What a number is in WGSL: `f64`, `f32`, or for [`Precision::F32x2`] a `vec2<f32>` whose parts add up
    /// to the value, the larger first.
    pub precision: Precision,
}

/// Which way a copy goes.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Direction {
    In,
    Out,
}

impl FieldBuffer {
    /// Copies a whole array of this many `elements` from or to one buffer of the same layout.
    pub(crate) fn copy(
        &self,
        gpu: &Gpu,
        elements: usize,
        other: &wgpu::Buffer,
        direction: Direction,
    ) -> Result<()> {
        let element_bytes = self.stride * self.precision.bytes();
        gpu.attempt("copy a buffer", || {
            let mut encoder = gpu.device().create_command_encoder(&Default::default());
            for (own, first) in self.buffers.iter().zip((0..elements).step_by(self.elements_per_buffer)) {
                let [start, bytes] = [first, self.elements_per_buffer.min(elements - first)]
                    .map(|count| (count * element_bytes) as u64);
                match direction {
                    Direction::In => encoder.copy_buffer_to_buffer(other, start, own, 0, bytes),
                    Direction::Out => encoder.copy_buffer_to_buffer(own, 0, other, start, bytes),
                }
            }
            gpu.queue().submit([encoder.finish()]);
        })
    }
}
