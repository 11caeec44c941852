//! `output = (⊗ S_a) Λ⁺ (⊗ S_aᵀ) input`, on elements extended by their halo.

use super::contraction::with_size;
use super::lanes::{LANES, Lanes, load, splat};
use super::memory::{Block, Memory, View, address, batches};
use super::stage::Work;
use crate::backend::{Halo, Schwarz};
use crate::basis::Grid;
use fearless_simd::{Level, Select, Simd, SimdBase, SimdFloat, dispatch};
use std::ops::Range;
use std::sync::Arc;

type Floats = Lanes<f32>;
type Transform = fn(Level, Matrices, &[Floats], &mut [Floats], usize);

/// A different matrix in each lane: entry `(i, j)` is `entries[i * row_step + j * column_step]`.
#[derive(Clone, Copy)]
struct Matrices<'a> {
    entries: &'a [Floats],
    rows: usize,
    row_step: usize,
    column_step: usize,
}

/// Addresses for `[batch][face][face node]`.
struct HaloAddresses(Vec<Lanes<u32>>);

pub struct SchwarzWork {
    input: View<f32>,
    output: View<f32>,
    eigenvectors: View<f32>,
    eigenvalues: View<f32>,
    batches: usize,
    grid: Grid,
    extended: Grid,
    halo: Option<Arc<HaloAddresses>>,
    /// Where each r-line of the element, and each halo node, lies in the extended element.
    line_starts: Vec<usize>,
    halo_nodes: Vec<usize>,
    transform: Transform,
    level: Level,
}

impl SchwarzWork {
    pub fn new(kernel: &Schwarz, memory: &mut Memory) -> Self {
        let (grid, rows) = (kernel.output.grid(), kernel.output.extent().rows);
        let overlap = usize::from(kernel.halo.is_some());
        let extended = Grid { side: grid.side + 2 * overlap, ..grid };
        let inside = |node| {
            (0..grid.dimension).map(|a| (grid.index(node, a) + overlap) * extended.stride(a)).sum::<usize>()
        };
        let mut halo_nodes = vec![];
        for direction in 0..grid.dimension * overlap {
            let face =
                |end| (0..grid.nodes()).filter(move |&node| grid.index(node, direction) == end).map(inside);
            halo_nodes.extend(face(0).map(|node| node - extended.stride(direction)));
            halo_nodes.extend(face(grid.side - 1).map(|node| node + extended.stride(direction)));
        }
        let batches = batches(kernel.output.extent());
        let halo = kernel.halo.as_ref().map(|halo| {
            memory.table(halo, || {
                let mut addresses = vec![[Halo::NONE; LANES]; batches * halo_nodes.len()];
                for (entry, &point) in halo.points.iter().enumerate().take(rows * halo_nodes.len()) {
                    if point != Halo::NONE {
                        addresses.as_flattened_mut()[address(entry, halo_nodes.len())] =
                            address(point as usize, grid.nodes()) as u32;
                    }
                }
                let bytes = size_of_val(&addresses[..]);
                (HaloAddresses(addresses), bytes)
            })
        });
        Self {
            input: memory.view(kernel.input),
            output: memory.view(kernel.output),
            eigenvectors: memory.view(kernel.eigenvectors),
            eigenvalues: memory.view(kernel.eigenvalues),
            batches,
            grid,
            extended,
            halo,
            line_starts: (0..grid.nodes()).step_by(grid.side).map(inside).collect(),
            halo_nodes,
            transform: with_size!(extended.side, N in [2 3 4 5 6 7 8 9 10 11 12 13 14 15 16] => dispatch_transform::<N>),
            level: Level::new(),
        }
    }

    fn extend(&self, batch: usize, extended: &mut [Floats]) {
        // SAFETY: this kernel has a stage to itself and does not write its input.
        let (own, all) = unsafe { (self.input.batch(0, batch), self.input.numbers(0)) };
        extended.fill([0.0; LANES]);
        for (line, &start) in own.chunks(self.grid.side).zip(&self.line_starts) {
            extended[start..][..line.len()].copy_from_slice(line);
        }
        if let Some(halo) = &self.halo {
            for (addresses, &node) in halo.0[batch * self.halo_nodes.len()..].iter().zip(&self.halo_nodes) {
                for (value, &address) in extended[node].iter_mut().zip(addresses) {
                    *value = all.get(address as usize).copied().unwrap_or(0.0);
                }
            }
        }
    }

    fn apply(&self, batch: usize, output: &mut [Floats], scratch: &mut [Floats]) {
        let (dimension, side, mut length) = (self.grid.dimension, self.extended.side, self.extended.nodes());
        let (mut current, mut next) = scratch.split_at_mut(length);
        self.extend(batch, current);
        // SAFETY: as in `extend`.
        let vectors = |direction| unsafe { self.eigenvectors.batch(direction, batch) };
        for direction in 0..dimension {
            let matrices =
                Matrices { entries: vectors(direction), rows: side, row_step: 1, column_step: side };
            (self.transform)(self.level, matrices, &current[..length], next, self.extended.stride(direction));
            std::mem::swap(&mut current, &mut next);
        }
        dispatch!(self.level, simd => self.divide(simd, batch, &mut current[..length]));
        // Only the rows of the element's own nodes are needed on the way back.
        let (rows, skipped) = (self.grid.side, (side - self.grid.side) / 2 * side);
        for direction in 0..dimension {
            let matrices =
                Matrices { entries: &vectors(direction)[skipped..], rows, row_step: side, column_step: 1 };
            let target = if direction + 1 == dimension { &mut *output } else { &mut *next };
            (self.transform)(self.level, matrices, &current[..length], target, self.grid.stride(direction));
            std::mem::swap(&mut current, &mut next);
            length = length / side * rows;
        }
    }

    #[inline(always)]
    fn divide<S: Simd>(&self, simd: S, batch: usize, modes: &mut [Floats]) {
        let zero = splat(simd, 0.0f32);
        // SAFETY: as in `extend`.
        let values = |direction| unsafe { self.eigenvalues.batch(direction, batch) };
        let along_t = if self.grid.dimension == 3 { values(2) } else { &[[0.0; LANES]] };
        let mut lines = modes.chunks_mut(self.extended.side);
        for t in along_t {
            for (s, line) in values(1).iter().zip(&mut lines) {
                let partial = load(simd, t) + load(simd, s);
                for (r, mode) in values(0).iter().zip(line) {
                    let sum = partial + load(simd, r);
                    sum.simd_gt(zero).select(load(simd, mode) / sum, zero).store_array(mode);
                }
            }
        }
    }
}

fn dispatch_transform<const N: usize>(
    level: Level,
    matrices: Matrices,
    input: &[Floats],
    output: &mut [Floats],
    stride: usize,
) {
    dispatch!(level, simd => transform::<_, N>(simd, matrices, input, output, stride));
}

/// Multiplies every line of `N` entries, two lines at once so that they share the matrix loads.
#[inline(always)]
fn transform<S: Simd, const N: usize>(
    simd: S,
    matrices: Matrices,
    input: &[Floats],
    output: &mut [Floats],
    stride: usize,
) {
    let Matrices { entries, rows, row_step, column_step } = matrices;
    let lines = input.len() / N;
    assert!(lines.is_multiple_of(stride) && output.len() >= lines * rows);
    assert!(entries.len() > (rows - 1) * row_step + (N - 1) * column_step);
    let (mut block, mut offset) = (0, 0);
    for line in (0..lines).step_by(2) {
        let mut values = [[splat(simd, 0.0f32); N]; 2];
        let mut targets = [0; 2];
        for twin in 0..2 {
            for j in 0..N {
                // SAFETY: `block * stride + offset` counts lines and stays below `lines`.
                values[twin][j] =
                    load(simd, unsafe { input.get_unchecked((block * N + j) * stride + offset) });
            }
            targets[twin] = block * rows * stride + offset;
            // An odd last line is its own twin.
            if line + twin + 1 < lines {
                (block, offset) = if offset + 1 == stride { (block + 1, 0) } else { (block, offset + 1) };
            }
        }
        for i in 0..rows {
            let mut sums = [splat(simd, 0.0f32); 2];
            for j in 0..N {
                // SAFETY: in bounds by the second assertion.
                let entry = load(simd, unsafe { entries.get_unchecked(i * row_step + j * column_step) });
                sums = [values[0][j].mul_add(entry, sums[0]), values[1][j].mul_add(entry, sums[1])];
            }
            for twin in 0..2 {
                // SAFETY: in bounds by the first assertion.
                sums[twin].store_array(unsafe { output.get_unchecked_mut(targets[twin] + i * stride) });
            }
        }
    }
}

impl Work for SchwarzWork {
    fn size(&self) -> (usize, usize) {
        (self.batches, 2 * self.extended.nodes())
    }

    fn scratch_lanes(&self, _: usize) -> usize {
        2 * self.extended.nodes()
    }

    unsafe fn run(&self, batches: Range<usize>, _: &mut [f64], scratch: &mut Block) {
        for batch in batches {
            // SAFETY: this task owns the batch of the output.
            self.apply(batch, unsafe { self.output.batch_mut(0, batch) }, scratch.as_mut_lanes());
        }
    }
}
