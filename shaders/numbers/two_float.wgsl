// Two-float arithmetic. A number is the sum x + y of a vec2f, and x is the f32 nearest to it.
// That gives 48 bits within the range of f32. Below 1e-23 y may underflow, which costs digits.
// An infinity or NaN is held in x, with y zero.
//
// The lowering pass calls `two_float_<operation>` in place of each operation on f64. It
// flattens the calls within these functions, so they have no branches, `&&`, `||` or variables.
//
// The rounding errors computed here are zero in exact algebra, and shader compilers know it. So
// each value whose rounding matters passes through `two_float_pin`. Nothing needs `fma` to be fused.

var<private> two_float_zero: u32;

// Called first by each entry point.
fn two_float_start() {
    two_float_zero = opaque_zero();
}

// The same value, about which a compiler can assume nothing.
fn two_float_pin(a: f32) -> f32 {
    return bitcast<f32>(bitcast<u32>(a) ^ two_float_zero);
}

// a + b exactly (Knuth).
fn two_float_sum(a: f32, b: f32) -> vec2f {
    let sum = two_float_pin(a + b);
    let b_part = two_float_pin(sum - a);
    let a_part = two_float_pin(sum - b_part);
    return vec2(sum, two_float_pin(a - a_part) + two_float_pin(b - b_part));
}

// large + small exactly, where the first has the larger exponent (Dekker).
fn two_float_ordered_sum(large: f32, small: f32) -> vec2f {
    let pinned = two_float_pin(small);
    let sum = two_float_pin(large + pinned);
    return vec2(sum, two_float_pin(pinned - two_float_pin(sum - large)));
}

// Two parts of 12 bits each. Unlike a split by multiplication, a mask cannot overflow.
fn two_float_halves(a: f32) -> vec2f {
    let head = bitcast<f32>(bitcast<u32>(a) & 0xfffff000u);
    return vec2(head, two_float_pin(a - head));
}

// a b exactly (Dekker).
fn two_float_product(a: f32, b: f32) -> vec2f {
    let product = two_float_pin(a * b);
    let p = two_float_halves(a);
    let q = two_float_halves(b);
    let first = two_float_pin(p.x * q.x - product);
    let second = two_float_pin(first + p.x * q.y);
    let third = two_float_pin(second + p.y * q.x);
    return vec2(product, third + p.y * q.y);
}

// The result of plain f32 arithmetic stands where the careful one is zero, infinite or NaN: there
// the error terms lose the sign of a zero, and turn an infinity into NaN.
fn two_float_settle(careful: vec2f, plain: f32) -> vec2f {
    let normal = ((bitcast<u32>(careful.x) + 0x00800000u) & 0x7f000000u) != 0u;
    return select(vec2(plain, 0.0), careful, normal);
}

// The low parts are summed exactly too, which keeps the relative error small under cancellation.
fn two_float_add(a: vec2f, b: vec2f) -> vec2f {
    let high = two_float_sum(a.x, b.x);
    let low = two_float_sum(a.y, b.y);
    let rough = two_float_ordered_sum(high.x, high.y + low.x);
    let sum = two_float_ordered_sum(rough.x, rough.y + low.y);
    return select(vec2(high.x, 0.0), sum, (bitcast<u32>(sum.x) & 0x7f800000u) != 0x7f800000u);
}

fn two_float_subtract(a: vec2f, b: vec2f) -> vec2f {
    return two_float_add(a, -b);
}

fn two_float_multiply(a: vec2f, b: vec2f) -> vec2f {
    let high = two_float_product(a.x, b.x);
    return two_float_settle(two_float_ordered_sum(high.x, high.y + (a.x * b.y + a.y * b.x)), high.x);
}

// The forms for a shader that declares `QUICK_ARITHMETIC`, at half the cost. A sum is right to a
// rounding of its operands, not of itself, which is all that a sum of rounded products can use.
// A product's parts may overlap by a bit or two, and an infinity may turn into NaN.
fn two_float_quick_add(a: vec2f, b: vec2f) -> vec2f {
    let high = two_float_sum(a.x, b.x);
    let low = two_float_pin(high.y + (a.y + b.y));
    let sum = two_float_pin(high.x + low);
    return vec2(sum, low - two_float_pin(sum - high.x));
}

fn two_float_quick_subtract(a: vec2f, b: vec2f) -> vec2f {
    return two_float_quick_add(a, -b);
}

fn two_float_quick_multiply(a: vec2f, b: vec2f) -> vec2f {
    let high = two_float_product(a.x, b.x);
    return vec2(high.x, high.y + (a.x * b.y + a.y * b.x));
}

fn two_float_fma(a: vec2f, b: vec2f, c: vec2f) -> vec2f {
    return two_float_add(two_float_multiply(a, b), c);
}

// a - b q, where q is close to a / b.
fn two_float_remainder(a: vec2f, b: vec2f, q: f32) -> f32 {
    let product = two_float_product(b.x, q);
    return two_float_pin(two_float_pin(a.x - product.x) - two_float_pin(product.y)) + (a.y - b.y * q);
}

// A device's quotients and roots may be a few ulp off. So one correction mends the high part, and a
// second finds the low part.
fn two_float_divide(a: vec2f, b: vec2f) -> vec2f {
    let plain = two_float_pin(a.x / b.x);
    let high = two_float_pin(plain + two_float_remainder(a, b, plain) / b.x);
    return two_float_settle(two_float_ordered_sum(high, two_float_remainder(a, b, high) / b.x), plain);
}

fn two_float_sqrt(a: vec2f) -> vec2f {
    let plain = two_float_pin(sqrt(a.x));
    let slope = 0.5 / plain;
    let high = two_float_pin(plain + slope * two_float_remainder(a, vec2(plain, 0.0), plain));
    let low = slope * two_float_remainder(a, vec2(high, 0.0), high);
    return two_float_settle(two_float_ordered_sum(high, low), plain);
}

fn two_float_abs(a: vec2f) -> vec2f {
    return select(a, -a, bitcast<i32>(a.x) < 0);
}

fn two_float_floor(a: vec2f) -> vec2f {
    let high = floor(a.x);
    return select(vec2(high, 0.0), two_float_ordered_sum(high, floor(a.y)), (high == a.x) & (a.y != 0.0));
}

fn two_float_equal(a: vec2f, b: vec2f) -> bool {
    return all(a == b);
}

fn two_float_not_equal(a: vec2f, b: vec2f) -> bool {
    return !all(a == b);
}

fn two_float_less(a: vec2f, b: vec2f) -> bool {
    return (a.x < b.x) | ((a.x == b.x) & (a.y < b.y));
}

fn two_float_less_equal(a: vec2f, b: vec2f) -> bool {
    return (a.x < b.x) | ((a.x == b.x) & (a.y <= b.y));
}

fn two_float_greater(a: vec2f, b: vec2f) -> bool {
    return two_float_less(b, a);
}

fn two_float_greater_equal(a: vec2f, b: vec2f) -> bool {
    return two_float_less_equal(b, a);
}

fn two_float_min(a: vec2f, b: vec2f) -> vec2f {
    return select(a, b, two_float_less(b, a));
}

fn two_float_max(a: vec2f, b: vec2f) -> vec2f {
    return select(a, b, two_float_less(a, b));
}

fn two_float_clamp(a: vec2f, lowest: vec2f, highest: vec2f) -> vec2f {
    return two_float_min(two_float_max(a, lowest), highest);
}

// Pinned, or the arithmetic that made `a` could be fused with what follows.
fn two_float_from_f32(a: f32) -> vec2f {
    return vec2(two_float_pin(a), 0.0);
}

fn two_float_from_u32(a: u32) -> vec2f {
    return two_float_ordered_sum(f32(a & 0xffff0000u), f32(a & 0xffffu));
}

fn two_float_from_i32(a: i32) -> vec2f {
    return two_float_ordered_sum(f32(a & ~0xff), f32(a & 0xff));
}

fn two_float_from_bool(a: bool) -> vec2f {
    return vec2(f32(a), 0.0);
}

fn two_float_to_f32(a: vec2f) -> f32 {
    return a.x;
}

fn two_float_to_u32(a: vec2f) -> u32 {
    let whole = two_float_floor(two_float_clamp(a, vec2(0.0), vec2(0x1p32, -1.0)));
    // The high part alone may be out of range.
    let upper = floor(whole.x * 0x1p-16);
    return (u32(upper) << 16u) + u32(whole.x - upper * 0x1p16) + u32(i32(whole.y));
}

fn two_float_to_i32(a: vec2f) -> i32 {
    let size = two_float_to_u32(two_float_abs(a));
    return i32(select(min(size, 0x7fffffffu), 0u - min(size, 0x80000000u), a.x < 0.0));
}

fn two_float_to_f64(a: vec2f) -> vec2f {
    return a;
}
