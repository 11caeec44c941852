// output = stiffness Dᵀ G D input + mass B input, and energy = Σ input output
//
// input, output   [element][component][node]
// geometry        [element][rr B, rr ss rs B, or rr ss tt rs rt st B][node, or one value]
//
// An invocation owns a column along the last direction and keeps it in registers, so storage is
// always read and written a slab at a time, coalesced. For each other direction the tile has a
// sheet, [slab][s][PITCH], in which an invocation differentiates one line in place. Where a whole
// element does not fit, the slabs take turns.
//
// A pointwise kernel that makes the input may be run here as a prologue.

#include "common/launch.wgsl"
#include "common/stiffness.wgsl"
#from "common/tape.wgsl" import conclude, evaluate

const PITCH = {{ pitch }}u;
const SLAB_ROWS = {{ side if dimension == 3 else 1 }}u;
const SLAB = SLAB_ROWS * PITCH;
const SHEET = {{ sweeps[0] | length }}u * SLAB;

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

@compute @workgroup_size(LANES)
fn main(@builtin(workgroup_id) id: vec3<u32>, @builtin(local_invocation_index) invocation: u32) {
    let group = group_number(id);
    if idle(group) {
        return;
    }
    let item = work_item(group, invocation);
    #if totals
    var totals = empty_totals();
    #endif

    #if tape
    var u: Line;
    {{ evaluate(tape.per_launch) }}
    if item.live {
        let row = item.element;
        let component = item.component;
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
    let u = read_line(item, item.lane, ITEM_LANES);
    #endif

    let material = read_material(item.element);
    let own = item.tile + item.lane / SIDE * PITCH + item.lane % SIDE;
    // The slope along the column, which turns into the flux along it.
    var along = slope(u);
    var across: Line;
    #if dimension == 1
    #for k in range(side)
    along[{{ k }}] = flux(material, 0u, {{ k }}u, Vector(along[{{ k }}]))[0];
    #endfor
    #endif
    #for slabs in (sweeps if dimension > 1 else [])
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
        let gradient = Vector(tile[here], {{ "tile[here + SHEET], " if dimension == 3 else "" }}settled(along[{{ k }}]));
        let f = flux(material, item.lane, {{ k }}u, gradient);
        tile[here] = f[0];
        #if dimension == 3
        tile[here + SHEET] = f[1];
        #endif
        along[{{ k }}] = settled(f[{{ dimension - 1 }}]);
    }
    #endfor
    weak_slope_in_tile(item, {{ slabs | length }}u);
    #for k in slabs
    across[{{ k }}] = tile[own + {{ loop.index0 }}u * SLAB];
    #if dimension == 3
    across[{{ k }}] = settled(across[{{ k }}] + tile[own + {{ loop.index0 }}u * SLAB + SHEET]);
    #endif
    #endfor
    #endfor

    let energy = write_column(item, u, across, along);
    #if has_energy
    totals[{{ totals | length - 1 }}] = energy;
    #endif
    #if totals
    publish(group, invocation, totals);
    #endif
}
