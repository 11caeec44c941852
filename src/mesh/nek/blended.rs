//! Elements as straight ones plus the offsets of their edges and faces, each faded linearly across
//! the element (Gordon-Hall blending).
//!
//! In a Nek mesh each element describes its own copy of what it shares, and the copies can disagree.
//! They are averaged here once, as Nek5000 does at start-up, so shared nodes coincide at every order.

use super::curves::{Bulge, Curved, FINE};
use crate::basis::{Grid, contract, interpolation_matrix};
use crate::mesh::connect::VertexSet;
use crate::mesh::face::{Orientation, face_nodes};
use crate::mesh::shape::{Lines, Point, Shape, interpolate};
use ndarray::Array2;
use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

pub(super) struct Blended {
    dimension: usize,
    positions: Vec<Point>,
    /// `[element][corner]`, indexing `positions`.
    vertices: Vec<u32>,
    /// `[element]`
    offsets: Vec<Vec<Offset>>,
}

/// The displacement of one edge or face.
struct Offset {
    along: [Along; 3],
    /// `[axis][node]`, with `nodes` nodes along each direction in which it varies.
    values: Arc<[f64]>,
    nodes: u8,
}

/// What an offset does along one reference direction.
#[derive(Clone, Copy)]
enum Along {
    Varies { reversed: bool },
    FadesFrom { high_end: bool },
}

impl Along {
    /// For the edge or face that spans from the `low` to the `high` corner.
    fn between(low: usize, high: usize, reversed: bool) -> [Self; 3] {
        [1, 2, 4].map(|bit| match (low ^ high) & bit {
            0 => Self::FadesFrom { high_end: low & bit != 0 },
            _ => Self::Varies { reversed },
        })
    }
}

impl Blended {
    pub fn new(
        dimension: usize,
        corners: &[Point],
        curved: BTreeMap<usize, Curved>,
        vertices: &[u32],
    ) -> Self {
        let mut means =
            vec![(Point::zeros(), 0.0); vertices.iter().max().map_or(0, |&last| last as usize + 1)];
        for (element, own) in vertices.chunks(1 << dimension).enumerate() {
            let copies =
                curved.get(&element).map_or(&corners[element << dimension..], |curved| &curved.corners);
            for (&vertex, copy) in own.iter().zip(copies) {
                // A running mean is exact when the copies agree.
                let (mean, count) = &mut means[vertex as usize];
                *count += 1.0;
                *mean += (copy - *mean) / *count;
            }
        }
        let positions = means.into_iter().map(|(mean, _)| mean).collect();
        let offsets = vertices.chunks(1 << dimension).map(|_| Vec::new()).collect();
        let mut shape = Self { dimension, positions, vertices: vertices.to_vec(), offsets };
        shape.share_edges(&curved);
        shape.share_faces(&curved);
        shape
    }

    fn vertex(&self, element: usize, corner: usize) -> u32 {
        self.vertices[(element << self.dimension) + corner]
    }

    fn by_axis(&self, points: &[Point], scale: f64) -> Arc<[f64]> {
        (0..self.dimension).flat_map(|axis| points.iter().map(move |point| scale * point[axis])).collect()
    }

    fn share_edges(&mut self, curved: &BTreeMap<usize, Curved>) {
        // Each edge is kept running from its lower vertex to its higher.
        let mut sums = HashMap::<_, (Bulge, Vec<_>)>::new();
        for (&element, curved) in curved {
            for (ends, bulge) in &curved.edges {
                let [from, to] = ends.map(|corner| self.vertex(element, corner));
                let straight = || (Bulge(vec![Point::zeros(); 3]), Vec::new());
                sums.entry([from.min(to), from.max(to)])
                    .or_insert_with(straight)
                    .0
                    .add(bulge.clone().reversed(from > to));
            }
        }
        if sums.is_empty() {
            return;
        }
        let edges =
            (0..1 << self.dimension).flat_map(|low| (0..self.dimension).map(move |a| [low, low | 1 << a]));
        let edges: Vec<_> = edges.filter(|[low, high]| low != high).collect();
        for element in 0..self.offsets.len() {
            for &[low, high] in &edges {
                let (from, to) = (self.vertex(element, low), self.vertex(element, high));
                if let Some((_, users)) = sums.get_mut(&[from.min(to), from.max(to)]) {
                    users.push((element, Along::between(low, high, from > to)));
                }
            }
        }
        // A fixed order of summing makes the nodes repeat bit for bit.
        let mut sums: Vec<_> = sums.into_iter().collect();
        sums.sort_unstable_by_key(|(ends, _)| *ends);
        for (_, (Bulge(sum), users)) in sums {
            let values = self.by_axis(&sum, 1.0 / users.len() as f64);
            for (element, along) in users {
                self.offsets[element].push(Offset { along, values: values.clone(), nodes: sum.len() as u8 });
            }
        }
    }

    fn share_faces(&mut self, curved: &BTreeMap<usize, Curved>) {
        let corners: Vec<_> = (0..6).map(|face| face_nodes(Grid::lobatto(3, 1), face)).collect();
        let vertices =
            |(element, face): (usize, usize)| [0, 1, 2, 3].map(|i| self.vertex(element, corners[face][i]));
        let own_faces = curved
            .iter()
            .flat_map(|(&element, curved)| curved.faces.keys().map(move |&face| (element, face)));
        let mut users: BTreeMap<_, _> =
            own_faces.map(|side| (VertexSet::new(vertices(side)), Vec::new())).collect();
        if users.is_empty() {
            return;
        }
        for side in (0..self.offsets.len()).flat_map(|element| (0..6).map(move |face| (element, face))) {
            // A third user is refused when the faces are joined.
            if let Some(users) =
                users.get_mut(&VertexSet::new(vertices(side))).filter(|users| users.len() < 2)
            {
                users.push(side);
            }
        }
        let (fine, mut shared) = (Grid::lobatto(3, FINE.len() - 1), Vec::new());
        for (&(element, face), users) in
            users.values().flat_map(|users| users.iter().map(move |side| (side, users)))
        {
            let mut sum = vec![Point::zeros(); FINE.len().pow(2)];
            for &other in users {
                let copy = curved.get(&other.0).and_then(|curved| curved.faces.get(&other.1));
                let way = Orientation::find(3, |i, j| vertices((element, face))[i] == vertices(other)[j]);
                if let Some((copy, way)) = copy.zip(way) {
                    sum.iter_mut().enumerate().for_each(|(node, sum)| *sum += copy[way.map(fine, node)]);
                }
            }
            let along = Along::between(corners[face][0], corners[face][3], false);
            let values = self.by_axis(&sum, 1.0 / users.len() as f64);
            shared.push((element, Offset { along, values, nodes: FINE.len() as u8 }));
        }
        shared.into_iter().for_each(|(element, offset)| self.offsets[element].push(offset));
    }
}

impl Shape for Blended {
    fn place(&self, element: usize, lines: Lines) -> Vec<f64> {
        let lines = &lines[..self.dimension];
        let coordinate = |axis, corner| self.positions[self.vertex(element, corner) as usize][axis];
        let corners =
            (0..self.dimension).flat_map(|axis| (0..1 << self.dimension).map(move |corner| (axis, corner)));
        let corners: Vec<_> =
            corners.map(|(axis, corner): (usize, usize)| coordinate(axis, corner)).collect();
        let mut coordinates = interpolate(&[-1.0, 1.0], &corners, lines);
        for offset in &self.offsets[element] {
            let (mut values, mut stride) = (offset.values.to_vec(), 1);
            for (line, along) in lines.iter().zip(offset.along) {
                let signed = |forward| line.iter().map(move |&r| if forward { r } else { -r });
                let matrix = match along {
                    Along::Varies { reversed } => interpolation_matrix(
                        Bulge::nodes(offset.nodes.into()),
                        &Vec::from_iter(signed(!reversed)),
                    ),
                    Along::FadesFrom { high_end } => {
                        Array2::from(Vec::from_iter(signed(high_end).map(|r| [0.5 * (1.0 + r)])))
                    }
                };
                values = contract(&matrix, &values, stride);
                stride *= line.len();
            }
            coordinates.iter_mut().zip(values).for_each(|(x, offset)| *x += offset);
        }
        coordinates
    }
}
