//! The same elements in another order, or with their axes turned.

use super::face::{Orientation, face_node};
use super::metric::Metric;
use super::model::{Link, Mesh, Side};
use super::shape::{Lines, Point, Shape, indices, point};
use crate::basis::Grid;
use rayon::prelude::*;
use std::sync::Arc;

/// New axes for an element: direction `a` runs along the old `axes[a]`, backwards if `reversed[a]`.
#[derive(Clone, Copy, PartialEq)]
struct Turn {
    axes: [u8; 3],
    reversed: [bool; 3],
}

impl Turn {
    const NONE: Self = Self { axes: [0, 1, 2], reversed: [false; 3] };

    fn mirror(dimension: usize) -> Self {
        if dimension == 1 {
            Self { reversed: [true, false, false], ..Self::NONE }
        } else {
            Self { axes: [1, 0, 2], ..Self::NONE }
        }
    }

    /// The 4 or 24 turns that keep handedness, beginning with none.
    fn rotations(dimension: usize) -> Vec<Self> {
        // Even and odd permutations alternate.
        let permutations = [[0, 1, 2], [1, 0, 2], [1, 2, 0], [2, 1, 0], [2, 0, 1], [0, 2, 1]];
        let mut rotations = Vec::new();
        for (&axes, parity) in permutations[..(1..=dimension).product()].iter().zip(0..) {
            let reversals = (0..1u32 << dimension).filter(|bits| (bits.count_ones() + parity) % 2 == 0);
            rotations
                .extend(reversals.map(|bits| Self { axes, reversed: [0, 1, 2].map(|a| bits >> a & 1 == 1) }));
        }
        rotations
    }

    fn old_face(self, face: usize) -> usize {
        2 * usize::from(self.axes[face / 2]) + ((face % 2) ^ usize::from(self.reversed[face / 2]))
    }

    /// The number that a corner of a new face had on the old one.
    fn old_face_corner(self, corners: Grid, face: usize, corner: usize) -> usize {
        let new = face_node(corners, face, corner);
        let bit = |a: usize| ((new >> a & 1) ^ usize::from(self.reversed[a])) << self.axes[a];
        let (old, across) = (bit(0) | bit(1) | bit(2), self.axes[face / 2]);
        (old & ((1 << across) - 1)) | (old >> (across + 1) << across)
    }
}

/// Elements of another shape, each picked by its number there and turned.
struct Rearranged {
    source: Arc<dyn Shape>,
    picks: Vec<(u32, Turn)>,
}

impl Shape for Rearranged {
    fn place(&self, element: usize, lines: Lines) -> Vec<f64> {
        let (old, turn) = self.picks[element];
        if turn == Turn::NONE {
            return self.source.place(old as usize, lines);
        }
        let mut old_lines: [Vec<f64>; 3] = Default::default();
        for a in 0..3 {
            let sign = if turn.reversed[a] { -1.0 } else { 1.0 };
            old_lines[usize::from(turn.axes[a])] = lines[a].iter().map(|r| sign * r).collect();
        }
        let counts = old_lines.each_ref().map(Vec::len);
        let strides = turn.axes.map(|a| counts[..a.into()].iter().product::<usize>());
        let old = self.source.place(old as usize, old_lines.each_ref().map(Vec::as_slice));
        let mut coordinates = Vec::with_capacity(old.len());
        for axis in old.chunks(counts.iter().product()) {
            indices(lines).for_each(|[i, j, k]| {
                coordinates.push(axis[i * strides[0] + j * strides[1] + k * strides[2]])
            });
        }
        coordinates
    }
}

impl Mesh {
    /// The same mesh with each element's axes turned by the proper rotation that `rotation` gives for
    /// it, modulo 4 or 24. Rotation 0 turns nothing.
    #[doc(hidden)]
    pub fn rotated(&self, mut rotation: impl FnMut(usize) -> usize) -> Self {
        let turns = Turn::rotations(self.dimension);
        self.rearranged((0..self.elements()).map(|e| (e as u32, turns[rotation(e) % turns.len()])).collect())
    }

    /// Mirrors the left-handed elements. Handedness is passed from neighbour to neighbour, so an
    /// element that is folded over the others keeps its negative Jacobian and is refused later.
    pub(super) fn right_handed(self) -> Self {
        const VOTERS: usize = 100;
        let grid = Grid::gauss(self.dimension, 3);
        let (points, derivative) = (grid.rule().points, grid.derivative());
        let left_handed = |element| {
            let metric = Metric::new(grid, &derivative, &self.element_nodes(element, &points));
            metric.jacobian.iter().sum::<f64>() < 0.0
        };
        let (mut mirrored, mut seen) = (vec![false; self.elements()], vec![false; self.elements()]);
        for seed in 0..self.elements() {
            if std::mem::replace(&mut seen[seed], true) {
                continue;
            }
            let (mut piece, mut visited) = (vec![seed], 0);
            while let Some(&element) = piece.get(visited) {
                visited += 1;
                for face in 0..self.faces() {
                    let Some(link) = self.sides[self.side(element, face)].link else { continue };
                    let (other, other_face) = self.element_and_face(link.side as usize);
                    if !link.periodic && !std::mem::replace(&mut seen[other], true) {
                        mirrored[other] =
                            mirrored[element] == link.orientation.keeps_handedness(face, other_face);
                        piece.push(other);
                    }
                }
            }
            let voters = piece.iter().step_by(piece.len().div_ceil(VOTERS));
            if voters.map(|&e| if left_handed(e) == mirrored[e] { 1 } else { -1 }).sum::<i32>() < 0 {
                piece.iter().for_each(|&element| mirrored[element] ^= true);
            }
        }
        if !mirrored.contains(&true) {
            return self;
        }
        self.rearranged(
            (0..)
                .zip(mirrored)
                .map(|(e, mirror)| (e, if mirror { Turn::mirror(self.dimension) } else { Turn::NONE }))
                .collect(),
        )
    }

    /// Puts neighbours near each other in memory, unless the present order does that as well.
    pub(super) fn compacted(self) -> Self {
        let centre = |element| point(self.dimension, &self.element_nodes(element, &[0.0]), 0);
        let mut order: Vec<_> = (0..self.elements()).into_par_iter().map(|e| (centre(e), e as u32)).collect();
        bisect(&mut order);
        let compact = self.rearranged(order.into_iter().map(|(_, element)| (element, Turn::NONE)).collect());
        if compact.scatter() < self.scatter() { compact } else { self }
    }

    /// The same mesh with the elements of `regions` first, and otherwise in their order.
    pub(super) fn starting_with(&self, regions: &[usize]) -> Self {
        let mut picks: Vec<_> = (0..self.elements() as u32).map(|element| (element, Turn::NONE)).collect();
        picks.sort_by_key(|&(element, _)| !regions.contains(&self.region(element as usize)));
        self.rearranged(picks)
    }

    /// The shape of some of the elements.
    pub(super) fn shape_of(&self, elements: &[usize]) -> Arc<dyn Shape> {
        let picks = elements.iter().map(|&element| (element as u32, Turn::NONE)).collect();
        Arc::new(Rearranged { source: self.shape.clone(), picks })
    }

    /// How far apart neighbours are stored, on a logarithmic scale like that of the caches.
    fn scatter(&self) -> u64 {
        let distance =
            |side: usize, link: Link| (side / self.faces()).abs_diff(link.side as usize / self.faces());
        let links =
            self.sides.iter().enumerate().filter_map(|(index, side)| Some(distance(index, side.link?)));
        links.map(|distance| u64::from(distance.max(1).ilog2())).sum()
    }

    fn rearranged(&self, picks: Vec<(u32, Turn)>) -> Self {
        let (faces, corners) = (self.faces(), Grid::lobatto(self.dimension, 1));
        let old_side = |side: usize| {
            let (element, turn) = picks[side / faces];
            self.side(element as usize, turn.old_face(side % faces))
        };
        let mut new_side = vec![0; self.sides.len()];
        (0..self.sides.len()).for_each(|side| new_side[old_side(side)] = side);
        let turn = |side: usize| picks[side / faces].1;
        let old_corner = |side, corner| turn(side).old_face_corner(corners, side % faces, corner);
        let relink = |side: usize, link: Link| {
            let other = new_side[link.side as usize];
            let meets = |i, j| link.orientation.map(corners, old_corner(side, i)) == old_corner(other, j);
            let orientation = if turn(side) == Turn::NONE && turn(other) == Turn::NONE {
                link.orientation
            } else {
                Orientation::find(self.dimension, meets).expect("turned faces still meet")
            };
            Link { side: other as u32, orientation, ..link }
        };
        let sides = (0..self.sides.len()).map(|side| {
            let old = self.sides[old_side(side)];
            Side { link: old.link.map(|link| relink(side, link)), ..old }
        });
        let (sides, tags) = (sides.collect(), picks.iter().map(|pick| self.tags[pick.0 as usize]).collect());
        self.with_elements(Arc::new(Rearranged { source: self.shape.clone(), picks }), tags, sides)
    }
}

/// Orders numbered points by halving them along their longest extent, again and again. Ties go by
/// number, so the result does not depend on the selection algorithm.
fn bisect(points: &mut [(Point, u32)]) {
    let [(first, _), _, ..] = *points else { return };
    let (low, high) = points.iter().fold((first, first), |(low, high), (x, _)| (low.inf(x), high.sup(x)));
    let (axis, half) = ((high - low).imax(), points.len() / 2);
    points.select_nth_unstable_by(half, |a, b| a.0[axis].total_cmp(&b.0[axis]).then(a.1.cmp(&b.1)));
    let (lower, upper) = points.split_at_mut(half);
    rayon::join(|| bisect(lower), || bisect(upper));
}
