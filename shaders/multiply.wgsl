// output = matrix input, or output += matrix input
//
// input, output   [row][node], whose points are the matrix's columns and rows
// pattern         where each matrix row starts in `values`, and the last one ends; then the columns
// values          [entry]
//
// ROW_LANES invocations share a matrix row, so that long rows are read coalesced.

#include "common/launch.wgsl"

const ROW_LANES = {{ row_lanes }}u;
const INPUT_NODES = {{ input_nodes }}u;
const OUTPUT_NODES = {{ output_nodes }}u;

#if row_lanes > 1
var<workgroup> lane_sums: array<real, LANES>;
#endif

@compute @workgroup_size(LANES)
fn main(@builtin(workgroup_id) id: vec3<u32>, @builtin(local_invocation_index) lane: u32) {
    let group = group_number(id);
    if idle(group) {
        return;
    }
    let row = group * (LANES / ROW_LANES) + lane / ROW_LANES;
    let place = lane % ROW_LANES;
    var sum = real();
    if row < launch.rows {
        let end = pattern[row + 1u];
        for (var entry = pattern[row] + place; entry < end; entry += ROW_LANES) {
            let column = pattern[launch.rows + 1u + entry];
            sum += values[entry] * read_input(column / INPUT_NODES, 0u, column % INPUT_NODES);
        }
    }
    #if row_lanes > 1
    lane_sums[lane] = sum;
    workgroupBarrier();
    #endif
    if row < launch.rows && place == 0u {
        #for other in range(1, row_lanes)
        sum += lane_sums[lane + {{ other }}u];
        #endfor
        let point = launch.first + row;
        #if accumulate
        sum += read_output(point / OUTPUT_NODES, 0u, point % OUTPUT_NODES);
        #endif
        write_output(point / OUTPUT_NODES, 0u, point % OUTPUT_NODES, sum);
    }
}
