// The textbook Poisson kernel: a slab of invocations marches along t, with barriers in the loop.

@group(0) @binding(3) var<storage, read> derivative: array<wide>;

var<workgroup> d: array<wide, SIDE * SIDE>;
var<workgroup> slab: array<wide, SIDE * SIDE>;
var<workgroup> flux_r: array<wide, SIDE * SIDE>;
var<workgroup> flux_s: array<wide, SIDE * SIDE>;

@compute @workgroup_size(SIDE * SIDE)
fn main(@builtin(workgroup_id) id: vec3<u32>, @builtin(local_invocation_index) lane: u32) {
    let element = id.x;
    let i = lane % SIDE;
    let j = lane / SIDE;
    d[lane] = derivative[lane];
    var u: array<wide, SIDE>;
    var result: array<wide, SIDE>;
    for (var k = 0u; k < SIDE; k++) {
        u[k] = input[element * NODES + k * SIDE * SIDE + lane];
    }
    for (var k = 0u; k < SIDE; k++) {
        slab[lane] = u[k];
        workgroupBarrier();
        var r = wide();
        var s = wide();
        var t = wide();
        for (var m = 0u; m < SIDE; m++) {
            r += d[i * SIDE + m] * slab[j * SIDE + m];
            s += d[j * SIDE + m] * slab[m * SIDE + i];
            t += d[k * SIDE + m] * u[m];
        }
        let node = k * SIDE * SIDE + lane;
        let rs = factor(element, 3u, node);
        let rt = factor(element, 4u, node);
        let st = factor(element, 5u, node);
        flux_r[lane] = factor(element, 0u, node) * r + rs * s + rt * t;
        flux_s[lane] = rs * r + factor(element, 1u, node) * s + st * t;
        let flux_t = rt * r + st * s + factor(element, 2u, node) * t;
        workgroupBarrier();
        var sum = wide();
        for (var m = 0u; m < SIDE; m++) {
            sum += d[m * SIDE + i] * flux_r[j * SIDE + m] + d[m * SIDE + j] * flux_s[m * SIDE + i];
            result[m] += d[k * SIDE + m] * flux_t;
        }
        result[k] += sum;
    }
    for (var k = 0u; k < SIDE; k++) {
        output[element * NODES + k * SIDE * SIDE + lane] = result[k];
    }
}
