//! Zeroed memory that starts on a cache line and never moves.
//!
//! Kernels stream through a dozen arrays at once, and with small pages they mostly wait for address
//! translation. So arrays are packed into large mappings that the system can back with huge pages.

use super::lanes::CACHE_LINE;
use memmap2::{MmapMut, MmapRaw};

/// The least size of a mapping. Only what is touched takes memory.
const MAPPING: usize = 64 << 20;

/// Keeps arrays whose size is a power of two out of each other's cache sets.
const GAP: usize = 5 * CACHE_LINE;

#[derive(Default)]
pub struct Arena {
    /// Each with the bytes that are taken.
    mappings: Vec<(MmapRaw, usize)>,
}

/// Where an allocation is.
#[derive(Clone, Copy)]
pub struct Allocation {
    mapping: usize,
    offset: usize,
}

impl Arena {
    pub fn allocate(&mut self, bytes: usize) -> Option<Allocation> {
        let bytes = bytes.checked_next_multiple_of(CACHE_LINE)?.checked_add(GAP)?;
        let roomy = self.mappings.iter().position(|(mapping, taken)| mapping.len() - taken >= bytes);
        if roomy.is_none() {
            let mapping = MmapMut::map_anon(bytes.max(MAPPING)).ok()?;
            // A refusal costs only speed.
            #[cfg(target_os = "linux")]
            let _ = mapping.advise(memmap2::Advice::HugePage);
            self.mappings.push((mapping.into(), 0));
        }
        let mapping = roomy.unwrap_or(self.mappings.len() - 1);
        let taken = &mut self.mappings[mapping].1;
        Some(Allocation { mapping, offset: std::mem::replace(taken, *taken + bytes) })
    }

    /// The pointer may be written through, for as long as the arena lives.
    pub fn start<T>(&self, allocation: Allocation) -> *mut T {
        self.mappings[allocation.mapping].0.as_mut_ptr().wrapping_add(allocation.offset).cast()
    }
}
