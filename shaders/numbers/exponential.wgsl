// exp, log, pow, the hyperbolic functions and erf, for a type `real`.

// ln 2 in two parts. The first has 16 bits, so its product with an exponent is exact.
const LN_2_HEAD_real = 45426.0 / 65536.0;
const LN_2_TAIL_real = 1.4286068203094173e-6;

// The number (1 + excess) 2^exponent.
struct Scaled_real {
    excess: real,
    exponent: i32,
}

// A number with more digits than one `real` has: head + tail, where the tail is much the smaller.
struct Extended_real {
    head: real,
    tail: real,
}

// exp(head + tail) for |head| up to EXP_LIMIT, by Taylor's series on |r| <= ln(2) / 2.
fn exp_scaled_real(head: real, tail: real) -> Scaled_real {
    let k = round((f32(head) + f32(tail)) * (1.0 / (LN_2_HEAD_real + LN_2_TAIL_real)));
    let r = opaque_real(head - real(k) * LN_2_HEAD_real) + opaque_real(tail - real(k) * LN_2_TAIL_real);
    var p = real(1.0 / 6227020800.0);
    p = p * r + 1.0 / 479001600.0;
    p = p * r + 1.0 / 39916800.0;
    p = p * r + 1.0 / 3628800.0;
    p = p * r + 1.0 / 362880.0;
    p = p * r + 1.0 / 40320.0;
    p = p * r + 1.0 / 5040.0;
    p = p * r + 1.0 / 720.0;
    p = p * r + 1.0 / 120.0;
    p = p * r + 1.0 / 24.0;
    p = p * r + 1.0 / 6.0;
    p = p * r + 1.0 / 2.0;
    return Scaled_real(opaque_real(r + r * r * p), i32(k));
}

fn exp_bounded_real(x: real) -> Scaled_real {
    return exp_scaled_real(clamp(x, -EXP_LIMIT_real, EXP_LIMIT_real), 0.0);
}

// The value of a scaled number, times 2^shift.
fn unscale_real(x: Scaled_real, shift: i32) -> real {
    return scale_real(opaque_real(1.0 + x.excess), x.exponent + shift);
}

// The value less one, without cancellation. The value must not overflow.
fn less_one_real(x: Scaled_real) -> real {
    let power = power_of_two_real(x.exponent);
    return opaque_real(power * x.excess + opaque_real(power - 1.0));
}

fn exp_real(x: real) -> real {
    return select(unscale_real(exp_bounded_real(x), 0), x, is_nan_real(x));
}

fn sinh_real(x: real) -> real {
    let growth = exp_bounded_real(abs(x));
    let t = less_one_real(growth);
    let size = select(unscale_real(growth, -1), 0.5 * (t + t / (t + 1.0)), abs(x) < 20.0);
    return select(negate_if_real(size, has_sign_real(x)), x, is_nan_real(x));
}

fn cosh_real(x: real) -> real {
    let half = unscale_real(exp_bounded_real(abs(x)), -1);
    return select(half + 0.25 / half, x, is_nan_real(x));
}

fn tanh_real(x: real) -> real {
    let t = less_one_real(exp_scaled_real(2.0 * min(abs(x), 20.0), 0.0));
    return select(negate_if_real(t / (t + 2.0), has_sign_real(x)), x, is_nan_real(x));
}

// log(x) for a positive finite x, with the spare digits that pow needs.
// With x = m 2^e and s = (m - 1) / (m + 1), it is e ln 2 + 2 (s + s^3/3 + s^5/5 + ...).
fn log_extended_real(x: real) -> Extended_real {
    let boost = select(0, 60, x < 1e-30);
    let normal = opaque_real(x * power_of_two_real(boost));
    let below = exponent_real(normal);
    let mantissa = scale_real(normal, -below);
    let halve = mantissa > sqrt(2.0);
    let m = opaque_real(select(mantissa, 0.5 * mantissa, halve));
    let e = real(f32(below + i32(halve) - boost));

    let difference = opaque_real(m - 1.0);
    let sum = opaque_real(m + 1.0);
    let s = difference / sum;
    let s_head = head_real(s);
    let sum_head = head_real(sum);
    let sum_tail = opaque_real(m - opaque_real(sum_head - 1.0));
    let s_tail = (opaque_real(difference - s_head * sum_head) - s_head * sum_tail) / sum;

    let z = s * s;
    var p = real(2.0 / 23.0);
    p = p * z + 2.0 / 21.0;
    p = p * z + 2.0 / 19.0;
    p = p * z + 2.0 / 17.0;
    p = p * z + 2.0 / 15.0;
    p = p * z + 2.0 / 13.0;
    p = p * z + 2.0 / 11.0;
    p = p * z + 2.0 / 9.0;
    p = p * z + 2.0 / 7.0;
    p = p * z + 2.0 / 5.0;
    p = p * z + 2.0 / 3.0;

    let large = e * LN_2_HEAD_real;
    let middle = s_head + s_head;
    let small = opaque_real(s * z * p + 2.0 * s_tail + e * LN_2_TAIL_real);
    let head = head_real(large + middle + small);
    return Extended_real(head, opaque_real(opaque_real(opaque_real(large - head) + middle) + small));
}

fn log_real(x: real) -> real {
    let logarithm = log_extended_real(x);
    var result = select(x, logarithm.head + logarithm.tail, is_finite_real(x));
    result = select(result, -infinity_real(), x == 0.0);
    return select(result, nan_real(), x < 0.0 || is_nan_real(x));
}

fn pow_real(x: real, y: real) -> real {
    let base = abs(x);
    let logarithm = log_extended_real(base);
    let y_head = head_real(y);
    let head = opaque_real(y_head * logarithm.head);
    let tail = opaque_real(y - y_head) * logarithm.head + y * logarithm.tail;
    var size = unscale_real(exp_scaled_real(head, opaque_real(tail)), 0);

    let ordinary = base > 0.0 && is_finite_real(base) && is_finite_real(head) && abs(head) < EXP_LIMIT_real;
    size = select(select(real(0), infinity_real(), (base > 1.0) == (y > 0.0)), size, ordinary);
    size = select(size, real(1), base == 1.0);

    let whole = floor(y) == y;
    let odd = whole && floor(0.5 * y) != 0.5 * y;
    let undefined = is_nan_real(x) || is_nan_real(y) || (x < 0.0 && is_finite_real(x) && !whole);
    let result = select(negate_if_real(size, odd && has_sign_real(x)), nan_real(), undefined);
    return select(result, real(1), (x == 1.0 && !is_nan_real(x)) || (y == 0.0 && !is_nan_real(y)));
}

// Both polynomials are least-squares fits at Chebyshev points, within 2e-17 of erf.
fn erf_real(x: real) -> real {
    let a = min(abs(x), 6.0);
    let z = a * a;

    // erf(a) / a, for a up to 1.
    var p = real(-7.798543850549947e-10);
    p = p * z + 1.3721520406351094e-8;
    p = p * z - 1.6208829856810202e-7;
    p = p * z + 1.6447471190594618e-6;
    p = p * z - 1.4924740785377576e-5;
    p = p * z + 0.00012055295112667001;
    p = p * z - 0.0008548325982543225;
    p = p * z + 0.005223977607269946;
    p = p * z - 0.026866170643256995;
    p = p * z + 0.1128379167094513;
    p = p * z - 0.37612638903183543;
    p = p * z + 1.1283791670955126;

    // erfc(a) exp(a^2), for a from 1 to 6.
    let t = (a - 2.0) / (a + 2.0);
    var q = real(-1.2654548712935404e-5);
    q = q * t - 2.662225791386146e-5;
    q = q * t + 2.7620748614635044e-5;
    q = q * t + 0.0001742894944016065;
    q = q * t + 4.3536700199434754e-5;
    q = q * t - 0.000981976436379377;
    q = q * t - 0.0008471426068158058;
    q = q * t + 0.006997461782528629;
    q = q * t + 0.0037328923985390358;
    q = q * t - 0.07897858101638289;
    q = q * t + 0.24165819424247034;
    q = q * t - 0.4271858474139569;
    q = q * t + 0.25539567631050575;

    let size = select(1.0 - q * unscale_real(exp_scaled_real(-z, 0.0), 0), a * p, a < 1.0);
    return select(negate_if_real(size, has_sign_real(x)), x, is_nan_real(x));
}
