// Sums and maxima over a workgroup, always in the same order.

#if totals
alias Totals = array<real, {{ totals | length }}>;

// The lanes that share the first of the two stages.
const FAN = {{ fan }}u;

var<workgroup> lane_totals: array<real, {{ totals | length }}u * LANES>;

fn empty_totals() -> Totals {
    return Totals({{ totals | map(attribute="empty") | join(", ") }});
}

#for total in totals
fn combine{{ loop.index0 }}(a: real, b: real) -> real {
    return {{ "a + b" if total.is_sum else "max(a, b)" }};
}
#endfor

fn share_totals(lane: u32, totals: Totals) {
    #for t in range(totals | length)
    lane_totals[{{ t }}u * LANES + lane] = totals[{{ t }}];
    #endfor
}

fn gather_totals(own: Totals, start: u32, stride: u32, end: u32) -> Totals {
    var totals = own;
    for (var lane = start; lane < end; lane += stride) {
        #for t in range(totals | length)
        totals[{{ t }}] = combine{{ t }}(totals[{{ t }}], lane_totals[{{ t }}u * LANES + lane]);
        #endfor
    }
    return totals;
}

// Lane 0 gets the totals of the workgroup.
fn reduce(lane: u32, own: Totals) -> Totals {
    var totals = own;
    share_totals(lane, totals);
    workgroupBarrier();
    #if fan < lanes
    totals = gather_totals(totals, lane + FAN, FAN, select(0u, LANES, lane < FAN));
    if lane < FAN {
        share_totals(lane, totals);
    }
    workgroupBarrier();
    #endif
    return gather_totals(totals, 1u, 1u, select(0u, FAN, lane == 0u));
}

#if not writes_state
// Leaves the totals of the workgroup for the update kernel.
fn publish(group: u32, lane: u32, own: Totals) {
    let totals = reduce(lane, own);
    if lane == 0u {
        #for t in range(totals | length)
        partials[launch.partials{{ t }} + group] = wide(totals[{{ t }}]);
        #endfor
    }
}
#endif
#endif
