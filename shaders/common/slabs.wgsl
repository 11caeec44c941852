// Moves an element between a coarse and a fine grid without ever holding all of the fine one.
//
// In 3D each invocation keeps a coarse column along t in registers, and the fine slabs are made
// SLABS at a time, in sweeps. Within a sweep an invocation takes one line along r and then one
// along s, each in place. A 2D element is a single slab, whose lines along r lie in storage.
//
// A sheet of the tile is [slab][coarse s][PITCH], and has room for a fine line along r in each row.

#from "common/lines.wgsl" import tile_lines
#include "common/items.wgsl"

const COARSE = {{ coarse }}u;
const FINE = {{ fine }}u;
const SLABS = {{ slabs }}u;
const SWEEPS = {{ sweeps }}u;
const PITCH = {{ pitch }}u;
const SLAB = COARSE * PITCH;
const SHEET = SLABS * SLAB;

fn sweeps() -> u32 {
    return {{ "trips(SWEEPS)" if sweeps > 1 else "SWEEPS" }};
}

alias Coarse = array<real, COARSE>;
alias Fine = array<real, FINE>;

{{ tile_lines("coarse", coarse) }}
{{ tile_lines("fine", fine) }}
{{ tile_lines("slabs", slabs) }}

// One of an invocation's lines. Not every invocation has one in every stage.
struct Line {
    exists: bool,
    // Its first entry in the tile, and its first node in storage.
    tile: u32,
    node: u32,
}

fn r_line(item: Item) -> Line {
    return Line(item.lane < SLABS * COARSE, item.tile + item.lane * PITCH, item.lane * COARSE);
}

fn s_line(item: Item, sweep: u32) -> Line {
    let place = item.lane / FINE;
    let slab = sweep * SLABS + place;
    let i = item.lane % FINE;
    return Line(place < SLABS && slab < FINE, item.tile + place * SLAB + i, slab * FINE * FINE + i);
}

// The line of the coarse grid that an invocation reads from storage or writes to it.
#if dimension == 3
const OWN_STRIDE = COARSE * COARSE;

fn own_line(item: Item) -> Line {
    let place = item.lane / COARSE * PITCH + item.lane % COARSE;
    return Line(item.lane < COARSE * COARSE, item.tile + place, item.lane);
}
#else
const OWN_STRIDE = 1u;

fn own_line(item: Item) -> Line {
    return r_line(item);
}
#endif

#if reads_coarse
fn read_own(item: Item, own: Line) -> Coarse {
    var line: Coarse;
    if own.exists {
        #for k in range(coarse)
        line[{{ k }}] = read_input(item.element, item.component, own.node + {{ k }}u * OWN_STRIDE);
        #endfor
    }
    return line;
}
#endif

#if writes_coarse
fn write_own(item: Item, own: Line, line: Coarse) {
    if own.exists && item.live {
        #for k in range(coarse)
        write_output(item.element, item.component, own.node + {{ k }}u * OWN_STRIDE, line[{{ k }}]);
        #endfor
    }
}

// Takes the first sheet, already coarse along s, the rest of the way, and adds it to `sum`.
fn descend(item: Item, own: Line, sweep: u32, sum: Coarse) -> Coarse {
    var result = sum;
    let r = r_line(item);
    workgroupBarrier();
    #if dimension == 3
    if r.exists {
        store_coarse(r.tile, 1u, down(load_fine(r.tile, 1u)));
    }
    workgroupBarrier();
    if own.exists {
        let part = down_from_slabs(load_slabs(own.tile, SLAB), sweep);
        #for k in range(coarse)
        result[{{ k }}] += part[{{ k }}];
        #endfor
    }
    #else
    if r.exists {
        result = down(load_fine(r.tile, 1u));
    }
    #endif
    return result;
}
#endif
