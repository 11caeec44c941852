//! Gmsh's element types: their numbers, where their nodes lie, and their shape functions.

use std::ops::Range;

/// A node of an element of order `p`, in steps of `1/p` along the reference axes.
type Site = [i32; 3];

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Family {
    Point,
    Line,
    Triangle,
    Quadrilateral,
    Tetrahedron,
    Prism,
    Hexahedron,
}

use Family::*;

/// Type numbers by order from 1: of complete elements, then of those with nodes on edges only.
const TYPES: [(Family, &[i32], &[i32]); 7] = [
    (Point, &[15], &[]),
    (Line, &[1, 8, 26, 27, 28, 62, 63, 64, 65, 66], &[]),
    (Triangle, &[2, 9, 21, 23, 25, 42, 43, 44, 45, 46], &[2, 9, 20, 22, 24, 52, 53, 54, 55, 56]),
    (Quadrilateral, &[3, 10, 36, 37, 38, 47, 48, 49, 50, 51], &[3, 16, 39, 40, 41, 57, 58, 59, 60, 61]),
    (Tetrahedron, &[4, 11, 29, 30, 31, 71, 72, 73, 74, 75], &[4, 11, 137, 32, 33, 79, 80, 81, 82, 83]),
    (Prism, &[6, 13, 90, 91, 106, 107, 108, 109, 110], &[6, 18, 111, 112, 113, 114, 115, 116, 117]),
    (Hexahedron, &[5, 12, 92, 93, 94, 95, 96, 97, 98], &[5, 17, 99, 100, 101, 102, 103, 104, 105]),
];

pub(super) fn is_pyramid(number: i32) -> bool {
    matches!(number, 7 | 14 | 19 | 118..=131)
}

impl Family {
    /// The element is a product of simplices, each of which spans a range of axes.
    #[expect(clippy::single_range_in_vec_init, reason = "a simplex is a product of one factor")]
    fn factors(self) -> &'static [Range<usize>] {
        match self {
            Point => &[],
            Line => &[0..1],
            Triangle => &[0..2],
            Quadrilateral => &[0..1, 1..2],
            Tetrahedron => &[0..3],
            Prism => &[0..2, 2..3],
            Hexahedron => &[0..1, 1..2, 2..3],
        }
    }

    pub fn dimension(self) -> usize {
        self.factors().last().map_or(0, |axes| axes.end)
    }

    pub fn corners(self) -> &'static [Site] {
        const CUBE: [Site; 8] =
            [[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0], [0, 0, 1], [1, 0, 1], [1, 1, 1], [0, 1, 1]];
        const PRISM: [Site; 6] = [[0, 0, 0], [1, 0, 0], [0, 1, 0], [0, 0, 1], [1, 0, 1], [0, 1, 1]];
        match self {
            Point | Line | Quadrilateral | Hexahedron => &CUBE[..1 << self.dimension()],
            Triangle | Tetrahedron => &PRISM[..=self.dimension()],
            Prism => &PRISM,
        }
    }

    #[rustfmt::skip]
    pub fn edges(self) -> &'static [[usize; 2]] {
        match self {
            Point => &[],
            Line => &[[0, 1]],
            Triangle => &[[0, 1], [1, 2], [2, 0]],
            Quadrilateral => &[[0, 1], [1, 2], [2, 3], [3, 0]],
            Tetrahedron => &[[0, 1], [1, 2], [2, 0], [3, 0], [3, 2], [3, 1]],
            Prism => &[[0, 1], [0, 2], [0, 3], [1, 2], [1, 4], [2, 5], [3, 4], [3, 5], [4, 5]],
            Hexahedron => &[
                [0, 1], [0, 3], [0, 4], [1, 2], [1, 5], [2, 3], [2, 6], [3, 7], [4, 5], [4, 7], [5, 6], [6, 7],
            ],
        }
    }

    fn faces(self) -> &'static [&'static [usize]] {
        match self {
            Point | Line => &[],
            Triangle => &[&[0, 1, 2]],
            Quadrilateral => &[&[0, 1, 2, 3]],
            Tetrahedron => &[&[0, 2, 1], &[0, 1, 3], &[0, 3, 2], &[3, 1, 2]],
            Prism => &[&[0, 2, 1], &[3, 4, 5], &[0, 1, 4, 3], &[0, 3, 5, 2], &[1, 2, 5, 4]],
            Hexahedron => {
                &[&[0, 3, 2, 1], &[0, 1, 5, 4], &[0, 4, 7, 3], &[1, 2, 6, 5], &[2, 3, 7, 6], &[4, 5, 6, 7]]
            }
        }
    }

    /// The barycentric coordinates of `point` in each factor, which sum to `size` there.
    pub fn barycentric(self, point: [f64; 3], size: f64) -> Vec<f64> {
        let factors = self.factors().iter().map(|axes| &point[axes.clone()]);
        factors.flat_map(|own| own.iter().copied().chain([size - own.iter().sum::<f64>()])).collect()
    }

    /// The nodes in Gmsh's order: corners, edges, faces, interior. Within a face or the interior they
    /// follow the order of a smaller element.
    fn sites(self, order: i32, complete: bool) -> Vec<Site> {
        if order <= 0 {
            return vec![[0; 3]; usize::from(order == 0)];
        }
        let corners = self.corners();
        let step = |from: usize, moves: [(usize, i32); 2]| -> Site {
            let along = |a: usize| {
                moves.iter().map(|&(to, steps)| steps * (corners[to][a] - corners[from][a])).sum::<i32>()
            };
            std::array::from_fn(|a| order * corners[from][a] + along(a))
        };
        let mut sites: Vec<Site> = corners.iter().map(|corner| corner.map(|x| order * x)).collect();
        for &[from, to] in self.edges() {
            sites.extend((1..order).map(|i| step(from, [(to, i), (to, 0)])));
        }
        if !complete {
            return sites;
        }
        for &face in self.faces() {
            let inner = if face.len() == 3 {
                Triangle.sites(order - 3, true)
            } else {
                Quadrilateral.sites(order - 2, true)
            };
            sites.extend(
                inner
                    .iter()
                    .map(|&[i, j, _]| step(face[0], [(face[1], i + 1), (face[face.len() - 1], j + 1)])),
            );
        }
        let interior = match self {
            Tetrahedron => self.sites(order - 4, true),
            Hexahedron => self.sites(order - 2, true),
            Prism => {
                let heights = Line.sites(order - 2, true);
                let column = |[i, j, _]: Site| heights.iter().map(move |height| [i, j, height[0]]);
                Triangle.sites(order - 3, true).into_iter().flat_map(column).collect()
            }
            _ => Vec::new(),
        };
        sites.extend(interior.iter().map(|site| site.map(|x| x + 1)));
        sites
    }
}

/// One of Gmsh's element types.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Cell {
    pub family: Family,
    pub order: usize,
    /// Whether there are nodes inside faces and the element, as well as on edges.
    complete: bool,
}

impl Cell {
    pub fn from_number(number: i32) -> Option<Self> {
        TYPES.iter().find_map(|&(family, complete, serendipity)| {
            let find = |numbers: &[i32], complete| {
                numbers.iter().position(|&n| n == number).map(|index| Self {
                    family,
                    order: index + 1,
                    complete,
                })
            };
            find(complete, true).or_else(|| find(serendipity, false))
        })
    }

    pub fn nodes(self) -> usize {
        if !self.complete {
            return self.family.corners().len() + self.family.edges().len() * (self.order - 1);
        }
        let simplex = |axes: &Range<usize>| (1..=axes.len()).fold(1, |count, k| count * (self.order + k) / k);
        self.family.factors().iter().map(simplex).product()
    }

    /// For each of `points`, in the units of a [`Site`], the weight of every node in its position.
    pub fn weights(self, points: impl Iterator<Item = [f64; 3]>) -> Vec<Vec<f64>> {
        if !self.complete {
            return points.map(|point| self.serendipity_weights(point)).collect();
        }
        let barycentric = |point| self.family.barycentric(point, self.order as f64);
        let sites = self.family.sites(self.order as i32, true);
        let sites: Vec<_> = sites.iter().map(|site| barycentric(site.map(f64::from))).collect();
        let weights = |point| {
            // Silvester's form: a product of binomial coefficients, one for each barycentric coordinate.
            let binomials = |x: f64| -> Vec<f64> {
                let binomial = |k| (0..k).fold(1.0, |product, m| product * (x - m as f64) / (m + 1) as f64);
                (0..=self.order).map(binomial).collect()
            };
            let tables: Vec<_> = barycentric(point).into_iter().map(binomials).collect();
            sites
                .iter()
                .map(|site| site.iter().zip(&tables).map(|(&k, table)| table[k as usize]).product())
                .collect()
        };
        points.map(weights).collect()
    }

    /// The straight-sided element, plus each edge's departure from its chord, faded across the element.
    fn serendipity_weights(self, point: [f64; 3]) -> Vec<f64> {
        let (family, order) = (self.family, self.order as f64);
        let here = family.barycentric(point.map(|x| x / order), 1.0);
        let corners: Vec<_> =
            family.corners().iter().map(|c| family.barycentric(c.map(f64::from), 1.0)).collect();
        let product = |a: usize, b: usize| -> f64 {
            (0..here.len()).filter(|&k| corners[a][k] + corners[b][k] > 0.0).map(|k| here[k]).product()
        };
        let mut weights: Vec<_> = (0..corners.len()).map(|corner| product(corner, corner)).collect();
        for &[from, to] in family.edges() {
            let lead: f64 = (0..here.len()).map(|k| (corners[to][k] - corners[from][k]) * here[k]).sum();
            let position = 0.5 * (1.0 + lead) * order;
            for node in 1..self.order {
                let others = (1..self.order).filter(|&other| other != node);
                let lagrange: f64 =
                    others.map(|other| (position - other as f64) / (node as f64 - other as f64)).product();
                let share = node as f64 / order;
                let weight = product(from, to) * lagrange / (share * (1.0 - share));
                weights.push(weight);
                weights[from] -= weight * (1.0 - share);
                weights[to] -= weight * share;
            }
        }
        weights
    }
}
