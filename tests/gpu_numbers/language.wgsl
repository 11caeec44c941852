// Uses `wide` in each way that a kernel may. Every result is exact with 48 bits, and none with 24.

const TINY = 0x1p-40;
const TABLE = array<wide, 3>(1.0 + TINY, 2.0 + TINY, 3.0 + TINY);

struct Mixed {
    single: f32,
    value: wide,
    list: array<wide, 2>,
}

const START: wide = 0.5 + TINY;
var<private> total = START;
var<workgroup> exchange: array<wide, 4>;
var<workgroup> agreed: wide;

fn add_to(sum: ptr<function, wide>, term: wide) {
    *sum += term;
}

fn doubled(mixed: Mixed) -> Mixed {
    return Mixed(mixed.single, 2.0 * mixed.value, array<wide, 2>(-mixed.list[1], mixed.list[0]));
}

@compute @workgroup_size(4)
fn main(@builtin(local_invocation_index) lane: u32) {
    let one = values[0];
    exchange[lane] = wide(lane) + TINY;
    if lane == 0u {
        agreed = one + TINY;
    }
    if workgroupUniformLoad(&agreed) <= 1.0 {
        return;
    }
    storageBarrier();
    if lane != 0u {
        return;
    }

    var sum: wide;
    for (var i = 0u; i < 4u; i++) {
        add_to(&sum, exchange[i]);
    }
    values[0] = sum;

    var steps: wide = TINY;
    loop {
        total += TABLE[u32(steps)];
        continuing {
            steps += one;
            break if steps > 3.0;
        }
    }
    values[1] = total;

    let mixed = doubled(Mixed(3.0, one + TINY, array<wide, 2>(TINY, one - TINY)));
    values[2] = mixed.value * wide(mixed.single) + mixed.list[0];

    switch i32(TINY - 2.0 * one) {
        case -1: { values[3] = fma(one + TINY, 3.0, -one); }
        default: { values[3] = wide(); }
    }
    values[4] = clamp(one + 3.0 * TINY, one, max(one + TINY, min(one, 2.0)));
    values[5] = select(one, abs(TINY - one), one + TINY >= one && one + TINY != one);
    values[6] = wide(u32(wide(0xfffffff1u + lane) + 0.5));
    values[7] = wide(i32(wide(i32(lane) - 2147483647) - 0.5)) + wide(one > 0.0);
    values[8] = f64(one + TINY) - wide(f32(one + TINY));
}
