//! `output = matrix input`, or `output += matrix input`.

use super::lanes::{LANES, Lanes, Real, load, splat};
use super::memory::{Block, Memory, View, address, batches};
use super::stage::Work;
use crate::backend::{Extent, Multiply, Sparse};
use fearless_simd::{Level, Simd, SimdBase, SimdFloat, dispatch};
use std::ops::Range;
use std::sync::Arc;

/// The rows that make one lanes of output, side by side and padded with zeros to equal length.
struct Slices<T> {
    /// Slice `k` has the entries `offsets[k]..offsets[k + 1]`.
    offsets: Vec<usize>,
    values: Vec<Lanes<T>>,
    /// Empty for a dense matrix on lists, whose columns simply count up.
    addresses: Vec<Lanes<u32>>,
}

impl<T: Real> Slices<T> {
    fn new(matrix: &Sparse, output: Extent, input: Extent) -> Self {
        let nodes = output.nodes();
        let dense = input.nodes() == 1
            && (0..matrix.rows()).all(|row| matrix.row(row).map(|(column, _)| column).eq(0..input.rows));
        let mut slices = Self { offsets: vec![0], values: vec![], addresses: vec![] };
        for slice in 0..batches(output) * nodes {
            let start = slices.values.len();
            let rows = (0..LANES).map(|lane| (slice / nodes * LANES + lane) * nodes + slice % nodes);
            for (lane, row) in rows.take_while(|&row| row < matrix.rows()).enumerate() {
                for (entry, (column, value)) in (start..).zip(matrix.row(row)) {
                    let address = address(column, input.nodes()) as u32;
                    if entry == slices.values.len() {
                        slices.values.push([T::default(); LANES]);
                        slices.addresses.push([address; LANES]);
                    }
                    (slices.values[entry][lane], slices.addresses[entry][lane]) = (T::narrow(value), address);
                }
            }
            slices.offsets.push(slices.values.len());
        }
        if dense {
            slices.addresses = vec![];
        }
        slices
    }

    #[inline(always)]
    fn product<S: Simd>(&self, simd: S, slice: usize, input: &[T]) -> T::Vector<S> {
        let entries = self.offsets[slice]..self.offsets[slice + 1];
        let values = &self.values[entries.clone()];
        // Several sums hide the latency of long rows.
        let mut sums = [splat(simd, T::default()); 4];
        if self.addresses.is_empty() {
            for (values, factors) in values.chunks(4).zip(input.chunks(4)) {
                for ((sum, values), &factor) in sums.iter_mut().zip(values).zip(factors) {
                    *sum = load(simd, values).mul_add(splat(simd, factor), *sum);
                }
            }
        } else {
            for (values, addresses) in values.iter().zip(&self.addresses[entries]) {
                let mut factors = [T::default(); LANES];
                for lane in 0..LANES {
                    factors[lane] = input[addresses[lane] as usize];
                }
                sums[0] = load(simd, values).mul_add(load(simd, &factors), sums[0]);
            }
        }
        (sums[0] + sums[1]) + (sums[2] + sums[3])
    }
}

pub struct MultiplyWork<T> {
    input: View<T>,
    output: View<T>,
    batches: usize,
    slices: Arc<Slices<T>>,
    accumulate: bool,
    level: Level,
}

impl<T: Real> MultiplyWork<T> {
    pub fn new(kernel: &Multiply, memory: &mut Memory) -> Self {
        let slices = memory.table(&kernel.matrix, || {
            let slices = Slices::<T>::new(&kernel.matrix, kernel.output.extent(), kernel.input.extent());
            let bytes = size_of_val(&slices.values[..]) + size_of_val(&slices.addresses[..]);
            (slices, bytes)
        });
        Self {
            input: memory.view(kernel.input),
            output: memory.view(kernel.output),
            batches: batches(kernel.output.extent()),
            slices,
            accumulate: kernel.accumulate,
            level: Level::new(),
        }
    }

    #[inline(always)]
    fn apply<S: Simd>(&self, simd: S, batch: usize, input: &[T], output: &mut [Lanes<T>]) {
        for (slice, result) in (batch * output.len()..).zip(output) {
            let product = self.slices.product(simd, slice, input);
            (if self.accumulate { product + load(simd, result) } else { product }).store_array(result);
        }
    }
}

impl<T: Real> Work for MultiplyWork<T> {
    fn size(&self) -> (usize, usize) {
        (self.batches, self.slices.values.len() / (2 * self.batches.max(1)))
    }

    unsafe fn run(&self, batches: Range<usize>, _: &mut [f64], _: &mut Block) {
        for batch in batches {
            // SAFETY: the kernel has a stage to itself, and this task owns the batch of the output.
            let (input, output) = unsafe { (self.input.numbers(0), self.output.batch_mut(0, batch)) };
            dispatch!(self.level, simd => self.apply(simd, batch, input, output));
        }
    }
}
