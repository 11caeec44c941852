//! Joins the faces that share their vertices.

use super::face::{Orientation, face_node};
use super::model::Mesh;
use crate::basis::Grid;
use crate::error::Result;
use rayon::prelude::*;

/// Up to four vertices in ascending order, which identify an edge or a face.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct VertexSet([u32; 4]);

impl VertexSet {
    pub fn new(vertices: impl IntoIterator<Item = u32>) -> Self {
        let mut sorted = [u32::MAX; 4];
        sorted.iter_mut().zip(vertices).for_each(|(slot, vertex)| *slot = vertex);
        sorted.sort_unstable();
        Self(sorted)
    }
}

impl Mesh {
    /// Joins elements by the `vertices` at their corners, `[element][corner]` in tensor order.
    pub(super) fn connect(&mut self, vertices: &[u32]) -> Result<()> {
        let (grid, faces) = (Grid::lobatto(self.dimension, 1), self.faces());
        for (element, corners) in vertices.chunks(grid.nodes()).enumerate() {
            if let Some(twice) = (1..corners.len()).find(|&i| corners[..i].contains(&corners[i])) {
                let face = self.describe_face(self.side(element, twice % 2));
                let help = "collapsed elements cannot be used; mesh this part with triangles or prisms";
                return Err(self
                    .error(format!("two corners of an element coincide, beside {face}"))
                    .help(help)
                    .into());
            }
        }
        let local: Vec<[usize; 4]> =
            (0..faces).map(|face| std::array::from_fn(|corner| face_node(grid, face, corner))).collect();
        let vertex =
            |side: usize, corner: usize| vertices[side / faces * grid.nodes() + local[side % faces][corner]];
        let key = |side| VertexSet::new((0..grid.nodes() / 2).map(|corner| vertex(side, corner)));
        let mut sorted: Vec<_> =
            (0..self.sides.len()).into_par_iter().map(|side| (key(side), side as u32)).collect();
        sorted.par_sort_unstable();

        for group in sorted.chunk_by(|a, b| a.0 == b.0).filter(|group| group.len() > 1) {
            let (a, b) = (group[0].1 as usize, group[1].1 as usize);
            match Orientation::find(self.dimension, |i, j| vertex(a, i) == vertex(b, j)) {
                Some(orientation) if group.len() == 2 => self.join([a, b], orientation, false),
                Some(_) => {
                    let message = format!("{} elements share {}", group.len(), self.describe_face(a));
                    return Err(self.error(message).help("remove the elements that overlap there").into());
                }
                None => {
                    let (face, other) = (self.describe_face(a), self.label(b / faces));
                    let message =
                        format!("{face} is twisted: element {other} has its corners in another order");
                    return Err(self.error(message).into());
                }
            }
        }
        Ok(())
    }
}
