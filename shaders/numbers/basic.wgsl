// Special values, signs and scaling, for a type `real`.

fn infinity_real() -> real {
    return real(bitcast<f32>(0x7f800000u ^ opaque_zero()));
}

fn nan_real() -> real {
    return real(bitcast<f32>(0x7fc00000u ^ opaque_zero()));
}

fn negate_if_real(x: real, negate: bool) -> real {
    return select(x, -x, negate);
}

// x 2^n, even where 2^n alone is out of range.
fn scale_real(x: real, n: i32) -> real {
    let half = n >> 1u;
    return opaque_real(x * power_of_two_real(half)) * power_of_two_real(n - half);
}

// As on the host, a NaN gives way to a number.
fn min_real(a: real, b: real) -> real {
    return select(a, b, is_nan_real(a) || (b < a && !is_nan_real(b)));
}

fn max_real(a: real, b: real) -> real {
    return select(a, b, is_nan_real(a) || (b > a && !is_nan_real(b)));
}
