// The operator of `helmholtz.wgsl` in 3D, to the same bits, for devices that run the invocations
// of a workgroup a few at a time, as a CPU does.
//
// There a column along t jumps about in memory, and every load of the geometry misses the cache.
// So here the fluxes are computed on lines along s, which go through memory in order. All lines of
// the input come straight from storage, which saves a barrier. The tile has three sheets of
// [t][s][r], one for each direction.

#include "common/launch.wgsl"
#include "common/stiffness.wgsl"

const SLAB = SIDE * SIDE;
const SHEET = SIDE * SLAB;

@compute @workgroup_size(LANES)
fn main(@builtin(workgroup_id) id: vec3<u32>, @builtin(local_invocation_index) invocation: u32) {
    let group = group_number(id);
    if idle(group) {
        return;
    }
    let item = work_item(group, invocation);
    let i = item.lane % SIDE;
    let k = item.lane / SIDE;
    // The first node of each of this invocation's lines, and the sheet of each direction.
    let r = item.lane * SIDE;
    let s = k * SLAB + i;
    let t = item.lane;
    let r_sheet = item.tile;
    let s_sheet = item.tile + SHEET;
    let t_sheet = item.tile + 2u * SHEET;

    store_line(r_sheet + r, 1u, slope(read_line(item, r, 1u)));
    let u = read_line(item, t, SLAB);
    store_line(t_sheet + t, SLAB, slope(u));
    workgroupBarrier();

    let material = read_material(item.element);
    var along_s = slope(read_line(item, s, SIDE));
    #for j in range(side)
    {
        let node = s + {{ j }}u * SIDE;
        let gradient = Vector(tile[r_sheet + node], settled(along_s[{{ j }}]), tile[t_sheet + node]);
        let f = flux(material, i + {{ j }}u * SIDE, k, gradient);
        tile[r_sheet + node] = f[0];
        along_s[{{ j }}] = settled(f[1]);
        tile[t_sheet + node] = f[2];
    }
    #endfor
    store_line(s_sheet + s, SIDE, weak_slope(along_s));
    workgroupBarrier();

    let from_r = weak_slope(load_line(r_sheet + r, 1u));
    #for i in range(side)
    tile[s_sheet + r + {{ i }}u] += settled(from_r[{{ i }}]);
    #endfor
    workgroupBarrier();

    let energy = write_column(item, u, load_line(s_sheet + t, SLAB), load_line(t_sheet + t, SLAB));
    #if has_energy
    publish(group, invocation, Totals(energy));
    #endif
}
