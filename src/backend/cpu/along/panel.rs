//! A few lines of an array, read and written one entry of each at a time.

use std::ops::Range;

/// Lanes that have no line of their own repeat the last.
pub struct Panel<const N: usize> {
    starts: [*mut f64; N],
    pub length: usize,
    stride: usize,
    is_side_by_side: bool,
}

impl<const N: usize> Panel<N> {
    /// # Safety
    /// The array `[outer][length][stride]` at `start` holds these `lines`. While the panel lives, nothing else
    /// writes them, nor reads them if it does.
    #[inline(always)]
    pub unsafe fn new(start: *mut f64, [length, stride]: [usize; 2], lines: Range<usize>) -> Self {
        let starts: [*mut f64; N] = std::array::from_fn(|lane| {
            let line = (lines.start + lane).min(lines.end - 1);
            start.wrapping_add(line / stride * stride * length + line % stride)
        });
        let is_side_by_side = lines.len() == N && starts[N - 1] == starts[0].wrapping_add(N - 1);
        Self { starts, length, stride, is_side_by_side }
    }

    /// Zeros beyond the end.
    #[inline(always)]
    pub fn get(&self, index: usize) -> [f64; N] {
        let at = |lane: usize| self.starts[lane].wrapping_add(index * self.stride);
        if index >= self.length {
            return [0.0; N];
        }
        // SAFETY: within the lines, which the promise of `new` covers.
        unsafe { if self.is_side_by_side { *at(0).cast() } else { std::array::from_fn(|lane| *at(lane)) } }
    }

    /// Nothing happens beyond the end.
    #[inline(always)]
    pub fn put(&self, index: usize, mut values: [f64; N], accumulate: bool) {
        let at = |lane: usize| self.starts[lane].wrapping_add(index * self.stride);
        if index >= self.length {
            return;
        }
        if accumulate {
            values.iter_mut().zip(self.get(index)).for_each(|(value, old)| *value += old);
        }
        // SAFETY: as in `get`. Going backwards leaves the last line with its own value.
        unsafe {
            if self.is_side_by_side {
                *at(0).cast() = values;
            } else {
                (0..N).rev().for_each(|lane| *at(lane) = values[lane]);
            }
        }
    }

    /// A copy of the lines.
    #[inline(always)]
    pub fn gather<'a>(&self, scratch: &'a mut [f64]) -> &'a [[f64; N]] {
        let lines = &mut scratch.as_chunks_mut().0[..self.length];
        lines.iter_mut().enumerate().for_each(|(index, lanes)| *lanes = self.get(index));
        lines
    }
}
