//! The sections of version 4.1.

use super::scanner::{Scanned, Scanner};
use super::{Block, Contents, Period, cell_type};
use std::collections::{HashMap, HashSet};

/// The points, curves, surfaces and volumes of the model, and the pieces that partitioning cut them in.
#[derive(Default)]
pub(super) struct Entities {
    /// By dimension and tag.
    known: HashMap<(usize, i32), Entity>,
    /// These hold copies of other partitions' elements.
    ghosts: HashSet<i32>,
    /// The pieces that have had no elements so far, by dimension and tag.
    empty_pieces: HashSet<(usize, i32)>,
}

struct Entity {
    /// The tag of the entity that this is a piece of, or else its own.
    whole: i32,
    groups: Vec<i32>,
}

impl Entities {
    pub fn read(&mut self, scanner: &mut Scanner, partitioned: bool) -> Scanned<()> {
        scanner.begin_data();
        if partitioned {
            let _partitions = scanner.size()?;
            let ghosts = scanner.list(|scanner| Ok([scanner.int()?, scanner.int()?]))?;
            self.ghosts.extend(ghosts.iter().map(|[tag, _partition]| tag));
        }
        for (dimension, count) in scanner.repeat(4, Scanner::size)?.into_iter().enumerate() {
            for _ in 0..count {
                let tag = scanner.int()?;
                let mut parent = (dimension, tag);
                if partitioned {
                    parent = (scanner.int()? as usize, scanner.int()?);
                    let _partitions = scanner.list(Scanner::int)?;
                }
                let _extent = scanner.repeat(if dimension == 0 { 3 } else { 6 }, Scanner::real)?;
                let groups = scanner.list(|scanner| scanner.int().map(i32::saturating_abs))?;
                if dimension > 0 {
                    let _boundary = scanner.list(Scanner::int)?;
                }
                // A cut between partitions is no part of the groups of the body that it runs through.
                if parent.0 == dimension {
                    self.known.insert((dimension, tag), Entity { whole: parent.1, groups });
                    self.empty_pieces.extend(partitioned.then_some((dimension, tag)));
                }
            }
        }
        Ok(())
    }

    /// Whether elements are missing that Gmsh would have saved: those in a group, or else all.
    pub fn lacks_a_partition(&self, dimension: usize) -> bool {
        let any_groups = self.known.values().any(|entity| !entity.groups.is_empty());
        let mut bodies = self.empty_pieces.iter().filter(|piece| piece.0 == dimension);
        bodies.any(|piece| !any_groups || !self.known[piece].groups.is_empty())
    }

    fn whole(&self, dimension: usize, tag: i32) -> i32 {
        self.known.get(&(dimension, tag)).map_or(tag, |entity| entity.whole)
    }
}

/// Reads the counts that open `$Nodes` and `$Elements`, and returns the number of blocks.
fn read_heading(scanner: &mut Scanner) -> Scanned<u64> {
    scanner.begin_data();
    Ok(scanner.repeat(4, Scanner::size)?[0])
}

pub(super) fn read_nodes(scanner: &mut Scanner, nodes: &mut Vec<(u64, [f64; 3])>) -> Scanned<()> {
    for _ in 0..read_heading(scanner)? {
        let (dimension, _entity, parametric) = (scanner.dimension()?, scanner.int()?, scanner.int()? != 0);
        for tag in scanner.list(Scanner::size)? {
            nodes.push((tag, scanner.position(tag)?));
            if parametric {
                scanner.repeat(dimension as u64, Scanner::real)?;
            }
        }
    }
    Ok(())
}

pub(super) fn read_elements(
    scanner: &mut Scanner,
    entities: &mut Entities,
    contents: &mut Contents,
) -> Scanned<()> {
    for _ in 0..read_heading(scanner)? {
        let (dimension, tag, number, count) =
            (scanner.dimension()?, scanner.int()?, scanner.int()?, scanner.size()?);
        if count == 0 {
            continue;
        }
        let cell =
            cell_type(scanner, number, &contents.nodes, |scanner| Ok([scanner.size()?, scanner.size()?]))?;
        let (mut labels, mut nodes, nodes_each) = (Vec::new(), Vec::new(), cell.nodes());
        for _ in 0..count {
            labels.push(scanner.size()?);
            for _ in 0..nodes_each {
                nodes.push(scanner.size()?);
            }
        }
        entities.empty_pieces.remove(&(dimension, tag));
        let entity = entities.known.get(&(dimension, tag));
        if entity.is_some() || !entities.ghosts.contains(&tag) {
            let groups = entity.map(|entity| entity.groups.clone()).unwrap_or_default();
            contents.blocks.push(Block {
                cell,
                entity: entities.whole(dimension, tag),
                groups,
                labels,
                nodes,
            });
        }
    }
    Ok(())
}

pub(super) fn read_periods(scanner: &mut Scanner, entities: &Entities) -> Scanned<Vec<Period>> {
    scanner.begin_data();
    scanner.list(|scanner| {
        let (dimension, tag, _original) = (scanner.dimension()?, scanner.int()?, scanner.int()?);
        let affine = scanner.list(Scanner::real)?;
        let pairs = scanner.list(|scanner| Ok([scanner.size()?, scanner.size()?]))?;
        Ok(Period { dimension, entity: entities.whole(dimension, tag), affine, pairs })
    })
}
