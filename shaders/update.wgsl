// scalars = terms(scalars, totals), and at the end of a basic block the choice of the next one
//
// partials   for each total, one value from each workgroup of the kernel that made it
//
// One workgroup runs. This is the only kernel that writes `state`, so its test for the block is not
// uniform, and an idle launch passes through the barriers too.

#include "common/launch.wgsl"
#include "common/totals.wgsl"
#from "common/tape.wgsl" import evaluate

fn leave_block(taken: bool) {
    let word = state.exits / 32u % {{ 4 * ring_vectors }}u;
    let bit = 1u << (state.exits % 32u);
    var words = state.taken[word / 4u];
    words[word % 4u] = (words[word % 4u] & ~bit) | select(0u, bit, taken);
    state.taken[word / 4u] = words;
    state.exits++;
    state.block = select(launch.otherwise, launch.then, taken);
}

@compute @workgroup_size(LANES)
fn main(@builtin(local_invocation_index) lane: u32) {
    let live = !idle(0u);
    #if totals
    var totals = empty_totals();
    #for t in range(totals | length)
    for (var i = lane; i < select(0u, launch.partial_count{{ t }}, live); i += LANES) {
        totals[{{ t }}] = combine{{ t }}(totals[{{ t }}], partials[launch.partials{{ t }} + i]);
    }
    #endfor
    totals = reduce(lane, totals);
    #endif
    if lane != 0u {
        return;
    }
    state.heartbeat++;
    if !live {
        return;
    }
    {{ evaluate(tape.per_launch) }}
    #for value in results
    state.scalars[launch.result{{ loop.index0 }}].value = {{ value }};
    #endfor
    if launch.ends_block != 0u {
        leave_block(state.scalars[launch.condition].value != real());
    }
}
