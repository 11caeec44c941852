// Moves the bytes of the Poisson operator and does next to nothing with them.

@compute @workgroup_size(256)
fn main(@builtin(global_invocation_id) id: vec3<u32>) {
    let element = id.x / NODES;
    let node = id.x % NODES;
    output[id.x] = input[id.x] + factor(element, 0u, node) + factor(element, 1u, node)
        + factor(element, 2u, node) + factor(element, 3u, node) + factor(element, 4u, node)
        + factor(element, 5u, node);
}
