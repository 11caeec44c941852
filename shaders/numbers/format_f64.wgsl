// What the generic functions need to know about native f64. The names mean what they do for f32.

const EXP_LIMIT_f64 = 800.0;

// These two are bit casts, low word first. WGSL can spell them only through u64, which a device
// need not have, so `module` fills their bodies in.
fn bits_f64(x: f64) -> vec2u {
    return vec2u();
}

fn from_bits_f64(bits: vec2u) -> f64 {
    return f64();
}

fn opaque_f64(x: f64) -> f64 {
    return from_bits_f64(bits_f64(x) ^ vec2(opaque_zero()));
}

fn is_finite_f64(x: f64) -> bool {
    return (bits_f64(x).y & 0x7ff00000u) != 0x7ff00000u;
}

fn is_nan_f64(x: f64) -> bool {
    let bits = bits_f64(x);
    return ((bits.y & 0x7fffffffu) | min(bits.x, 1u)) > 0x7ff00000u;
}

fn has_sign_f64(x: f64) -> bool {
    return bits_f64(x).y >= 0x80000000u;
}

fn exponent_f64(x: f64) -> i32 {
    return i32((bits_f64(x).y >> 20u) & 0x7ffu) - 1023;
}

fn power_of_two_f64(n: i32) -> f64 {
    return from_bits_f64(vec2(0u, u32(n + 1023) << 20u));
}

fn head_f64(x: f64) -> f64 {
    return from_bits_f64(bits_f64(x) & vec2(0xf8000000u, 0xffffffffu));
}

// Vulkan promises only single precision for the built-in, hence a step of Newton's method.
fn sqrt_f64(x: f64) -> f64 {
    let root = opaque_f64(sqrt(x));
    let refined = select(root + 0.5 * opaque_f64(x / root - root), x, x == 0.0 || !is_finite_f64(x));
    return select(refined, nan_f64(), x < 0.0);
}
