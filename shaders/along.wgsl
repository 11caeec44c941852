// output = matrix input, or output += matrix input, along each line of an array
//
// input    [outer][columns][stride]
// output   [outer][rows][stride]
// values   [column][row] if dense; otherwise as in multiply.wgsl, with its `pattern`
//
// Invocations follow the output's order. So with a stride, neighbours share the matrix's entries and read
// the input coalesced; with none, it is the other way round.

#include "common/launch.wgsl"
#include "common/address.wgsl"

@compute @workgroup_size(LANES)
fn main(@builtin(workgroup_id) id: vec3<u32>, @builtin(local_invocation_index) lane: u32) {
    let group = group_number(id);
    let item = group * LANES + lane;
    // An invocation takes rows this far apart.
    let apart = (launch.rows + {{ together - 1 }}u) / {{ together }}u;
    if idle(group) || item >= launch.lines * apart {
        return;
    }
    let row = item / launch.stride % apart;
    let line = item / (launch.stride * apart) * launch.stride + item % launch.stride;
    let start = address(line, 0u, launch.columns);
    #for i in range(together)
    let row{{ i }} = row + {{ i }}u * apart;
    var sum{{ i }} = real();
    #endfor
    #if is_dense
    for (var column = 0u; column < launch.columns; column++) {
        let value = read_input(start + column * launch.stride, 0u, 0u);
        #for i in range(together)
        sum{{ i }} += values[column * launch.rows + min(row{{ i }}, launch.rows - 1u)] * value;
        #endfor
    }
    #else
    for (var entry = pattern[row]; entry < pattern[row + 1u]; entry++) {
        sum0 += values[entry] * read_input(start + pattern[launch.rows + 1u + entry] * launch.stride, 0u, 0u);
    }
    #endif
    #for i in range(together)
    if row{{ i }} < launch.rows {
        let place = address(line, row{{ i }}, launch.rows);
        write_output(place, 0u, 0u, sum{{ i }}{{ " + read_output(place, 0u, 0u)" if accumulate else "" }});
    }
    #endfor
}
