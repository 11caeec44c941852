//! From physical groups, which may overlap, to one name for each element or face.

use super::{Block, Contents};
use std::collections::{BTreeMap, HashMap};

/// The names in use in one dimension, in the order of their tags.
pub(super) struct Groups {
    pub names: Vec<String>,
    /// For each block, its index in `names`.
    pub of_block: Vec<Option<usize>>,
}

impl Groups {
    /// A block in several groups goes to the smallest, which is the most specific.
    pub fn new(contents: &Contents, dimension: usize, blocks: &[&Block]) -> Self {
        let mut sizes = BTreeMap::<i32, usize>::new();
        for block in blocks {
            block.groups.iter().for_each(|&tag| *sizes.entry(tag).or_default() += block.labels.len());
        }
        let name = |tag: i32| {
            let given = contents.names.get(&(dimension, tag)).filter(|name| !name.is_empty());
            given.cloned().unwrap_or_else(|| tag.to_string())
        };

        let (mut chosen, mut overlaps) = (Vec::new(), BTreeMap::new());
        for block in blocks {
            let smallest = block.groups.iter().copied().min_by_key(|tag| (sizes[tag], *tag));
            overlaps
                .extend(block.groups.iter().filter_map(|&tag| Some((tag, smallest.filter(|&s| s != tag)?))));
            chosen.push(smallest);
        }
        for (larger, smaller) in overlaps.into_iter().map(|(larger, smaller)| (name(larger), name(smaller))) {
            log::warn!(
                "the physical groups `{larger}` and `{smaller}` overlap; what they share belongs to `{smaller}`"
            );
        }

        let mut used: Vec<_> = chosen.iter().flatten().copied().collect();
        used.sort_unstable();
        used.dedup();
        let (mut names, mut by_name) = (Vec::new(), HashMap::new());
        let mut number = |tag| {
            *by_name.entry(name(tag)).or_insert_with_key(|name| {
                names.push(name.clone());
                names.len() - 1
            })
        };
        let by_tag: HashMap<_, _> = used.into_iter().map(|tag| (tag, number(tag))).collect();
        Self { of_block: chosen.iter().map(|tag| tag.map(|tag| by_tag[&tag])).collect(), names }
    }
}

impl Contents {
    /// With `Mesh.PartitionOldStyleMsh2 = 0`, partitioning puts each piece in a group of its own, with
    /// a name such as `_part{2}_physical{7}_dim{1}`. This gives it back to group 7.
    pub(super) fn restore_partitioned_groups(&mut self) {
        for block in &mut self.blocks {
            let dimension = block.cell.family.dimension();
            let original = |tag: i32| {
                let name = self.names.get(&(dimension, tag))?;
                let (partitions, rest) = name.strip_prefix("_part{")?.split_once("}_physical{")?;
                let is_cut = partitions.contains(',');
                if is_cut { Some(0) } else { rest.split_once('}')?.0.parse().ok() }
            };
            block.groups.iter_mut().for_each(|tag| *tag = original(*tag).unwrap_or(*tag));
            block.groups.retain(|&tag| tag != 0);
        }
    }
}
