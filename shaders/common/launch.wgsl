// What every kernel starts with: its number type, its arguments, and the arrays that it may touch.

alias real = {{ real }};

// Arrays in uniform memory have a stride of 16 bytes.
struct Slot {
    @align(16) value: wide,
}

struct State {
    // The basic block whose kernels may run.
    block: u32,
    // Counts launches of the update kernel, idle ones included, so that lost work shows.
    heartbeat: u32,
    // Counts the blocks that have ended. Each leaves a bit in the ring `taken`.
    exits: u32,
    taken: array<vec4<u32>, {{ ring_vectors }}>,
    scalars: array<Slot, {{ scalar_capacity }}>,
}

// Whatever differs between launches of the same code.
struct Launch {
    #if numbers
    numbers: array<Slot, {{ numbers }}>,
    #endif
    #for argument in arguments
    {{ argument }}: u32,
    #endfor
}

@group(0) @binding(0) var<uniform> launch: Launch;
@group(0) @binding(1) var<{{ "storage, read_write" if writes_state else "uniform" }}> state: State;
#for buffer in buffers
@group(0) @binding({{ loop.index + 1 }})
var<storage, {{ "read_write" if buffer.written else "read" }}> {{ buffer.name }}: array<{{ buffer.entry }}>;
#endfor

const LANES = {{ lanes }}u;

fn opaque_zero() -> u32 {
    return launch.zero;
}

// The trips of a loop that is worth unrolling only where that compiles quickly.
fn trips(count: u32) -> u32 {
    return count{{ " + opaque_zero()" if compiles_slowly else "" }};
}

// Launches of more workgroups than one dimension holds are folded into two.
fn group_number(id: vec3<u32>) -> u32 {
    return id.x + id.y * launch.groups_across;
}

// Depends on uniform memory alone, so a workgroup returns as one and barriers may follow.
fn idle(group: u32) -> bool {
    return state.block != launch.block || group >= launch.groups;
}

// Fields are stored as [row][component][node]. One whose rows are visited at random comes with all
// of its buffers.
#for field in fields
#set index
{{ "row" if field.buffers | length == 1 else "(row & ((1u << launch." ~ field.name ~ "_shift) - 1u))" }}
    * launch.{{ field.name }}_stride + launch.{{ field.name }}_start
    + component * {{ field.nodes }}u{{ " + node" if field.nodes > 1 else "" }}
#endset
#if field.read
fn read_{{ field.name }}(row: u32, component: u32, node: u32) -> real {
    let index = {{ index }};
    #for buffer in field.buffers[:-1]
    if row >> launch.{{ field.name }}_shift == {{ loop.index0 }}u {
        return real({{ buffer }}[index]);
    }
    #endfor
    return real({{ field.buffers | last }}[index]);
}
#endif
#if field.written
fn write_{{ field.name }}(row: u32, component: u32, node: u32, value: real) {
    let index = {{ index }};
    #for buffer in field.buffers[:-1]
    if row >> launch.{{ field.name }}_shift == {{ loop.index0 }}u {
        {{ buffer }}[index] = {{ field.entry }}(value);
        return;
    }
    #endfor
    {{ field.buffers | last }}[index] = {{ field.entry }}(value);
}
#endif
#endfor
