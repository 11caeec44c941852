// Draws one element for each instance, as two triangles between each four of its nodes.

override side: u32;
// The vorticity at which the colours saturate.
const STRONG: f32 = 6.0;

@group(0) @binding(0) var<storage> x: array<f32>;
@group(0) @binding(1) var<storage> y: array<f32>;
@group(0) @binding(2) var<storage> vorticity: array<f32>;

struct Vertex {
    @builtin(position) position: vec4f,
    @location(0) vorticity: f32,
}

@vertex
fn vertex(@builtin(vertex_index) index: u32, @builtin(instance_index) element: u32) -> Vertex {
    var corners = array(0u, 1u, side, 1u, side + 1u, side);
    let cell = index / 6u;
    let point = element * side * side + cell / (side - 1u) * side + cell % (side - 1u) + corners[index % 6u];
    return Vertex(vec4f(x[point], y[point], 0.0, 1.0), vorticity[point]);
}

@fragment
fn fragment(in: Vertex) -> @location(0) vec4f {
    let strength = tanh(clamp(in.vorticity / STRONG, -10.0, 10.0));
    let hue = select(vec3f(0.02, 0.25, 0.9), vec3f(0.95, 0.2, 0.02), strength > 0.0);
    return vec4f(mix(vec3f(0.004), hue, abs(strength)), 1.0);
}
