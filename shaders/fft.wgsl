// One pass of a Stockham FFT of each line of an array, between its points and its waves
//
// input, output   [outer][points or waves][stride]; waves are the mean, and then a cosine and a sine for each
//                 wavenumber
// work            two halves that the passes take turns to write: [pair][point][re, im], or with a stride
//                 [point][pair][re, im], so that either way neighbouring invocations read neighbouring entries
// roots           [point][cos, sin]
//
// Two real lines make one complex line. `span` is the product of the radices of the passes before. An
// invocation does a whole butterfly of radix 4, or one output of any other.

#include "common/launch.wgsl"
#include "common/address.wgsl"

struct Complex {
    re: real,
    im: real,
}

fn plus(a: Complex, b: Complex) -> Complex {
    return Complex(a.re + b.re, a.im + b.im);
}

fn minus(a: Complex, b: Complex) -> Complex {
    return Complex(a.re - b.re, a.im - b.im);
}

fn pair_count() -> u32 {
    return (launch.lines + 1u) / 2u;
}

fn in_work(pair: u32, point: u32) -> u32 {
    return select(point * pair_count() + pair, pair * launch.points + point, launch.stride == 1u);
}

// Whether a wavenumber has a cosine but no sine.
fn is_alone(number: u32) -> bool {
    return number == 0u || 2u * number == launch.points;
}

#if is_first
// Entry `index` of both lines; zero beyond their `length`.
fn read_pair(pair: u32, index: u32, length: u32) -> Complex {
    var both = Complex(real(), real());
    if index < length {
        both.re = read_input(address(2u * pair, index, length), 0u, 0u);
        if 2u * pair + 1u < launch.lines {
            both.im = read_input(address(2u * pair + 1u, index, length), 0u, 0u);
        }
    }
    return both;
}
#endif

#if is_last
fn write_pair(pair: u32, index: u32, length: u32, both: Complex) {
    if index < length {
        write_output(address(2u * pair, index, length), 0u, 0u, both.re);
        if 2u * pair + 1u < launch.lines {
            write_output(address(2u * pair + 1u, index, length), 0u, 0u, both.im);
        }
    }
}
#endif

fn fetch(pair: u32, point: u32) -> Complex {
    #if not is_first
    let place = launch.origin + in_work(pair, point);
    return Complex(read_work(place, 0u, 0u), read_work(place, 1u, 0u));
    #elif is_forward
    return read_pair(pair, point, launch.points);
    #else
    let number = min(point, launch.points - point);
    let cosines = read_pair(pair, max(2u * number, 1u) - 1u, launch.waves);
    if is_alone(number) {
        return cosines;
    }
    let sines = read_pair(pair, 2u * number, launch.waves);
    var sum = plus(cosines, Complex(sines.im, -sines.re));
    if point != number {
        sum = minus(cosines, Complex(sines.im, -sines.re));
    }
    return Complex(real(0.5) * sum.re, real(0.5) * sum.im);
    #endif
}

#if radix > 1
fn deliver(pair: u32, point: u32, value: Complex) {
    #if is_last
    write_pair(pair, point, launch.points, value);
    #else
    let place = launch.goal + in_work(pair, point);
    write_work(place, 0u, 0u, value.re);
    write_work(place, 1u, 0u, value.im);
    #endif
}

// Turned by so many parts of a whole turn, in the transform's direction.
fn turned(value: Complex, parts: u32) -> Complex {
    let cosine = roots[2u * parts];
    let sine = {{ "-" if is_forward else "" }}roots[2u * parts + 1u];
    return Complex(value.re * cosine - value.im * sine, value.re * sine + value.im * cosine);
}
#endif

@compute @workgroup_size(LANES)
fn main(@builtin(workgroup_id) id: vec3<u32>, @builtin(local_invocation_index) lane: u32) {
    let group = group_number(id);
    let invocation = group * LANES + lane;
    if idle(group) || invocation >= pair_count() * launch.items {
        return;
    }
    let pair = select(invocation % pair_count(), invocation / launch.items, launch.stride == 1u);
    let item = select(invocation / pair_count(), invocation % launch.items, launch.stride == 1u);

    #if radix == 1
    let own = fetch(pair, item);
    let twin = fetch(pair, (launch.points - item) % launch.points);
    var scale = {{ scale }};
    if is_alone(item) {
        scale = real(0.5) * scale;
    } else {
        write_pair(pair, 2u * item, launch.waves, Complex(scale * (twin.im - own.im), scale * (own.re - twin.re)));
    }
    let cosines = Complex(scale * (own.re + twin.re), scale * (own.im + twin.im));
    write_pair(pair, max(2u * item, 1u) - 1u, launch.waves, cosines);

    #elif radix == 4
    let apart = launch.points / 4u;
    let turn = item % launch.span * (apart / launch.span);
    let v0 = fetch(pair, item);
    #for i in range(1, 4)
    let v{{ i }} = turned(fetch(pair, item + {{ i }}u * apart), {{ i }}u * turn);
    #endfor
    let across = {{ "minus(v3, v1)" if is_forward else "minus(v1, v3)" }};
    let quarter = Complex(-across.im, across.re);
    let first = item / launch.span * launch.span * 4u + item % launch.span;
    deliver(pair, first, plus(plus(v0, v2), plus(v1, v3)));
    deliver(pair, first + launch.span, plus(minus(v0, v2), quarter));
    deliver(pair, first + 2u * launch.span, minus(plus(v0, v2), plus(v1, v3)));
    deliver(pair, first + 3u * launch.span, minus(minus(v0, v2), quarter));

    #else
    let apart = launch.points / launch.radix;
    let width = launch.span * launch.radix;
    let first = item / width * launch.span + item % launch.span;
    let turn = item % width * (launch.points / width);
    var sum = fetch(pair, first);
    var parts = 0u;
    for (var term = 1u; term < launch.radix; term++) {
        parts = (parts + turn) % launch.points;
        sum = plus(sum, turned(fetch(pair, first + term * apart), parts));
    }
    deliver(pair, item, sum);
    #endif
}
