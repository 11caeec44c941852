// The circular functions and their inverses, for a type `real`.

const PI_real = 3.141592653589793;

// pi / 2 as a sum. The products of the first three terms with a 12-bit number are exact.
const QUARTER_TURN_f32 = array(0x1.922p0, -0x1.2aep-18, -0x1.deap-31, 0x1.18469898cc517p-44);
const QUARTER_TURN_f64 = array(0x1.921fb6p0, -0x1.777a5cp-25, -0x1.ee59dap-50, 0x1.98a2e03707345p-77);

// The angle quarters * pi / 2 + rest, where |rest| is at most about pi / 4.
struct Angle_real {
    quarters: u32,
    rest: real,
}

// Six digits in a queue. Here and in the table below, an indexed array would make software adapters
// take several times as long to compile.
struct Digits_real {
    first: vec3u,
    last: vec3u,
}

fn push_digit_real(digits: Digits_real, digit: u32) -> Digits_real {
    return Digits_real(vec3(digits.first.yz, digits.last.x), vec3(digits.last.yz, digit));
}

// The digit of 2 / pi, in base 4096, that counts 4096^-place.
fn two_over_pi_digit_real(place: i32) -> u32 {
    var row = vec4u(0xa2f983, 0x6e4e44, 0x1529fc, 0x2757d1);
    row = select(row, vec4u(0xf534dd, 0xc0db62, 0x95993c, 0x439041), place > 8);
    row = select(row, vec4u(0xfe5163, 0xabdebb, 0xc561b7, 0x246e3a), place > 16);
    row = select(row, vec4u(0x424dd2, 0xe00649, 0x2eea09, 0xd1921c), place > 24);
    row = select(row, vec4u(0xfe1deb, 0x1cb129, 0xa73ee8, 0x8235f5), place > 32);
    row = select(row, vec4u(0x2ebb44, 0x84e99c, 0x7026b4, 0x5f7e41), place > 40);
    row = select(row, vec4u(0x3991d6, 0x398353, 0x39f49c, 0x845f8b), place > 48);
    row = select(row, vec4u(0xbdf928, 0x3b1ff8, 0x97ffde, 0x05980f), place > 56);
    row = select(row, vec4u(0xef2f11, 0x8b5a0a, 0x6d1f6d, 0x367ecf), place > 64);
    row = select(row, vec4u(0x27cb09, 0xb74f46, 0x3f669e, 0x5fea2d), place > 72);
    row = select(row, vec4u(0x7527ba, 0xc7ebe5, 0xf17b3d, 0x0739f7), place > 80);
    row = select(row, vec4u(0x8a5292, 0xea6bfb, 0x5fb11f, 0x8d5d08), place > 88);
    row = select(row, vec4u(0x560330, 0x46fc7b, 0x6babf0, 0xcfbc20), place > 96);
    let pair = row[((place - 1) >> 1u) & 3];
    return select(select(pair & 4095u, pair >> 12u, (place & 1) == 1), 0u, place < 1);
}

// Payne and Hanek's reduction: long multiplication of x by 2 / pi in base 4096, without the
// columns that count only whole turns.
fn reduce_large_real(x: real) -> Angle_real {
    let places = exponent_real(x) / 12;
    var digits = Digits_real();
    var remainder = scale_real(x, -12 * places);
    for (var i = 0; i < 6; i++) {
        let digit = floor(remainder);
        digits = push_digit_real(digits, u32(f32(digit)));
        remainder = opaque_real(remainder - digit) * 4096.0;
    }

    // The fraction and one less the fraction are both summed, since either may be tiny.
    var fraction = real(0);
    var complement = real(0);
    var window = Digits_real();
    var sum = 0u;
    for (var column = 18; column >= 0; column--) {
        fraction = (fraction + real(f32(sum & 4095u))) * (1.0 / 4096.0);
        complement = (complement + real(f32(~sum & 4095u))) * (1.0 / 4096.0);
        window = push_digit_real(window, two_over_pi_digit_real(places + column - 5));
        sum = (sum >> 12u) + dot(digits.first, window.first) + dot(digits.last, window.last);
    }
    let up = fraction > 0.5;
    return Angle_real(sum + u32(up), select(fraction, -complement, up) * (PI_real / 2.0));
}

// Reduces |x|. The rest is NaN unless x is finite.
fn reduce_real(x: real) -> Angle_real {
    let size = abs(x);
    if is_finite_real(x) && size >= 4096.0 {
        return reduce_large_real(size);
    }
    let quarters = round(f32(size) * (2.0 / PI_real));
    let k = real(quarters);
    var rest = opaque_real(size - k * QUARTER_TURN_real[0]);
    rest = opaque_real(rest - k * QUARTER_TURN_real[1]);
    rest = opaque_real(rest - k * QUARTER_TURN_real[2]);
    rest = opaque_real(rest - k * QUARTER_TURN_real[3]);
    return Angle_real(u32(quarters), select(nan_real(), rest, is_finite_real(x)));
}

// The sine of an angle plus some quarter turns, by the Taylor series of sin or cos.
fn turned_sine_real(angle: Angle_real, turn: u32) -> real {
    let quarters = angle.quarters + turn;
    let cosine = (quarters & 1u) != 0u;
    let z = angle.rest * angle.rest;
    var p = select(real(1.0 / 355687428096000.0), 1.0 / 20922789888000.0, cosine);
    p = p * z - select(real(1.0 / 1307674368000.0), 1.0 / 87178291200.0, cosine);
    p = p * z + select(real(1.0 / 6227020800.0), 1.0 / 479001600.0, cosine);
    p = p * z - select(real(1.0 / 39916800.0), 1.0 / 3628800.0, cosine);
    p = p * z + select(real(1.0 / 362880.0), 1.0 / 40320.0, cosine);
    p = p * z - select(real(1.0 / 5040.0), 1.0 / 720.0, cosine);
    p = p * z + select(real(1.0 / 120.0), 1.0 / 24.0, cosine);
    p = p * z - select(real(1.0 / 6.0), 1.0 / 2.0, cosine);
    let first = select(angle.rest, 1.0, cosine);
    return negate_if_real(first + first * z * p, (quarters & 2u) != 0u);
}

fn sin_real(x: real) -> real {
    return negate_if_real(turned_sine_real(reduce_real(x), 0u), has_sign_real(x));
}

fn cos_real(x: real) -> real {
    return turned_sine_real(reduce_real(x), 1u);
}

fn tan_real(x: real) -> real {
    let angle = reduce_real(x);
    return negate_if_real(turned_sine_real(angle, 0u) / turned_sine_real(angle, 1u), has_sign_real(x));
}

fn atan2_real(y: real, x: real) -> real {
    // The tangent of the angle to the nearest axis, and then to the nearest axis or diagonal.
    let steep = abs(y) > abs(x);
    let near = select(abs(y), abs(x), steep);
    let far = select(abs(x), abs(y), steep);
    let slope = select(select(real(1), near / far, is_finite_real(near)), 0.0, near == 0.0);
    let diagonal = slope > sqrt(2.0) - 1.0;
    let t = select(slope, (slope - 1.0) / (slope + 1.0), diagonal);

    // A least-squares fit at Chebyshev points, within 6e-18 of atan(t) / t.
    let z = t * t;
    var p = real(-0.017881529372874117);
    p = p * z + 0.03803994189909964;
    p = p * z - 0.05038283396175301;
    p = p * z + 0.058476492626999436;
    p = p * z - 0.06663068906940689;
    p = p * z + 0.07692056897477961;
    p = p * z - 0.09090897555750634;
    p = p * z + 0.11111110775759506;
    p = p * z - 0.14285714280024722;
    p = p * z + 0.19999999999951631;
    p = p * z - 0.33333333333333187;

    var eighths = select(0.0f, 1.0f, diagonal);
    eighths = select(eighths, 2.0 - eighths, steep);
    eighths = select(eighths, 4.0 - eighths, has_sign_real(x));
    let size = real(eighths) * (PI_real / 4.0) + negate_if_real(t + t * z * p, steep != has_sign_real(x));
    return select(negate_if_real(size, has_sign_real(y)), nan_real(), is_nan_real(x) || is_nan_real(y));
}

fn atan_real(x: real) -> real {
    return atan2_real(x, 1.0);
}

// sqrt(1 - x^2), without cancellation.
fn other_leg_real(x: real) -> real {
    return sqrt_real(opaque_real(1.0 - x) * opaque_real(1.0 + x));
}

fn asin_real(x: real) -> real {
    return atan2_real(x, other_leg_real(x));
}

fn acos_real(x: real) -> real {
    return atan2_real(other_leg_real(x), x);
}
