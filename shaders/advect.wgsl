// output = Jᵀ Σ transport[a] ∂/∂r_a (J input), with J the interpolation to the fine grid
//
// input, output   [element][component][coarse node]
// transport       [element][direction][fine node]
//
// The sheets of the tile hold what will become the slopes along s, r and t. The last step up, the
// product and the first step down all happen in registers, on lines along s.

#include "common/launch.wgsl"
#include "common/slabs.wgsl"
#from "common/lines.wgsl" import contraction, contraction_by_sweep

{{ contraction("up", up) }}
{{ contraction("slope_up", slope_up) }}
{{ contraction("down", down) }}
#if dimension == 3
{{ contraction_by_sweep("up_to_slabs", up_to_slabs) }}
{{ contraction_by_sweep("slope_up_to_slabs", slope_up_to_slabs) }}
{{ contraction_by_sweep("down_from_slabs", down_from_slabs) }}
#endif

fn advect_line(element: u32, s: Line) {
    let slope0 = up(load_coarse(s.tile + SHEET, PITCH));
    let slope1 = slope_up(load_coarse(s.tile, PITCH));
    #if dimension == 3
    let slope2 = up(load_coarse(s.tile + 2u * SHEET, PITCH));
    #endif
    var product: Fine;
    #for j in range(fine)
    product[{{ j }}] =
        #for a in range(dimension)
        {{ "+" if a else " " }} read_transport(element, {{ a }}u, s.node + {{ j }}u * FINE) * slope{{ a }}[{{ j }}]
        #endfor
        ;
    #endfor
    store_coarse(s.tile, PITCH, down(product));
}

@compute @workgroup_size(LANES)
fn main(@builtin(workgroup_id) id: vec3<u32>, @builtin(local_invocation_index) invocation: u32) {
    let group = group_number(id);
    if idle(group) {
        return;
    }
    let item = work_item(group, invocation);
    let own = own_line(item);
    let r = r_line(item);
    let u = read_own(item, own);
    var sum: Coarse;

    for (var sweep = 0u; sweep < sweeps(); sweep++) {
        #if dimension == 3
        if own.exists {
            store_slabs(own.tile, SLAB, up_to_slabs(u, sweep));
            store_slabs(own.tile + 2u * SHEET, SLAB, slope_up_to_slabs(u, sweep));
        }
        workgroupBarrier();
        #endif
        if r.exists {
            #if dimension == 3
            store_fine(r.tile + 2u * SHEET, 1u, up(load_coarse(r.tile + 2u * SHEET, 1u)));
            let line = load_coarse(r.tile, 1u);
            #else
            let line = u;
            #endif
            store_fine(r.tile, 1u, up(line));
            store_fine(r.tile + SHEET, 1u, slope_up(line));
        }
        workgroupBarrier();
        let s = s_line(item, sweep);
        if s.exists {
            advect_line(item.element, s);
        }
        sum = descend(item, own, sweep, sum);
    }
    write_own(item, own, sum);
}
