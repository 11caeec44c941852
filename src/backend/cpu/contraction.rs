//! A 1D matrix applied to every line of a batch: the O(N^(d+1)) work of all tensor kernels.
//!
//! This is the only code that is specialised by size. A line is loaded into registers once and
//! split into its even and odd parts, which halves the multiplications.

use super::lanes::{CACHE_LINE, Lanes, Real, load, prefetch, splat};
use fearless_simd::{Level, Simd, SimdBase, SimdFloat, dispatch};
use ndarray::ArrayView2;

/// Evaluates `$body` with the constant `$name` equal to `$value`, one of `$size`.
macro_rules! with_size {
    ($value:expr, $name:ident in [$($size:literal)*] => $body:expr) => {
        match $value {
            $($size => {
                const $name: usize = $size;
                $body
            })*
            other => unreachable!("no kernel for lines of {other} points"),
        }
    };
}
pub(super) use with_size;

type Apply<T> = fn(&Contraction<T>, Lines<T>);

/// Memory to fetch during a contraction, each as long as its input.
pub type Ahead<'a, T> = &'a [*const Lanes<T>];

struct Lines<'a, T> {
    input: &'a [Lanes<T>],
    output: &'a mut [Lanes<T>],
    /// How far apart the entries of a line are.
    stride: usize,
    accumulate: bool,
    ahead: Ahead<'a, T>,
}

/// A matrix that is unchanged, or only negated, by reversing both its rows and its columns.
pub struct Contraction<T> {
    pub rows: usize,
    pub columns: usize,
    /// For each row of the upper half, the factors of the even parts and then of the odd parts.
    factors: Vec<T>,
    /// Whether reversing negates the matrix, as it does a derivative.
    negates: bool,
    level: Level,
    apply: Apply<T>,
}

impl<T: Real> Contraction<T> {
    pub fn new(matrix: ArrayView2<f64>) -> Self {
        let (rows, columns) = matrix.dim();
        let mirrored = matrix.slice(ndarray::s![..;-1, ..;-1]);
        let negates = (&matrix * &mirrored).sum() < 0.0;
        let mut factors = vec![];
        for row in matrix.outer_iter().take(rows.div_ceil(2)) {
            let half = |j: usize, sign: f64| T::narrow(0.5 * (row[j] + sign * row[columns - 1 - j]));
            factors.extend((0..columns.div_ceil(2)).map(|j| half(j, 1.0)));
            factors.extend((0..columns / 2).map(|j| half(j, -1.0)));
        }
        let apply: Apply<T> = with_size!(
            columns, N in [2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17 18 20 21 23 24] => dispatch_lines::<T, N>
        );
        Self { rows, columns, factors, negates, level: Level::new(), apply }
    }

    /// Sets `output` to the product with the lines of `input` whose entries are `stride` apart.
    pub fn store(&self, input: &[Lanes<T>], output: &mut [Lanes<T>], stride: usize) {
        self.store_fetching(input, output, stride, &[]);
    }

    pub fn store_fetching(
        &self,
        input: &[Lanes<T>],
        output: &mut [Lanes<T>],
        stride: usize,
        ahead: Ahead<T>,
    ) {
        (self.apply)(self, Lines { input, output, stride, accumulate: false, ahead });
    }

    /// As [`Self::store_fetching`], but adds to `output`.
    pub fn add_fetching(&self, input: &[Lanes<T>], output: &mut [Lanes<T>], stride: usize, ahead: Ahead<T>) {
        (self.apply)(self, Lines { input, output, stride, accumulate: true, ahead });
    }
}

fn dispatch_lines<T: Real, const N: usize>(matrix: &Contraction<T>, job: Lines<T>) {
    dispatch!(matrix.level, simd => lines::<_, T, N>(simd, matrix, job));
}

#[inline(always)]
fn lines<S: Simd, T: Real, const N: usize>(simd: S, matrix: &Contraction<T>, job: Lines<T>) {
    let Lines { input, output, stride, accumulate, ahead } = job;
    let (rows, negates, evens) = (matrix.rows, matrix.negates, N.div_ceil(2));
    let factors = &matrix.factors.as_chunks::<N>().0[..rows.div_ceil(2)];
    let blocks = input.len() / (N * stride);
    assert!(output.len() >= blocks * rows * stride);
    for block in 0..blocks {
        for offset in 0..stride {
            let source = input.as_ptr().wrapping_add(block * N * stride + offset);
            let target = output.as_mut_ptr().wrapping_add(block * rows * stride + offset);
            for start in ahead {
                let line = start.wrapping_add((block * stride + offset) * N).cast::<u8>();
                (0..N * size_of::<Lanes<T>>())
                    .step_by(CACHE_LINE)
                    .for_each(|byte| prefetch(line.wrapping_add(byte)));
            }
            let mut parts = [splat(simd, T::default()); N];
            for j in 0..evens {
                // SAFETY: both entries are in this block of the input.
                let (low, high) = unsafe {
                    (load(simd, &*source.add(j * stride)), load(simd, &*source.add((N - 1 - j) * stride)))
                };
                if j == N - 1 - j {
                    parts[j] = low;
                } else {
                    (parts[j], parts[evens + j]) = (low + high, low - high);
                }
            }
            for (i, row) in factors.iter().enumerate() {
                let mut even = parts[0] * splat(simd, row[0]);
                let mut odd = parts[evens] * splat(simd, row[evens]);
                for j in 1..evens {
                    even = parts[j].mul_add(splat(simd, row[j]), even);
                }
                for j in evens + 1..N {
                    odd = parts[j].mul_add(splat(simd, row[j]), odd);
                }
                let (mut upper, mut lower) = (even + odd, if negates { odd - even } else { even - odd });
                // SAFETY: both rows are in this block of the output, by the assertion. A middle
                // row is its own mirror, and gets the same value twice.
                unsafe {
                    let (first, last) = (target.add(i * stride), target.add((rows - 1 - i) * stride));
                    if accumulate {
                        upper += load(simd, &*first);
                        lower += load(simd, &*last);
                    }
                    lower.store_array(&mut *last);
                    upper.store_array(&mut *first);
                }
            }
        }
    }
}
