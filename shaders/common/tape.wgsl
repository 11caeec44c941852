// Macros that write out the terms of a kernel. They come in stages, by what they vary with.

// Computes the values of one stage. Its slopes share one walk along the lines through the point.
#macro evaluate(stage)
#if stage.slopes
#for slope in stage.slopes
var {{ slope.value }} = real();
#endfor
for (var m = 0u; m < trips(SIDE); m++) {
    #for line in stage.lines
    let place_{{ line.name }} = node / {{ line.stride }}u % SIDE;
    let node_{{ line.name }} = node + (m - place_{{ line.name }}) * {{ line.stride }}u;
    let entry_{{ line.name }} = basis[{{ "SIDE * SIDE + " if line.transposed else "" }}m * SIDE + place_{{ line.name }}];
    #endfor
    #for slope in stage.slopes
    {{ slope.value }} += entry_{{ slope.line }} * read_{{ slope.field }}(row, {{ slope.component }}, node_{{ slope.line }});
    #endfor
}
#endif
#for statement in stage.statements
{{ statement }}
#endfor
#endmacro

// Stores the results for one component of one point, and adds to the totals.
#macro conclude(tape)
#for store in tape.stores
write_{{ store.field }}({{ store.row }}, component, node, {{ store.value }});
#endfor
#for value in tape.totals
totals[{{ loop.index0 }}] = combine{{ loop.index0 }}(totals[{{ loop.index0 }}], {{ value }});
#endfor
#endmacro
