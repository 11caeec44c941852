//! A map of each line of an array. A task takes eight lines at a time, one in each lane.

use super::lanes::{LANES, Lanes, load, splat};
use super::memory::{Block, Memory, View};
use super::stage::Work;
use crate::backend::{Along, Line, Sparse};
use fearless_simd::{Level, Simd, SimdFloat, dispatch};
use ndarray::Array2;
use rustfft::num_complex::Complex64;
use rustfft::{Fft, FftDirection, FftPlanner};
use std::ops::Range;
use std::sync::Arc;

/// The rows of a dense matrix that are summed together. With AVX2 they take 12 of the 16 registers.
const ROWS: usize = 6;

/// Two real lines make one complex line.
const PAIRS: usize = LANES / 2;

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

/// Some lines of an array. Lanes that have none repeat the last.
struct Panel {
    starts: [*mut f64; LANES],
    stride: usize,
    active: usize,
    is_side_by_side: bool,
}

impl Panel {
    /// # Safety
    /// `index` is within the lines, and nothing writes them.
    #[inline(always)]
    unsafe fn get(&self, index: usize) -> Lanes<f64> {
        let at = |lane: usize| self.starts[lane].wrapping_add(index * self.stride);
        // SAFETY: the caller's promise.
        unsafe { if self.is_side_by_side { *at(0).cast() } else { std::array::from_fn(|lane| *at(lane)) } }
    }

    /// # Safety
    /// `index` is within the lines, and nothing else touches them.
    #[inline(always)]
    unsafe fn set(&self, index: usize, values: Lanes<f64>) {
        let at = |lane: usize| self.starts[lane].wrapping_add(index * self.stride);
        // SAFETY: the caller's promise. Going backwards leaves the last line with its own value.
        unsafe {
            if self.is_side_by_side {
                *at(0).cast() = values;
            } else {
                (0..LANES).rev().for_each(|lane| *at(lane) = values[lane]);
            }
        }
    }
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
    fn panels(&self, unit: usize) -> [Panel; 2] {
        let (stride, active) = (self.stride, (self.lines - unit * LANES).min(LANES));
        [0, 1].map(|side| {
            let starts: [*mut f64; LANES] = std::array::from_fn(|lane| {
                let line = unit * LANES + lane.min(active - 1);
                let offset = line / stride * stride * self.lengths[side] + line % stride;
                self.views[side].start(0).cast::<f64>().wrapping_add(offset)
            });
            let is_side_by_side = active == LANES && starts[LANES - 1] == starts[0].wrapping_add(LANES - 1);
            Panel { starts, stride, active, is_side_by_side }
        })
    }

    /// # Safety
    /// As for [`Work::run`].
    #[inline(always)]
    unsafe fn apply<S: Simd>(&self, simd: S, unit: usize, scratch: &mut [Lanes<f64>]) {
        let ([input, output], [columns, rows]) = (self.panels(unit), self.lengths);
        // SAFETY: the lines are this task's, and every index is checked against their lengths.
        let get = |index: usize| if index < columns { unsafe { input.get(index) } } else { [0.0; LANES] };
        let set = |index: usize, mut values: Lanes<f64>| {
            // SAFETY: likewise.
            unsafe {
                if index < rows && self.accumulate {
                    values.iter_mut().zip(output.get(index)).for_each(|(value, old)| *value += old);
                }
                if index < rows {
                    output.set(index, values);
                }
            }
        };
        let mut gathered =
            || scratch[..columns].iter_mut().enumerate().for_each(|(index, lanes)| *lanes = get(index));
        match &self.map {
            Map::Dense(blocks) => {
                gathered();
                for (first, block) in (0..).step_by(ROWS).zip(blocks.chunks(columns)) {
                    let mut sums = [splat(simd, 0.0f64); ROWS];
                    for (entries, values) in block.iter().zip(&*scratch) {
                        let values = load(simd, values);
                        for row in 0..ROWS {
                            sums[row] = values.mul_add(splat(simd, entries[row]), sums[row]);
                        }
                    }
                    for row in 0..ROWS {
                        set(first + row, sums[row].into());
                    }
                }
            }
            Map::Sparse(matrix) => {
                gathered();
                for row in 0..rows {
                    let mut sum = splat(simd, 0.0f64);
                    for (column, entry) in matrix.row(row) {
                        sum = load(simd, &scratch[column]).mul_add(splat(simd, entry), sum);
                    }
                    set(row, sum.into());
                }
            }
            Map::Fft(fft) => transform(&**fft, get, set, input.active.div_ceil(2), rows, scratch),
        }
    }
}

/// Between points and waves, for the first so many `pairs` of lanes, and as far as `rows` of output.
#[inline(always)]
fn transform(
    fft: &dyn Fft<f64>,
    get: impl Fn(usize) -> Lanes<f64>,
    set: impl Fn(usize, Lanes<f64>),
    pairs: usize,
    rows: usize,
    scratch: &mut [Lanes<f64>],
) {
    let points = fft.len();
    // SAFETY: a complex number is two `f64` in C's layout.
    let numbers: &mut [Complex64] =
        unsafe { std::slice::from_raw_parts_mut(scratch.as_mut_ptr().cast(), scratch.len() * PAIRS) };
    let (lines, spare) = numbers.split_at_mut(PAIRS * points);
    let mut run = |lines: &mut [Complex64]| fft.process_with_scratch(&mut lines[..pairs * points], spare);
    // The cosine and the sine of a wavenumber, which the mean and the last cosine lack.
    let is_alone = |number: usize| number == 0 || 2 * number == points;
    let cosine = |number: usize| (2 * number).saturating_sub(1);
    if fft.fft_direction() == FftDirection::Forward {
        for point in 0..points {
            let values = get(point);
            (0..PAIRS).for_each(|pair| {
                lines[pair * points + point] = Complex64::new(values[2 * pair], values[2 * pair + 1])
            });
        }
        run(lines);
        for number in 0..=rows / 2 {
            let scale = if is_alone(number) { 0.5 } else { 1.0 } / points as f64;
            let (mut cosines, mut sines) = ([0.0; LANES], [0.0; LANES]);
            for pair in 0..PAIRS {
                let (own, twin) = (
                    lines[pair * points + number],
                    lines[pair * points + if number == 0 { 0 } else { points - number }],
                );
                (cosines[2 * pair], cosines[2 * pair + 1]) =
                    (scale * (own.re + twin.re), scale * (own.im + twin.im));
                (sines[2 * pair], sines[2 * pair + 1]) =
                    (scale * (twin.im - own.im), scale * (own.re - twin.re));
            }
            set(cosine(number), cosines);
            if !is_alone(number) {
                set(2 * number, sines);
            }
        }
    } else {
        for number in 0..=points / 2 {
            let (scale, sines) = if is_alone(number) { (1.0, [0.0; LANES]) } else { (0.5, get(2 * number)) };
            let cosines = get(cosine(number));
            for pair in 0..PAIRS {
                let even = scale * Complex64::new(cosines[2 * pair], cosines[2 * pair + 1]);
                let odd = scale * Complex64::new(sines[2 * pair + 1], -sines[2 * pair]);
                lines[pair * points + if number == 0 { 0 } else { points - number }] = even - odd;
                lines[pair * points + number] = even + odd;
            }
        }
        run(lines);
        for point in 0..points {
            let values: [Complex64; PAIRS] = std::array::from_fn(|pair| lines[pair * points + point]);
            set(
                point,
                std::array::from_fn(
                    |lane| if lane % 2 == 0 { values[lane / 2].re } else { values[lane / 2].im },
                ),
            );
        }
    }
}

impl Work for AlongWork {
    fn size(&self) -> (usize, usize) {
        (self.lines.div_ceil(LANES), self.lengths[0].max(self.lengths[1]))
    }

    fn scratch_lanes(&self, _: usize) -> usize {
        match &self.map {
            Map::Fft(fft) => fft.len() + fft.get_inplace_scratch_len().div_ceil(PAIRS),
            _ => self.lengths[0],
        }
    }

    unsafe fn run(&self, units: Range<usize>, _: &mut [f64], scratch: &mut Block) {
        for unit in units {
            // SAFETY: the caller's promise.
            dispatch!(self.level, simd => unsafe { self.apply(simd, unit, scratch.as_mut_lanes()) });
        }
    }
}
