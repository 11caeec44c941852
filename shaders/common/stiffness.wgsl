// The arithmetic of the Helmholtz operator. Its two schedules share it, and so give the same bits.

#include "common/items.wgsl"
#include "common/totals.wgsl"
#from "common/lines.wgsl" import contraction, tile_lines

const SIDE = {{ side }}u;
const FACTORS = {{ dimension * (dimension + 1) // 2 }}u;

alias Line = array<real, SIDE>;
alias Vector = array<real, {{ dimension }}>;
alias Metric = array<real, FACTORS>;

{{ tile_lines("line", side) }}
{{ contraction("slope", derivative) }}
{{ contraction("weak_slope", transposed) }}

// A value that one schedule passes through the tile and the other keeps in a register goes through
// here, or a compiler could merge the arithmetic on either side of it in one schedule alone.
fn settled(value: real) -> real {
    return {{ "opaque_" ~ format ~ "(value)" if dimension == 3 else "value" }};
}

#if not tape
fn read_line(item: Item, start: u32, stride: u32) -> Line {
    var line: Line;
    #for i in range(side)
    line[{{ i }}] = read_input(item.element, item.component, start + {{ i }}u * stride);
    #endfor
    return line;
}
#endif

fn read_metric(element: u32, node: u32) -> Metric {
    var g: Metric;
    #for factor in range(dimension * (dimension + 1) // 2)
    g[{{ factor }}] = read_geometry(element, {{ factor }}u, node);
    #endfor
    return g;
}

#if affine
fn line_weight(i: u32) -> real {
    let from_end = min(i, SIDE - 1u - i);
    var weight = {{ weights[0] }};
    #for i in range(1, (side + 1) // 2)
    weight = select(weight, {{ weights[i] }}, from_end == {{ i }}u);
    #endfor
    return weight;
}

// `factor` times the quadrature weight of a node.
fn weighted(factor: real, column: u32, k: u32) -> real {
    #if dimension == 1
    return factor * line_weight(k);
    #else
    let across = line_weight(column % SIDE){{ " * line_weight(column / SIDE)" if dimension == 3 else "" }};
    return factor * across * line_weight(k);
    #endif
}
#endif

// What is the same at every node of an element.
struct Material {
    element: u32,
    stiffness: real,
    #if affine
    metric: Metric,
    #endif
}

fn read_material(element: u32) -> Material {
    let stiffness = real(state.scalars[launch.stiffness].value);
    return Material(element, stiffness{{ ", read_metric(element, 0u)" if affine else "" }});
}

// The flux of the gradient `d` at the `k`th node of a column.
fn flux(material: Material, column: u32, k: u32, d: Vector) -> Vector {
    #if affine
    let g = material.metric;
    let scale = weighted(material.stiffness, column, k);
    #else
    let g = read_metric(material.element, column + k * ITEM_LANES);
    let scale = material.stiffness;
    #endif
    #if dimension == 3
    return Vector(
        scale * (g[0] * d[0] + g[3] * d[1] + g[4] * d[2]),
        scale * (g[3] * d[0] + g[1] * d[1] + g[5] * d[2]),
        scale * (g[4] * d[0] + g[5] * d[1] + g[2] * d[2]),
    );
    #elif dimension == 2
    return Vector(scale * (g[0] * d[0] + g[2] * d[1]), scale * (g[2] * d[0] + g[1] * d[1]));
    #else
    return Vector(scale * g[0] * d[0]);
    #endif
}

// Stores an invocation's column of the output, from the input `u`, the weak slopes across the
// column and the flux along it. Returns the column's energy.
fn write_column(item: Item, u: Line, across: Line, flux_along: Line) -> real {
    let along = weak_slope(flux_along);
    #if has_mass
    let mass = real(state.scalars[launch.mass].value){{ " * read_geometry(item.element, FACTORS, 0u)" if affine else "" }};
    #endif
    var energy = real();
    if item.live {
        #for k in range(side)
        {
            let node = item.lane + {{ k }}u * ITEM_LANES;
            var result = across[{{ k }}] + along[{{ k }}];
            #if has_mass and affine
            result += weighted(mass, item.lane, {{ k }}u) * u[{{ k }}];
            #elif has_mass
            result += mass * read_geometry(item.element, FACTORS, node) * u[{{ k }}];
            #endif
            write_output(item.element, item.component, node, result);
            energy += u[{{ k }}] * result;
        }
        #endfor
    }
    return energy;
}
