// The bindings of a shader that `probe` runs.

@group(0) @binding(0) var<storage, read_write> values: array<wide>;
@group(0) @binding(1) var<uniform> zero: u32;
