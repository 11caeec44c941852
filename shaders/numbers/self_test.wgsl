// Replaces each row (a, b, _, _, _, _) by the results that `self_test` compares with the host's.

@compute @workgroup_size(1)
fn main(@builtin(global_invocation_id) id: vec3u) {
    let row = 6u * id.x;
    let a = values[row];
    let b = values[row + 1u];
    values[row] = a + b;
    values[row + 1u] = a - b;
    values[row + 2u] = a * b;
    values[row + 3u] = a / b;
    values[row + 4u] = sqrt(abs(a));
    // A chain, which gives the compiler more to rearrange.
    values[row + 5u] = (a * a + wide(f32(b)) * b) * 0.1;
}
