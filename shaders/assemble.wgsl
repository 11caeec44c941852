// field[p] = Σ field[q] over the copies q of the node at p, in ascending order
//
// field    [element][component][node]
// copies   the groups of two, as [group][2]; where each larger group starts, and the last one
//          ends; the points of the larger groups
//
// An invocation takes one group, for all components. Most groups are pairs on faces, and these
// come first, so that they need no offsets and neighbouring invocations do the same work.

#include "common/launch.wgsl"

const NODES = {{ nodes }}u;

fn join_pair(a: u32, b: u32) {
    #for c in range(components)
    let sum{{ c }} = read_field(a / NODES, {{ c }}u, a % NODES) + read_field(b / NODES, {{ c }}u, b % NODES);
    #endfor
    #for c in range(components)
    write_field(a / NODES, {{ c }}u, a % NODES, sum{{ c }});
    write_field(b / NODES, {{ c }}u, b % NODES, sum{{ c }});
    #endfor
}

fn join_many(start: u32, end: u32) {
    var sums: array<real, {{ components }}>;
    for (var entry = start; entry < end; entry++) {
        let point = copies[entry];
        #for c in range(components)
        sums[{{ c }}] += read_field(point / NODES, {{ c }}u, point % NODES);
        #endfor
    }
    for (var entry = start; entry < end; entry++) {
        let point = copies[entry];
        #for c in range(components)
        write_field(point / NODES, {{ c }}u, point % NODES, sums[{{ c }}]);
        #endfor
    }
}

@compute @workgroup_size(LANES)
fn main(@builtin(workgroup_id) id: vec3<u32>, @builtin(local_invocation_index) lane: u32) {
    let group = group_number(id);
    if idle(group) {
        return;
    }
    let node = group * LANES + lane;
    if node < launch.pairs {
        join_pair(copies[2u * node], copies[2u * node + 1u]);
    } else if node < launch.shared_nodes {
        join_many(copies[launch.pairs + node], copies[launch.pairs + node + 1u]);
    }
}
