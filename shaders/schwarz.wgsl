// output = (⊗ S_a) Λ⁺ (⊗ S_aᵀ) input, on each element extended by its halo, if it has one
//
// input, output   [element][node]
// eigenvectors    [element][direction][i][mode], on the extended side
// eigenvalues     [element][direction][mode]
// halo            [element][face][face node], the point beyond that node
//
// An invocation transforms one line at a time, in place in a tile of [t][s][PITCH]. The last
// direction goes first and last, straight from and to storage. Along r the transform, the division
// and the way back share one reading of the matrix.

#include "common/launch.wgsl"
#include "common/items.wgsl"
#from "common/lines.wgsl" import tile_lines

const SIDE = {{ side }}u;
const EXTENDED = {{ extended }}u;
const RIM = (EXTENDED - SIDE) / 2u;
const LAST = {{ dimension - 1 }}u;
const FACE = {{ side ** (dimension - 1) }}u;
const PITCH = {{ pitch }}u;
const SLAB = {{ "EXTENDED * PITCH" if dimension == 3 else "PITCH" }};

alias Line = array<real, EXTENDED>;

{{ tile_lines("line", extended) }}

// Entries of an eigenvector matrix: one of its columns with a stride of EXTENDED, or a row.
fn read_entries(element: u32, direction: u32, start: u32, stride: u32) -> Line {
    var entries: Line;
    #for i in range(extended)
    entries[{{ i }}] = read_eigenvectors(element, direction, start + {{ i }}u * stride);
    #endfor
    return entries;
}

fn inner(a: Line, b: Line) -> real {
    var sum = a[0] * b[0];
    #for i in range(1, extended)
    sum += a[{{ i }}] * b[{{ i }}];
    #endfor
    return sum;
}

fn to_modes(element: u32, direction: u32, line: Line, start: u32, stride: u32) {
    for (var mode = 0u; mode < trips(EXTENDED); mode++) {
        tile[start + mode * stride] = inner(read_entries(element, direction, mode, EXTENDED), line);
    }
}

fn at_node(element: u32, direction: u32, modes: Line, i: u32) -> real {
    return inner(read_entries(element, direction, i * EXTENDED, 1u), modes);
}

fn solve_along_r(element: u32, line: Line, other_eigenvalues: real) -> Line {
    var solution: Line;
    for (var mode = 0u; mode < trips(EXTENDED); mode++) {
        let shape = read_entries(element, 0u, mode, EXTENDED);
        let eigenvalue = read_eigenvalues(element, 0u, mode) + other_eigenvalues;
        let amplitude = select(real(), inner(shape, line) / eigenvalue, eigenvalue > real());
        #for i in range(extended)
        solution[{{ i }}] += amplitude * shape[{{ i }}];
        #endfor
    }
    return solution;
}

#if extended > side
const NODES = FACE * SIDE;
const NONE = 0xffffffffu;

fn beyond(element: u32, face: u32, face_node: u32) -> u32 {
    return halo[((element - launch.first_element) * {{ 2 * dimension }}u + face) * FACE + face_node];
}

fn read_point(point: u32) -> real {
    if point == NONE {
        return real();
    }
    return read_input(point / NODES, 0u, point % NODES);
}
#endif

// The column at the element's own indices i and j, which are -1 or SIDE in the halo.
fn read_column(element: u32, i: u32, j: u32) -> Line {
    var column: Line;
    #if extended > side
    let inside = i < SIDE && j < SIDE;
    let face = select(select(2u, 3u, j == SIDE), select(0u, 1u, i == SIDE), i >= SIDE);
    if inside {
        column[0] = read_point(beyond(element, 2u * LAST, i + j * SIDE));
        column[EXTENDED - 1u] = read_point(beyond(element, 2u * LAST + 1u, i + j * SIDE));
    }
    if i < SIDE || j < SIDE {
        #for k in range(side)
        {
            var point = element * NODES + i + j * SIDE + {{ k }}u * FACE;
            if !inside {
                point = beyond(element, face, min(i, j) + {{ k }}u * (FACE / SIDE));
            }
            column[{{ k + 1 }}] = read_point(point);
        }
        #endfor
    }
    #else
    #for k in range(side)
    column[{{ k }}] = read_input(element, 0u, i + j * SIDE + {{ k }}u * FACE);
    #endfor
    #endif
    return column;
}

@compute @workgroup_size(LANES)
fn main(@builtin(workgroup_id) id: vec3<u32>, @builtin(local_invocation_index) invocation: u32) {
    let group = group_number(id);
    if idle(group) {
        return;
    }
    let item = work_item(group, invocation);
    let element = item.element;
    let a = item.lane % EXTENDED;
    let b = item.lane / EXTENDED;
    let i = a - RIM;
    let j = {{ "b - RIM" if dimension == 3 else "0u" }};
    let column = item.tile + b * PITCH + a;

    to_modes(element, LAST, read_column(element, i, j), column, SLAB);
    workgroupBarrier();
    var other_eigenvalues = read_eigenvalues(element, 1u, a);
    #if dimension == 3
    other_eigenvalues += read_eigenvalues(element, 2u, b);
    let s = item.tile + b * SLAB + a;
    to_modes(element, 1u, load_line(s, PITCH), s, PITCH);
    workgroupBarrier();
    #endif

    let r = item.tile + item.lane * PITCH;
    store_line(r, 1u, solve_along_r(element, load_line(r, 1u), other_eigenvalues));
    workgroupBarrier();

    #if dimension == 3
    let s_modes = load_line(s, PITCH);
    for (var node = RIM; node < trips(RIM + SIDE); node++) {
        tile[s + node * PITCH] = at_node(element, 1u, s_modes, node);
    }
    workgroupBarrier();
    #endif
    if item.live && i < SIDE && j < SIDE {
        let modes = load_line(column, SLAB);
        for (var k = 0u; k < trips(SIDE); k++) {
            write_output(element, 0u, i + j * SIDE + k * FACE, at_node(element, LAST, modes, k + RIM));
        }
    }
}
