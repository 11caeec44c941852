//! The unit of the CPU's arithmetic: the same node of eight elements.

use crate::backend::Width;
use bytemuck::Pod;
use fearless_simd::{Simd, SimdBase, SimdFloat, SimdFloatElement, f32x8, f64x8};
use std::ops::{Add, AddAssign, Mul};

pub const LANES: usize = 8;

pub const CACHE_LINE: usize = 64;

pub type Lanes<T> = [T; LANES];

pub trait Real:
    SimdFloatElement + Pod + Send + Sync + Add<Output = Self> + AddAssign + Mul<Output = Self>
{
    const WIDTH: Width;
    type Vector<S: Simd>: SimdFloat<S, Element = Self, Array = Lanes<Self>>;
    fn narrow(value: f64) -> Self;
    fn widen(self) -> f64;
}

impl Real for f64 {
    const WIDTH: Width = Width::Full;
    type Vector<S: Simd> = f64x8<S>;

    #[inline(always)]
    fn narrow(value: f64) -> Self {
        value
    }

    #[inline(always)]
    fn widen(self) -> f64 {
        self
    }
}

impl Real for f32 {
    const WIDTH: Width = Width::Single;
    type Vector<S: Simd> = f32x8<S>;

    #[inline(always)]
    fn narrow(value: f64) -> Self {
        value as f32
    }

    #[inline(always)]
    fn widen(self) -> f64 {
        self.into()
    }
}

#[inline(always)]
pub fn load<S: Simd, T: Real>(simd: S, lanes: &Lanes<T>) -> T::Vector<S> {
    T::Vector::<S>::load_array_ref(simd, lanes)
}

#[inline(always)]
pub fn splat<S: Simd, T: Real>(simd: S, value: T) -> T::Vector<S> {
    T::Vector::<S>::splat(simd, value)
}

/// Evaluates `$body` with `$type` standing for the number type of a [`Width`].
macro_rules! with_width {
    ($width:expr, $type:ident => $body:expr) => {
        match $width {
            $crate::backend::Width::Full => {
                type $type = f64;
                $body
            }
            $crate::backend::Width::Single => {
                type $type = f32;
                $body
            }
        }
    };
}
pub(super) use with_width;

/// Asks for a cache line that will be needed soon. Any address will do.
#[inline(always)]
pub fn prefetch(address: *const u8) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch never faults, and every x86-64 processor has one.
    unsafe {
        std::arch::x86_64::_mm_prefetch(address.cast(), std::arch::x86_64::_MM_HINT_T1);
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = address;
}
