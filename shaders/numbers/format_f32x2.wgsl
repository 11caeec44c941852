// What the generic functions need to know about an f64 that will be lowered to two floats.
// The names mean what they do for f32, and `f32(x)` is the high part.

const EXP_LIMIT_f64 = EXP_LIMIT_f32;

// Two-float arithmetic guards itself.
fn opaque_f64(x: f64) -> f64 {
    return x;
}

fn is_finite_f64(x: f64) -> bool {
    return is_finite_f32(f32(x));
}

fn is_nan_f64(x: f64) -> bool {
    return is_nan_f32(f32(x));
}

fn has_sign_f64(x: f64) -> bool {
    return has_sign_f32(f32(x));
}

fn exponent_f64(x: f64) -> i32 {
    return exponent_f32(f32(x));
}

fn power_of_two_f64(n: i32) -> f64 {
    return f64(power_of_two_f32(n));
}

fn head_f64(x: f64) -> f64 {
    return f64(f32(x));
}

fn sqrt_f64(x: f64) -> f64 {
    return select(sqrt(x), nan_f64(), x < 0.0);
}
