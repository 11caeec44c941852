//! A map of each line of an array. A task takes eight lines at a time, one in each lane.

mod fft;
mod panel;

use super::lanes::{LANES, load, splat};
use super::memory::{Block, Memory, View};
use super::stage::Work;
use crate::backend::{Along, Line, Sparse};
use fearless_simd::{Level, Simd, SimdFloat, dispatch};
use fft::transform;
use ndarray::Array2;
use panel::Panel;
use rustfft::{Fft, FftDirection, FftPlanner};
use std::ops::Range;
use std::sync::Arc;

/// The rows of a dense matrix that are summed together. With AVX2 they take 12 of the 16 registers.
const ROWS: usize = 6;

enum Map {
    /// `[block of rows][column]`
    Dense(Arc<Vec<[f64; ROWS]>>),
    Sparse(Arc<Sparse>),
    Fft(Arc<dyn Fft<f64>>),
}

pub struct AlongWork {
    map: Map,
    views: [View<f64>; 2],
    lengths: [usize; 2],
    lines: usize,
    stride: usize,
    accumulate: bool,
    level: Level,
}

fn in_blocks(matrix: &Array2<f64>) -> Vec<[f64; ROWS]> {
    let block = |first: usize| {
        let entry = move |row: usize, column| matrix.get((first + row, column)).copied().unwrap_or(0.0);
        (0..matrix.ncols()).map(move |column| std::array::from_fn(|row| entry(row, column)))
    };
    (0..matrix.nrows()).step_by(ROWS).flat_map(block).collect()
}

impl AlongWork {
    pub fn new(kernel: &Along, memory: &mut Memory) -> Self {
        let fft = |points, direction| Map::Fft(FftPlanner::new().plan_fft(points, direction));
        let map = match kernel.line {
            Line::Dense(ref matrix) => {
                Map::Dense(memory.table(matrix, || (in_blocks(matrix), 8 * matrix.len())))
            }
            Line::Sparse { ref matrix, .. } => Map::Sparse(Arc::clone(matrix)),
            Line::ToWaves { points, .. } => fft(points, FftDirection::Forward),
            Line::ToPoints { points, .. } => fft(points, FftDirection::Inverse),
        };
        let (lines, lengths) = (kernel.lines(), kernel.line.lengths());
        assert!(lines.is_multiple_of(kernel.stride) && kernel.output.extent().rows == lines * lengths[1]);
        Self {
            map,
            views: [memory.view(kernel.input), memory.view(kernel.output)],
            lengths,
            lines,
            stride: kernel.stride,
            accumulate: kernel.accumulate,
            level: Level::new(),
        }
    }

    /// Of the input and of the output.
    #[inline(always)]
    fn panels<const N: usize>(&self, unit: usize) -> [Panel<N>; 2] {
        let lines = unit * LANES..self.lines.min(unit * LANES + N);
        [0, 1].map(|side| {
            // SAFETY: the array holds all the lines, and `run` has the promise that these are this task's.
            unsafe {
                Panel::new(self.views[side].start(0).cast(), [self.lengths[side], self.stride], lines.clone())
            }
        })
    }

    #[inline(always)]
    fn dense<S: Simd>(&self, simd: S, blocks: &[[f64; ROWS]], unit: usize, scratch: &mut [f64]) {
        let [input, output] = self.panels::<LANES>(unit);
        let lines = input.gather(scratch);
        for (first, block) in (0..).step_by(ROWS).zip(blocks.chunks(lines.len())) {
            let mut sums = [splat(simd, 0.0f64); ROWS];
            for (entries, values) in block.iter().zip(lines) {
                let values = load(simd, values);
                for row in 0..ROWS {
                    sums[row] = values.mul_add(splat(simd, entries[row]), sums[row]);
                }
            }
            for row in 0..ROWS {
                output.put(first + row, sums[row].into(), self.accumulate);
            }
        }
    }

    #[inline(always)]
    fn sparse<const N: usize>(&self, matrix: &Sparse, unit: usize, scratch: &mut [f64]) {
        let [input, output] = self.panels::<N>(unit);
        let lines = input.gather(scratch);
        for row in 0..matrix.rows() {
            let mut sums = [0.0; N];
            for (column, entry) in matrix.row(row) {
                (0..N).for_each(|lane| sums[lane] += entry * lines[column][lane]);
            }
            output.put(row, sums, self.accumulate);
        }
    }

    /// A grid in 1D has only one line, and would waste most lanes.
    #[inline(always)]
    fn apply<S: Simd>(&self, simd: S, unit: usize, scratch: &mut [f64]) {
        match &self.map {
            Map::Dense(blocks) => self.dense(simd, blocks, unit, scratch),
            Map::Sparse(matrix) if self.lines == 1 => self.sparse::<1>(matrix, unit, scratch),
            Map::Sparse(matrix) => self.sparse::<LANES>(matrix, unit, scratch),
            Map::Fft(fft) if self.lines <= 2 => transform(&**fft, self.panels::<2>(unit), scratch),
            Map::Fft(fft) => transform(&**fft, self.panels::<LANES>(unit), scratch),
        }
    }
}

impl Work for AlongWork {
    fn size(&self) -> (usize, usize) {
        (self.lines.div_ceil(LANES), self.lengths[0].max(self.lengths[1]))
    }

    fn scratch_lanes(&self, _: usize) -> usize {
        match &self.map {
            Map::Fft(fft) => fft.len() + fft.get_inplace_scratch_len().div_ceil(LANES / 2),
            _ => self.lengths[0],
        }
    }

    unsafe fn run(&self, units: Range<usize>, _: &mut [f64], scratch: &mut Block) {
        for unit in units {
            dispatch!(self.level, simd => self.apply(simd, unit, scratch.as_mut_lanes::<f64>().as_flattened_mut()));
        }
    }
}
