// Resampling and advection in 1D: output = first input, or output = second (transport · first input)
//
// input, output   [element][component][node]
// transport       [element][fine node]
//
// An element is a single line, so one invocation takes the whole of it.

#include "common/launch.wgsl"
#include "common/items.wgsl"
#from "common/lines.wgsl" import contraction

{{ contraction("first", first) }}
#if second
{{ contraction("second", second) }}
#endif

@compute @workgroup_size(LANES)
fn main(@builtin(workgroup_id) id: vec3<u32>, @builtin(local_invocation_index) invocation: u32) {
    let group = group_number(id);
    if idle(group) {
        return;
    }
    let item = work_item(group, invocation);
    var line: array<real, {{ first.columns }}>;
    #for i in range(first.columns)
    line[{{ i }}] = read_input(item.element, item.component, {{ i }}u);
    #endfor
    var middle = first(line);
    #if second
    #for i in range(first.rows)
    middle[{{ i }}] *= read_transport(item.element, 0u, {{ i }}u);
    #endfor
    #endif
    let result = {{ "second(middle)" if second else "middle" }};
    if item.live {
        #for i in range((second or first).rows)
        write_output(item.element, item.component, {{ i }}u, result[{{ i }}]);
        #endfor
    }
}
