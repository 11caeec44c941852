//! The interpreter's inner loops. In each, the first stream takes the result and may be one of the
//! others.
//!
//! # Safety
//! Every stream must be valid for the length of the span.

use super::super::lanes::{LANES, Lanes, Real, load, prefetch, splat};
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

/// The lanes that an operation covers, and the memory that it fetches meanwhile for later blocks.
#[derive(Clone, Copy)]
pub struct Span {
    pub length: usize,
    /// Addresses, each with the bytes by which it moves on for each lanes.
    pub ahead: [(*const u8, usize); 2],
}

impl Span {
    #[inline(always)]
    fn indices(self) -> impl Iterator<Item = usize> {
        (0..self.length).inspect(move |index| {
            self.ahead.into_iter().for_each(|(start, step)| prefetch(start.wrapping_add(index * step)))
        })
    }
}

/// Stores `$result` for each position, with each `$name` standing for that stream's vector there.
macro_rules! each {
    ($simd:ident, $span:ident, $to:ident <- $($name:ident),* => $result:expr) => {
        for index in $span.indices() {
            // SAFETY: see the module.
            let ($($name,)*) = unsafe { ($(load($simd, &$name.get(index)),)*) };
            let result = $result.to_array();
            // SAFETY: see the module.
            unsafe { $to.set(index, result) };
        }
    };
}

#[inline(always)]
pub unsafe fn convert<T: Real, U: Real>(to: Stream<T>, from: Stream<U>, span: Span) {
    for index in span.indices() {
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
unsafe fn lane_by_lane<T: Real>([to, a, b]: [Stream<T>; 3], span: Span, function: &dyn Fn(f64, f64) -> f64) {
    for index in span.indices() {
        // SAFETY: see the module.
        unsafe {
            let (a, b) = (a.get(index), b.get(index));
            to.set(index, std::array::from_fn(|lane| T::narrow(function(a[lane].widen(), b[lane].widen()))));
        }
    }
}

#[inline(always)]
pub unsafe fn unary<S: Simd, T: Real>(simd: S, operator: Unary, [to, a]: [Stream<T>; 2], span: Span) {
    match operator {
        Unary::Negate => each!(simd, span, to <- a => -a),
        Unary::Abs => each!(simd, span, to <- a => a.abs()),
        Unary::Sqrt => each!(simd, span, to <- a => a.sqrt()),
        // SAFETY: see the module.
        _ => unsafe { lane_by_lane([to, a, a], span, &|x, _| operator.apply(x)) },
    }
}

#[inline(always)]
pub unsafe fn binary<S: Simd, T: Real>(simd: S, operator: Binary, [to, a, b]: [Stream<T>; 3], span: Span) {
    let (zero, one) = (splat(simd, T::narrow(0.0)), splat(simd, T::narrow(1.0)));
    match operator {
        Binary::Add => each!(simd, span, to <- a, b => a + b),
        Binary::Subtract => each!(simd, span, to <- a, b => a - b),
        Binary::Multiply => each!(simd, span, to <- a, b => a * b),
        Binary::Divide => each!(simd, span, to <- a, b => a / b),
        Binary::Min => each!(simd, span, to <- a, b => a.min_precise(b)),
        Binary::Max => each!(simd, span, to <- a, b => a.max_precise(b)),
        Binary::Less => each!(simd, span, to <- a, b => a.simd_lt(b).select(one, zero)),
        Binary::LessOrEqual => each!(simd, span, to <- a, b => a.simd_le(b).select(one, zero)),
        Binary::Equal => each!(simd, span, to <- a, b => a.simd_eq(b).select(one, zero)),
        Binary::NotEqual => each!(simd, span, to <- a, b => a.simd_eq(b).select(zero, one)),
        // SAFETY: see the module.
        Binary::Power | Binary::Atan2 => unsafe {
            lane_by_lane([to, a, b], span, &|a, b| operator.apply(a, b))
        },
    }
}

#[inline(always)]
pub unsafe fn fused<S: Simd, T: Real>(simd: S, form: Fusion, [to, a, b, c]: [Stream<T>; 4], span: Span) {
    match form {
        Fusion::ProductPlus => each!(simd, span, to <- a, b, c => a.mul_add(b, c)),
        Fusion::ProductMinus => each!(simd, span, to <- a, b, c => a.mul_sub(b, c)),
        Fusion::MinusProduct => each!(simd, span, to <- a, b, c => (-a).mul_add(b, c)),
        Fusion::ProductTimes => each!(simd, span, to <- a, b, c => a * b * c),
    }
}

#[inline(always)]
pub unsafe fn select<S: Simd, T: Real>(simd: S, [to, test, a, b]: [Stream<T>; 4], span: Span) {
    let zero = splat(simd, T::default());
    each!(simd, span, to <- test, a, b => test.simd_eq(zero).select(b, a));
}

/// Each lane's reduction of the products of two streams.
#[inline(always)]
pub unsafe fn reduce<S: Simd, T: Real>(
    simd: S,
    reduce: Reduce,
    [a, b]: [Stream<T>; 2],
    span: Span,
) -> Lanes<T> {
    // Two running results hide the latency of each step.
    let mut results = [splat(simd, T::narrow(reduce.identity())); 2];
    for index in span.indices() {
        // SAFETY: see the module.
        let (a, b) = unsafe { (load(simd, &a.get(index)), load(simd, &b.get(index))) };
        let next =
            if reduce == Reduce::Sum { a.mul_add(b, results[0]) } else { (a * b).max_precise(results[0]) };
        results = [results[1], next];
    }
    (if reduce == Reduce::Sum { results[0] + results[1] } else { results[0].max_precise(results[1]) })
        .to_array()
}
