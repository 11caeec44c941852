//! Which points are copies of one node. Only the links between faces decide, never coordinates, so
//! periodic meshes of any width need nothing special.

use super::{Halo, Sharing, Space};
use crate::basis::Grid;
use crate::mesh::{Across, Mesh, face_nodes};
use std::sync::Arc;

pub struct Numbering {
    /// The lowest-numbered copy of each point's node.
    first_copy: Vec<u32>,
    pub sharing: Arc<Sharing>,
}

impl Numbering {
    pub(super) fn new(mesh: &Mesh, grid: Grid) -> Self {
        let mut first_copy: Vec<u32> = (0..(mesh.elements() * grid.nodes()) as u32).collect();
        let root = |parents: &mut [u32], mut point: usize| {
            while parents[point] as usize != point {
                parents[point] = parents[parents[point] as usize];
                point = parents[point] as usize;
            }
            point
        };
        for_each_contact(mesh, grid, |contact| {
            if contact.own < contact.other {
                let (a, b) = (root(&mut first_copy, contact.own), root(&mut first_copy, contact.other));
                first_copy[a.max(b)] = a.min(b) as u32;
            }
        });
        // Parents have lower numbers, so one pass upwards reaches every root.
        for point in 0..first_copy.len() {
            first_copy[point] = first_copy[first_copy[point] as usize];
        }
        Self { sharing: Arc::new(groups(&first_copy)), first_copy }
    }

    /// The point that stands for this point's node.
    pub fn first_copy(&self, point: usize) -> usize {
        self.first_copy[point] as usize
    }

    /// Gives every copy of a node the sum of all its copies.
    pub fn assemble(&self, values: &mut [f64]) {
        for group in self.sharing.groups() {
            let sum = group.iter().map(|&point| values[point as usize]).sum();
            group.iter().for_each(|&point| values[point as usize] = sum);
        }
    }

    /// For each point, one over the number of its node's copies.
    pub fn shares(&self) -> Vec<f64> {
        let mut copies = vec![1.0; self.first_copy.len()];
        self.assemble(&mut copies);
        copies.into_iter().map(f64::recip).collect()
    }
}

fn groups(first_copy: &[u32]) -> Sharing {
    let mut next = vec![0; first_copy.len()];
    first_copy.iter().for_each(|&first| next[first as usize] += 1);
    let mut offsets = vec![0];
    let mut end = 0;
    for slot in &mut next {
        let size = std::mem::replace(slot, u32::MAX);
        if size > 1 {
            (*slot, end) = (end, end + size);
            offsets.push(end);
        }
    }
    let mut points = vec![0; end as usize];
    for (point, &first) in first_copy.iter().enumerate() {
        let slot = &mut next[first as usize];
        if *slot != u32::MAX {
            points[*slot as usize] = point as u32;
            *slot += 1;
        }
    }
    Sharing { offsets, points }
}

/// Two points that coincide across a face.
struct Contact {
    /// `[element][face][face node]`
    entry: usize,
    own: usize,
    other: usize,
    other_face: usize,
}

fn for_each_contact(mesh: &Mesh, grid: Grid, mut visit: impl FnMut(Contact)) {
    let faces: Vec<Vec<usize>> = (0..2 * grid.dimension).map(|face| face_nodes(grid, face)).collect();
    for element in 0..mesh.elements() {
        for (face, nodes) in faces.iter().enumerate() {
            let Across::Face { element: neighbour, face: other_face, orientation, .. } =
                mesh.across(element, face)
            else {
                continue;
            };
            for (face_node, node) in nodes.iter().enumerate() {
                visit(Contact {
                    entry: (element * faces.len() + face) * nodes.len() + face_node,
                    own: element * grid.nodes() + node,
                    other: neighbour * grid.nodes() + faces[other_face][orientation.map(grid, face_node)],
                    other_face,
                });
            }
        }
    }
}

impl Space {
    /// The point one layer further into the element from a `point` on `face`.
    pub fn inward(&self, point: usize, face: usize) -> usize {
        let stride = self.grid.stride(face / 2);
        if face.is_multiple_of(2) { point + stride } else { point - stride }
    }

    pub fn halo(&self) -> Halo {
        let mut points = vec![Halo::NONE; 2 * self.dimension() * self.points() / self.grid.side];
        for_each_contact(&self.mesh, self.grid, |contact| {
            points[contact.entry] = self.inward(contact.other, contact.other_face) as u32;
        });
        Halo { points }
    }
}
