// stores = terms(fields, slopes, scalars) at each point, and totals = Σ or max of further terms
//
// fields   [row][component][node], [row][component] or [site][component]
// sites    [site], the points to visit where not all are
// basis    Dᵀ and D as [SIDE][SIDE], then the weight of each node
//
// An invocation takes `turns` points, a workgroup's width apart. What does not vary with the
// component is computed once for all of them.

#include "common/launch.wgsl"
#include "common/totals.wgsl"
#from "common/tape.wgsl" import conclude, evaluate

const SIDE = {{ side }}u;
const NODES = {{ nodes }}u;

@compute @workgroup_size(LANES)
fn main(@builtin(workgroup_id) id: vec3<u32>, @builtin(local_invocation_index) lane: u32) {
    let group = group_number(id);
    if idle(group) {
        return;
    }
    {{ evaluate(tape.per_launch) }}
    #if totals
    var totals = empty_totals();
    #endif

    let start = group * launch.turns * LANES;
    let end = min(start + launch.turns * LANES, launch.points);
    for (var visit = start + lane; visit < end; visit += LANES) {
        #if at_sites
        let site = launch.first + visit;
        let point = sites[visit];
        let row = point / NODES;
        let node = point % NODES;
        #else
        let row = launch.first + visit / NODES;
        let node = visit % NODES;
        #endif
        {{ evaluate(tape.per_point) }}
        #if components > 1
        for (var component = 0u; component < trips({{ components }}u); component++) {
            {{ evaluate(tape.per_component) }}
            {{ conclude(tape) }}
        }
        #else
        let component = 0u;
        {{ conclude(tape) }}
        #endif
    }
    #if totals
    publish(group, lane, totals);
    #endif
}
