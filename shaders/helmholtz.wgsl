// output = stiffness Dᵀ G D input + mass B input, and energy = Σ input output
//
// input, output   [element][component][node]
// geometry        [element][rr ss rs B, or rr ss tt rs rt st B][node, or one value]
//
// An invocation owns a column along the last direction and keeps it in registers, so storage is
// always read and written a slab at a time, coalesced. For each other direction the tile has a
// sheet, [slab][s][PITCH], in which an invocation differentiates one line in place. Where a whole
// element does not fit, the slabs take turns.
//
// A pointwise kernel that makes the input may be run here as a prologue.

#include "common/launch.wgsl"
#include "common/items.wgsl"
#include "common/totals.wgsl"
#from "common/lines.wgsl" import contraction, tile_lines
#from "common/tape.wgsl" import conclude, evaluate

const SIDE = {{ side }}u;
const PITCH = {{ pitch }}u;
const SLAB_ROWS = {{ side if dimension == 3 else 1 }}u;
const SLAB = SLAB_ROWS * PITCH;
const SHEET = {{ sweeps[0] | length }}u * SLAB;
const FACTORS = {{ 6 if dimension == 3 else 3 }}u;

alias Line = array<real, SIDE>;
alias Vector = array<real, {{ dimension }}>;
alias Metric = array<real, FACTORS>;

{{ tile_lines("line", side) }}
{{ contraction("slope", derivative) }}
{{ contraction("weak_slope", transposed) }}

#for operator in ["slope", "weak_slope"]
fn {{ operator }}_in_tile(item: Item, slabs: u32) {
    workgroupBarrier();
    if item.lane < slabs * SLAB_ROWS {
        let r = item.tile + item.lane * PITCH;
        store_line(r, 1u, {{ operator }}(load_line(r, 1u)));
        #if dimension == 3
        let s = item.tile + SHEET + item.lane / SIDE * SLAB + item.lane % SIDE;
        store_line(s, PITCH, {{ operator }}(load_line(s, PITCH)));
        #endif
    }
    workgroupBarrier();
}
#endfor

fn read_metric(element: u32, node: u32) -> Metric {
    var g: Metric;
    #for factor in range(6 if dimension == 3 else 3)
    g[{{ factor }}] = read_geometry(element, {{ factor }}u, node);
    #endfor
    return g;
}

fn flux(g: Metric, scale: real, d: Vector) -> Vector {
    #if dimension == 3
    return Vector(
        scale * (g[0] * d[0] + g[3] * d[1] + g[4] * d[2]),
        scale * (g[3] * d[0] + g[1] * d[1] + g[5] * d[2]),
        scale * (g[4] * d[0] + g[5] * d[1] + g[2] * d[2]),
    );
    #else
    return Vector(scale * (g[0] * d[0] + g[2] * d[1]), scale * (g[2] * d[0] + g[1] * d[1]));
    #endif
}

#if affine
fn weight(i: u32) -> real {
    let from_end = min(i, SIDE - 1u - i);
    var chosen = {{ weights[0] }};
    #for i in range(1, (side + 1) // 2)
    chosen = select(chosen, {{ weights[i] }}, from_end == {{ i }}u);
    #endfor
    return chosen;
}
#endif

@compute @workgroup_size(LANES)
fn main(@builtin(workgroup_id) id: vec3<u32>, @builtin(local_invocation_index) invocation: u32) {
    let group = group_number(id);
    if idle(group) {
        return;
    }
    let item = work_item(group, invocation);
    let row = item.element;
    let component = item.component;
    let own = item.tile + item.lane / SIDE * PITCH + item.lane % SIDE;
    #if totals
    var totals = empty_totals();
    #endif

    var u: Line;
    #if tape
    {{ evaluate(tape.per_launch) }}
    if item.live {
        #for k in range(side)
        {
            let node = item.lane + {{ k }}u * ITEM_LANES;
            {{ evaluate(tape.per_point) }}
            {{ evaluate(tape.per_component) }}
            {{ conclude(tape) }}
            u[{{ k }}] = {{ made_input }};
        }
        #endfor
    }
    #else
    #for k in range(side)
    u[{{ k }}] = read_input(row, component, item.lane + {{ k }}u * ITEM_LANES);
    #endfor
    #endif

    var stiffness = real(state.scalars[launch.stiffness].value);
    #if has_mass
    var mass = real(state.scalars[launch.mass].value);
    #endif
    #if affine
    let metric = read_metric(row, 0u);
    let column_weight = weight(item.lane % SIDE){{ " * weight(item.lane / SIDE)" if dimension == 3 else "" }};
    stiffness *= column_weight;
    #if has_mass
    mass *= column_weight * read_geometry(row, FACTORS, 0u);
    #endif
    #endif

    // The slope along the column, which turns into the flux along it.
    var along = slope(u);
    var across: Line;
    #for slabs in sweeps
    #for k in slabs
    tile[own + {{ loop.index0 }}u * SLAB] = u[{{ k }}];
    #if dimension == 3
    tile[own + {{ loop.index0 }}u * SLAB + SHEET] = u[{{ k }}];
    #endif
    #endfor
    slope_in_tile(item, {{ slabs | length }}u);
    #for k in slabs
    {
        let here = own + {{ loop.index0 }}u * SLAB;
        let gradient = Vector(tile[here], {{ "tile[here + SHEET], " if dimension == 3 else "" }}along[{{ k }}]);
        #if affine
        let f = flux(metric, stiffness * {{ weights[k] }}, gradient);
        #else
        let f = flux(read_metric(row, item.lane + {{ k }}u * ITEM_LANES), stiffness, gradient);
        #endif
        tile[here] = f[0];
        #if dimension == 3
        tile[here + SHEET] = f[1];
        #endif
        along[{{ k }}] = f[{{ dimension - 1 }}];
    }
    #endfor
    weak_slope_in_tile(item, {{ slabs | length }}u);
    #for k in slabs
    across[{{ k }}] = tile[own + {{ loop.index0 }}u * SLAB];
    #if dimension == 3
    across[{{ k }}] += tile[own + {{ loop.index0 }}u * SLAB + SHEET];
    #endif
    #endfor
    #endfor
    along = weak_slope(along);

    if item.live {
        #for k in range(side)
        {
            let node = item.lane + {{ k }}u * ITEM_LANES;
            var result = across[{{ k }}] + along[{{ k }}];
            #if has_mass
            result += mass * {{ weights[k] if affine else "read_geometry(row, FACTORS, node)" }} * u[{{ k }}];
            #endif
            write_output(row, component, node, result);
            #if has_energy
            totals[{{ totals | length - 1 }}] += u[{{ k }}] * result;
            #endif
        }
        #endfor
    }
    #if totals
    publish(group, invocation, totals);
    #endif
}
