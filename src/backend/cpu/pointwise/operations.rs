//! The interpreter's inner loops. In each, the first stream takes the result and may be one of the
//! others.
//!
//! # Safety
//! Every stream must be valid for `length` lanes.

use super::super::lanes::{LANES, Lanes, Real, load, splat};
use super::code::Fusion;
use crate::backend::Reduce;
use crate::formula::{Binary, Unary};
use fearless_simd::{Select, Simd, SimdBase, SimdFloat};

/// Consecutive lanes, or the same lanes again and again.
#[derive(Clone, Copy)]
pub struct Stream<T> {
    start: *mut Lanes<T>,
    step: usize,
}

impl<T: Real> Stream<T> {
    pub fn running(start: *mut Lanes<T>) -> Self {
        Self { start, step: 1 }
    }

    pub fn repeating(start: *mut Lanes<T>) -> Self {
        Self { start, step: 0 }
    }

    pub fn cast<U>(self) -> Stream<U> {
        Stream { start: self.start.cast(), step: self.step }
    }

    #[inline(always)]
    pub unsafe fn get(self, index: usize) -> Lanes<T> {
        // SAFETY: see the module.
        unsafe { *self.start.add(index * self.step) }
    }

    #[inline(always)]
    unsafe fn set(self, index: usize, lanes: Lanes<T>) {
        // SAFETY: see the module; results are always running streams.
        unsafe { *self.start.add(index) = lanes }
    }

    /// A running stream that nothing else refers to, as a slice.
    pub unsafe fn numbers<'a>(self, length: usize) -> &'a mut [T] {
        // SAFETY: see the module.
        unsafe { std::slice::from_raw_parts_mut(self.start.cast(), length * LANES) }
    }
}

/// Stores `$result` for each position, with each `$name` standing for that stream's vector there.
macro_rules! each {
    ($simd:ident, $length:ident, $to:ident <- $($name:ident),* => $result:expr) => {
        for index in 0..$length {
            // SAFETY: see the module.
            let ($($name,)*) = unsafe { ($(load($simd, &$name.get(index)),)*) };
            let result = $result.to_array();
            // SAFETY: see the module.
            unsafe { $to.set(index, result) };
        }
    };
}

#[inline(always)]
pub unsafe fn convert<T: Real, U: Real>(to: Stream<T>, from: Stream<U>, length: usize) {
    for index in 0..length {
        // SAFETY: see the module.
        let source = unsafe { from.get(index) };
        let mut target = Lanes::<T>::default();
        for lane in 0..LANES {
            target[lane] = T::narrow(source[lane].widen());
        }
        // SAFETY: see the module.
        unsafe { to.set(index, target) };
    }
}

/// For the functions that have no vector instruction.
#[inline(never)]
unsafe fn lane_by_lane<T: Real>(
    [to, a, b]: [Stream<T>; 3],
    length: usize,
    function: &dyn Fn(f64, f64) -> f64,
) {
    for index in 0..length {
        // SAFETY: see the module.
        unsafe {
            let (a, b) = (a.get(index), b.get(index));
            to.set(index, std::array::from_fn(|lane| T::narrow(function(a[lane].widen(), b[lane].widen()))));
        }
    }
}

#[inline(always)]
pub unsafe fn unary<S: Simd, T: Real>(simd: S, operator: Unary, [to, a]: [Stream<T>; 2], length: usize) {
    match operator {
        Unary::Negate => each!(simd, length, to <- a => -a),
        Unary::Abs => each!(simd, length, to <- a => a.abs()),
        Unary::Sqrt => each!(simd, length, to <- a => a.sqrt()),
        // SAFETY: see the module.
        _ => unsafe { lane_by_lane([to, a, a], length, &|x, _| operator.apply(x)) },
    }
}

#[inline(always)]
pub unsafe fn binary<S: Simd, T: Real>(simd: S, operator: Binary, [to, a, b]: [Stream<T>; 3], length: usize) {
    let (zero, one) = (splat(simd, T::narrow(0.0)), splat(simd, T::narrow(1.0)));
    match operator {
        Binary::Add => each!(simd, length, to <- a, b => a + b),
        Binary::Subtract => each!(simd, length, to <- a, b => a - b),
        Binary::Multiply => each!(simd, length, to <- a, b => a * b),
        Binary::Divide => each!(simd, length, to <- a, b => a / b),
        Binary::Min => each!(simd, length, to <- a, b => a.min_precise(b)),
        Binary::Max => each!(simd, length, to <- a, b => a.max_precise(b)),
        Binary::Less => each!(simd, length, to <- a, b => a.simd_lt(b).select(one, zero)),
        Binary::LessOrEqual => each!(simd, length, to <- a, b => a.simd_le(b).select(one, zero)),
        Binary::Equal => each!(simd, length, to <- a, b => a.simd_eq(b).select(one, zero)),
        Binary::NotEqual => each!(simd, length, to <- a, b => a.simd_eq(b).select(zero, one)),
        // SAFETY: see the module.
        Binary::Power | Binary::Atan2 => unsafe {
            lane_by_lane([to, a, b], length, &|a, b| operator.apply(a, b))
        },
    }
}

#[inline(always)]
pub unsafe fn fused<S: Simd, T: Real>(simd: S, form: Fusion, [to, a, b, c]: [Stream<T>; 4], length: usize) {
    match form {
        Fusion::ProductPlus => each!(simd, length, to <- a, b, c => a.mul_add(b, c)),
        Fusion::ProductMinus => each!(simd, length, to <- a, b, c => a.mul_sub(b, c)),
        Fusion::MinusProduct => each!(simd, length, to <- a, b, c => (-a).mul_add(b, c)),
        Fusion::ProductTimes => each!(simd, length, to <- a, b, c => a * b * c),
    }
}

#[inline(always)]
pub unsafe fn select<S: Simd, T: Real>(simd: S, [to, test, a, b]: [Stream<T>; 4], length: usize) {
    let zero = splat(simd, T::default());
    each!(simd, length, to <- test, a, b => test.simd_eq(zero).select(b, a));
}

/// Each lane's reduction of the products of two streams.
#[inline(always)]
pub unsafe fn reduce<S: Simd, T: Real>(
    simd: S,
    reduce: Reduce,
    [a, b]: [Stream<T>; 2],
    length: usize,
) -> Lanes<T> {
    // Two running results hide the latency of each step.
    let mut results = [splat(simd, T::narrow(reduce.identity())); 2];
    for index in 0..length {
        // SAFETY: see the module.
        let (a, b) = unsafe { (load(simd, &a.get(index)), load(simd, &b.get(index))) };
        let next =
            if reduce == Reduce::Sum { a.mul_add(b, results[0]) } else { (a * b).max_precise(results[0]) };
        results = [results[1], next];
    }
    (if reduce == Reduce::Sum { results[0] + results[1] } else { results[0].max_precise(results[1]) })
        .to_array()
}
