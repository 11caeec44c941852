// output = (M ⊗ M ⊗ M) input, up to a finer grid or down to a coarser one
//
// input, output   [element][component][node]

#include "common/launch.wgsl"
#include "common/slabs.wgsl"
#from "common/lines.wgsl" import contraction, contraction_by_sweep

#if reads_coarse
{{ contraction("up", matrix) }}
#if dimension == 3
{{ contraction_by_sweep("up_to_slabs", blocks) }}
#endif

fn resample(item: Item) {
    let own = own_line(item);
    let r = r_line(item);
    let u = read_own(item, own);
    for (var sweep = 0u; sweep < sweeps(); sweep++) {
        #if dimension == 3
        if own.exists {
            store_slabs(own.tile, SLAB, up_to_slabs(u, sweep));
        }
        workgroupBarrier();
        #endif
        if r.exists {
            store_fine(r.tile, 1u, up({{ "load_coarse(r.tile, 1u)" if dimension == 3 else "u" }}));
        }
        workgroupBarrier();
        let s = s_line(item, sweep);
        if s.exists && item.live {
            let line = up(load_coarse(s.tile, PITCH));
            #for j in range(fine)
            write_output(item.element, item.component, s.node + {{ j }}u * FINE, line[{{ j }}]);
            #endfor
        }
        #if sweeps > 1
        workgroupBarrier();
        #endif
    }
}
#else
{{ contraction("down", matrix) }}
#if dimension == 3
{{ contraction_by_sweep("down_from_slabs", blocks) }}
#endif

fn resample(item: Item) {
    let own = own_line(item);
    var sum: Coarse;
    for (var sweep = 0u; sweep < sweeps(); sweep++) {
        let s = s_line(item, sweep);
        if s.exists {
            var line: Fine;
            #for j in range(fine)
            line[{{ j }}] = read_input(item.element, item.component, s.node + {{ j }}u * FINE);
            #endfor
            store_coarse(s.tile, PITCH, down(line));
        }
        sum = descend(item, own, sweep, sum);
        #if sweeps > 1
        workgroupBarrier();
        #endif
    }
    write_own(item, own, sum);
}
#endif

@compute @workgroup_size(LANES)
fn main(@builtin(workgroup_id) id: vec3<u32>, @builtin(local_invocation_index) invocation: u32) {
    let group = group_number(id);
    if idle(group) {
        return;
    }
    resample(work_item(group, invocation));
}
