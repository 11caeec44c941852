// Shares a workgroup among work items, each one component of one element. The components of an
// element are neighbours, so they find its geometry in cache.

const ITEMS = {{ team.items }}u;
const ITEM_LANES = {{ team.lanes }}u;
const ITEM_TILE = {{ team.tile }}u;

// These kernels are sums of products; see `numbers/two_float.wgsl`.
const QUICK_ARITHMETIC = true;

var<workgroup> tile: array<real, ITEMS * ITEM_TILE>;

struct Item {
    element: u32,
    component: u32,
    // This invocation's number among those of the item.
    lane: u32,
    // Where the item's part of `tile` starts.
    tile: u32,
    // The last workgroup is filled up with items that repeat the last one and must store nothing.
    live: bool,
}

fn work_item(group: u32, invocation: u32) -> Item {
    let place = select(invocation / ITEM_LANES, 0u, ITEMS == 1u);
    let wanted = group * ITEMS + place;
    let item = min(wanted, launch.items - 1u);
    let element = item / {{ components }}u;
    return Item(
        launch.first_element + element,
        item - element * {{ components }}u,
        invocation - place * ITEM_LANES,
        place * ITEM_TILE,
        ITEMS == 1u || wanted == item,
    );
}
