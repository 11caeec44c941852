//! Gather-scatter: every copy of a node gets the sum of all its copies.

use super::lanes::{LANES, Real};
use super::memory::{Block, Memory, View, address};
use super::stage::Work;
use crate::backend::{Field, Sharing};
use std::ops::Range;
use std::sync::Arc;

/// A unit holds the groups whose first copy lies in one span of this many lanes.
const UNIT_LANES: usize = 1024;

/// The addresses of groups. The common sizes have lists of their own, whose loops do not branch.
#[derive(Default, Clone)]
struct Unit {
    pairs: Vec<[u32; 2]>,
    fours: Vec<[u32; 4]>,
    /// A size and then that many addresses, again and again.
    others: Vec<u32>,
}

struct Groups {
    units: Vec<Unit>,
    /// One past the largest address.
    end: usize,
}

impl Groups {
    fn new(sharing: &Sharing, nodes: usize) -> Self {
        let addresses: Vec<u32> =
            sharing.points.iter().map(|&point| address(point as usize, nodes) as u32).collect();
        let end = addresses.iter().max().map_or(0, |&last| last as usize + 1);
        let mut groups: Vec<&[u32]> =
            sharing.offsets.windows(2).map(|ends| &addresses[ends[0] as usize..ends[1] as usize]).collect();
        groups.sort_unstable_by_key(|group| group[0]);
        let mut units = vec![Unit::default(); end.div_ceil(UNIT_LANES * LANES)];
        for group in groups {
            let unit = &mut units[group[0] as usize / (UNIT_LANES * LANES)];
            match *group {
                [a, b] => unit.pairs.push([a, b]),
                [a, b, c, d] => unit.fours.push([a, b, c, d]),
                _ => unit.others.extend([group.len() as u32].iter().chain(group)),
            }
        }
        Self { units, end }
    }
}

pub struct AssembleWork<T> {
    field: View<T>,
    groups: Arc<Groups>,
}

impl<T: Real> AssembleWork<T> {
    pub fn new(field: Field, sharing: &Arc<Sharing>, memory: &mut Memory) -> Self {
        let field = memory.view(field);
        let groups =
            memory.table(sharing, || (Groups::new(sharing, field.nodes), size_of_val(&sharing.points[..])));
        assert!(groups.end <= field.capacity());
        Self { field, groups }
    }
}

/// # Safety
/// The addresses are within `values`, and nothing else touches them meanwhile.
#[inline(always)]
unsafe fn share<T: Real>(values: *mut T, group: &[u32]) {
    // SAFETY: the caller's promise.
    unsafe {
        let first = *values.add(group[0] as usize);
        let sum = group[1..].iter().fold(first, |sum, &copy| sum + *values.add(copy as usize));
        group.iter().for_each(|&copy| *values.add(copy as usize) = sum);
    }
}

impl<T: Real> Work for AssembleWork<T> {
    fn size(&self) -> (usize, usize) {
        (self.groups.units.len(), UNIT_LANES)
    }

    unsafe fn run(&self, units: Range<usize>, _: &mut [f64], _: &mut Block) {
        for unit in &self.groups.units[units] {
            for component in 0..self.field.components {
                let values = self.field.start(component).cast::<T>();
                // SAFETY: `new` checked the addresses, and no point is in two groups.
                unsafe {
                    unit.pairs.iter().for_each(|group| share(values, group));
                    unit.fours.iter().for_each(|group| share(values, group));
                    let mut rest = &unit.others[..];
                    while let [size, tail @ ..] = rest {
                        let (group, tail) = tail.split_at(*size as usize);
                        share(values, group);
                        rest = tail;
                    }
                }
            }
        }
    }
}
