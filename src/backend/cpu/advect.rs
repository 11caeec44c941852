//! `output = Jᵀ Σ transport[a] ∂/∂r_a (J input)`
//!
//! After the t direction the fine grid exists only a slab at a time.

use super::contraction::Contraction;
use super::lanes::{Lanes, Real, load};
use super::memory::{Block, Memory, View, batches};
use super::stage::Work;
use crate::backend::Advect;
use fearless_simd::{Level, Simd, SimdBase, SimdFloat, dispatch};
use std::ops::Range;

pub struct AdvectWork<T> {
    input: View<T>,
    transport: View<T>,
    output: View<T>,
    batches: usize,
    interpolate: Contraction<T>,
    /// Interpolates the derivative.
    differentiate: Contraction<T>,
    project: Contraction<T>,
    level: Level,
}

impl<T: Real> AdvectWork<T> {
    pub fn new(kernel: &Advect, memory: &Memory) -> Self {
        let grid = kernel.output.grid();
        let interpolation = grid.interpolation(kernel.transport.grid());
        Self {
            input: memory.view(kernel.input),
            transport: memory.view(kernel.transport),
            output: memory.view(kernel.output),
            batches: batches(kernel.output.extent()),
            interpolate: Contraction::new(interpolation.view()),
            differentiate: Contraction::new(interpolation.dot(&grid.derivative()).view()),
            project: Contraction::new(interpolation.t()),
            level: Level::new(),
        }
    }

    fn apply(&self, batch: usize, input: &[Lanes<T>], output: &mut [Lanes<T>], scratch: &mut [Lanes<T>]) {
        // SAFETY: only this task could be writing this batch.
        let transport = |direction| unsafe { self.transport.batch(direction, batch) };
        if input.len() == self.interpolate.columns {
            let (slope, product) = scratch[..2 * self.interpolate.rows].split_at_mut(self.interpolate.rows);
            self.differentiate.store(input, slope, 1);
            dispatch!(self.level, simd => carry(simd, transport(0), slope, product, false));
            return self.project.store(product, output, 1);
        }
        let (coarse, fine) = (self.interpolate.columns.pow(2), self.interpolate.rows.pow(2));
        if input.len() == coarse {
            return self.slab(input, None, &[transport(0), transport(1)], output, scratch);
        }
        let slabs = self.interpolate.rows;
        let (values, scratch) = scratch.split_at_mut(coarse * slabs);
        let (slopes, scratch) = scratch.split_at_mut(coarse * slabs);
        let (results, scratch) = scratch.split_at_mut(coarse * slabs);
        self.interpolate.store(input, values, coarse);
        self.differentiate.store(input, slopes, coarse);
        for (slab, result) in results.chunks_mut(coarse).enumerate() {
            let transport = [0, 1, 2].map(|direction| &transport(direction)[slab * fine..][..fine]);
            let nodes = slab * coarse..(slab + 1) * coarse;
            self.slab(&values[nodes.clone()], Some(&slopes[nodes]), &transport, result, scratch);
        }
        self.project.store(results, output, coarse);
    }

    /// The r and s directions of one slab, given its values and, in 3D, their slopes along t.
    fn slab(
        &self,
        values: &[Lanes<T>],
        along_t: Option<&[Lanes<T>]>,
        transport: &[&[Lanes<T>]],
        output: &mut [Lanes<T>],
        scratch: &mut [Lanes<T>],
    ) {
        let (side, fine) = (self.interpolate.columns, self.interpolate.rows);
        let (half, scratch) = scratch.split_at_mut(side * fine);
        let (slope, sum) = scratch.split_at_mut(fine * fine);
        let sum = &mut sum[..fine * fine];
        for (direction, transport) in transport.iter().enumerate() {
            let matrix = |along| if along == direction { &self.differentiate } else { &self.interpolate };
            matrix(0).store(along_t.filter(|_| direction == 2).unwrap_or(values), half, 1);
            matrix(1).store(half, slope, fine);
            dispatch!(self.level, simd => carry(simd, transport, slope, sum, direction > 0));
        }
        self.project.store(sum, half, fine);
        self.project.store(half, output, 1);
    }
}

#[inline(always)]
fn carry<S: Simd, T: Real>(
    simd: S,
    transport: &[Lanes<T>],
    slope: &[Lanes<T>],
    sum: &mut [Lanes<T>],
    add: bool,
) {
    for ((transport, slope), sum) in transport.iter().zip(slope).zip(sum) {
        let (transport, slope) = (load(simd, transport), load(simd, slope));
        (if add { transport.mul_add(slope, load(simd, sum)) } else { transport * slope }).store_array(sum);
    }
}

impl<T: Real> Work for AdvectWork<T> {
    fn size(&self) -> (usize, usize) {
        (self.batches, self.transport.nodes)
    }

    fn scratch_lanes(&self, _: usize) -> usize {
        6 * self.transport.nodes
    }

    unsafe fn run(&self, batches: Range<usize>, _: &mut [f64], scratch: &mut Block) {
        for batch in batches {
            for component in 0..self.output.components {
                // SAFETY: this task owns the batch, and input and output are different arrays.
                let (input, output) =
                    unsafe { (self.input.batch(component, batch), self.output.batch_mut(component, batch)) };
                self.apply(batch, input, output, scratch.as_mut_lanes());
            }
        }
    }
}
