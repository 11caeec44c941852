//! `output = (⊗ matrix) input`

use super::contraction::Contraction;
use super::lanes::{Lanes, Real};
use super::memory::{Block, Memory, View, batches};
use super::stage::Work;
use crate::backend::Resample;
use std::ops::Range;

pub struct ResampleWork<T> {
    input: View<T>,
    output: View<T>,
    batches: usize,
    matrix: Contraction<T>,
}

impl<T: Real> ResampleWork<T> {
    pub fn new(kernel: &Resample, memory: &Memory) -> Self {
        Self {
            input: memory.view(kernel.input),
            output: memory.view(kernel.output),
            batches: batches(kernel.output.extent()),
            matrix: Contraction::new(kernel.matrix.view()),
        }
    }

    fn apply(&self, input: &[Lanes<T>], output: &mut [Lanes<T>], scratch: &mut [Lanes<T>]) {
        let (from, to) = (self.matrix.columns, self.matrix.rows);
        if input.len() == from {
            return self.matrix.store(input, output, 1);
        }
        let (half, slabs) = scratch.split_at_mut(from * to);
        let mut planes = |input: &[Lanes<T>], output: &mut [Lanes<T>]| {
            for (input, output) in input.chunks(from * from).zip(output.chunks_mut(to * to)) {
                self.matrix.store(input, half, 1);
                self.matrix.store(half, output, to);
            }
        };
        // The t direction goes where the slabs are small.
        if input.len() == from * from {
            planes(input, output);
        } else if from < to {
            self.matrix.store(input, slabs, from * from);
            planes(&slabs[..from * from * to], output);
        } else {
            planes(input, slabs);
            self.matrix.store(&slabs[..to * to * from], output, to * to);
        }
    }
}

impl<T: Real> Work for ResampleWork<T> {
    fn size(&self) -> (usize, usize) {
        (self.batches, self.input.nodes.max(self.output.nodes))
    }

    fn scratch_lanes(&self, _: usize) -> usize {
        2 * self.size().1
    }

    unsafe fn run(&self, batches: Range<usize>, _: &mut [f64], scratch: &mut Block) {
        for batch in batches {
            for component in 0..self.output.components {
                // SAFETY: this task owns the batch, and input and output are different arrays.
                let (input, output) =
                    unsafe { (self.input.batch(component, batch), self.output.batch_mut(component, batch)) };
                self.apply(input, output, scratch.as_mut_lanes());
            }
        }
    }
}
