//! Numbers as bytes in a buffer.

use crate::backend::{Precision, Width};

/// The number type that holds values of one width.
pub(super) fn format(width: Width, precision: Precision) -> Precision {
    match width {
        Width::Full => precision,
        Width::Single => Precision::F32,
    }
}

/// The nearest two-float number, high part first. Infinities and NaN have a low part of zero.
pub(super) fn split(value: f64) -> [f32; 2] {
    let high = value as f32;
    [high, if high.is_finite() { (value - f64::from(high)) as f32 } else { 0.0 }]
}

fn join([high, low]: [f32; 2]) -> f64 {
    // Adding a low part of zero would lose the sign of a negative zero.
    if high.is_finite() && low != 0.0 { f64::from(high) + f64::from(low) } else { f64::from(high) }
}

/// The value of the nearest two-float number.
pub(super) fn rounded(value: f64) -> f64 {
    join(split(value))
}

/// The bytes that one value takes, which is also its alignment.
pub fn size(width: Width, precision: Precision) -> usize {
    match format(width, precision) {
        Precision::F64 | Precision::F32x2 => 8,
        Precision::F32 => 4,
    }
}

/// Values as a shader reads them.
pub fn encode(values: &[f64], width: Width, precision: Precision) -> Vec<u8> {
    let mut bytes = vec![0; values.len() * size(width, precision)];
    encode_into(values, width, precision, &mut bytes);
    bytes
}

/// [`encode`] into a slice of exactly the right length, at any alignment.
pub fn encode_into(values: &[f64], width: Width, precision: Precision, bytes: &mut [u8]) {
    fn fill<T: bytemuck::Pod>(bytes: &mut [u8], values: &[f64], convert: impl Fn(f64) -> T) {
        assert_eq!(bytes.len(), values.len() * size_of::<T>(), "bytes for {} values", values.len());
        for (slot, &value) in bytes.chunks_exact_mut(size_of::<T>()).zip(values) {
            slot.copy_from_slice(bytemuck::bytes_of(&convert(value)));
        }
    }
    match format(width, precision) {
        Precision::F64 => fill(bytes, values, |value| value),
        Precision::F32x2 => fill(bytes, values, split),
        Precision::F32 => fill(bytes, values, |value| value as f32),
    }
}

/// The values that a shader wrote, from bytes at any alignment.
pub fn decode(bytes: &[u8], width: Width, precision: Precision) -> Vec<f64> {
    fn read<T: bytemuck::Pod>(bytes: &[u8], convert: impl Fn(T) -> f64) -> Vec<f64> {
        bytes.chunks_exact(size_of::<T>()).map(bytemuck::pod_read_unaligned).map(convert).collect()
    }
    match format(width, precision) {
        Precision::F64 => read(bytes, |value: f64| value),
        Precision::F32x2 => read(bytes, join),
        Precision::F32 => read(bytes, |value: f32| value.into()),
    }
}
