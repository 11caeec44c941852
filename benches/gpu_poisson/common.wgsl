// What both baselines work on: elements of order 7, each array as [element][component][node].

const SIDE = 8u;
const NODES = 512u;

@group(0) @binding(0) var<storage, read> input: array<wide>;
@group(0) @binding(1) var<storage, read> geometry: array<wide>;
@group(0) @binding(2) var<storage, read_write> output: array<wide>;

fn factor(element: u32, which: u32, node: u32) -> wide {
    return geometry[(7u * element + which) * NODES + node];
}
