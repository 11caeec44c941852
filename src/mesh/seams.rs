//! Finds faces that touch without being joined.

use super::model::Mesh;
use super::periodic::{Outline, is_in_range};
use super::shape::Point;
use crate::error::Result;
use rayon::prelude::*;
use rstar::RTree;
use rstar::primitives::{GeomWithData, Rectangle};

/// Faces touch if they are closer than this share of their element's thickness.
const TOUCHING: f64 = 1e-3;

impl Mesh {
    /// Refuses hanging nodes, and warns of faces that coincide without sharing their nodes.
    pub(super) fn check_seams(&self) -> Result<()> {
        let sides = self.open_sides();
        let outlines: Vec<_> = sides.par_iter().map(|&side| Outline::new(self, side)).collect();
        let reaches: Vec<_> =
            sides.par_iter().map(|&side| TOUCHING * self.width_range(side / self.faces())[0]).collect();
        let bounds = |(index, outline): (usize, &Outline)| {
            let (first, margin) = (outline.points[0], Point::repeat(reaches[index]));
            let (low, high) =
                outline.points.iter().fold((first, first), |(low, high), x| (low.inf(x), high.sup(x)));
            let (low, high) = (low - margin, high + margin);
            (is_in_range(&low) && is_in_range(&high)).then(|| {
                GeomWithData::new(Rectangle::<[f64; 3]>::from_corners(low.into(), high.into()), index)
            })
        };
        let tree = RTree::bulk_load(outlines.iter().enumerate().filter_map(bounds).collect());
        let touched = |index: usize| {
            let centre = outlines[index].centre();
            let mut near = tree.locate_all_at_point(centre.into()).map(|found| found.data);
            near.find(|&other| {
                sides[other] / self.faces() != sides[index] / self.faces()
                    && distance(&outlines[other], centre) < reaches[index].min(reaches[other])
            })
        };
        let contacts: Vec<_> =
            (0..sides.len()).into_par_iter().filter_map(|a| Some((a, touched(a)?))).collect();

        if let Some(&(a, b)) =
            contacts.iter().find(|&&(a, b)| outlines[a].fit(&outlines[b], Point::zeros(), 0.0).is_err())
        {
            let (face, other) = (self.describe_face(sides[a]), self.label(sides[b] / self.faces()));
            return Err(self
                .error(format!("the mesh has hanging nodes: {face} lies on a face of element {other} without matching it"))
                .help("elements must meet face to face; in Gmsh, join the parts with BooleanFragments or Coherence")
                .into());
        }
        if let Some(&(a, b)) = contacts.first() {
            log::warn!(
                "{} faces coincide with others but are not joined, so they are boundaries: for one, {} and one of \
                 element {}. Unless that is a thin wall, merge the nodes (in Gmsh, with Coherence Mesh)",
                contacts.len(),
                self.describe_face(sides[a]),
                self.label(sides[b] / self.faces()),
            );
        }
        Ok(())
    }
}

/// From `target` to the quadratic patch through an outline, by Gauss-Newton steps.
fn distance(outline: &Outline, target: Point) -> f64 {
    let values = |r: f64| [0.5 * r * (r - 1.0), 1.0 - r * r, 0.5 * r * (r + 1.0)];
    let slopes = |r: f64| [r - 0.5, -2.0 * r, r + 0.5];
    let is_edge = outline.points.len() == 3;
    let combine = |first: [f64; 3], second: [f64; 3]| -> Point {
        let weight = |node: usize| first[node % 3] * if is_edge { 1.0 } else { second[node / 3] };
        outline.points.iter().enumerate().map(|(node, point)| point * weight(node)).sum()
    };
    let (mut r, mut s) = (0.0, 0.0);
    for _ in 0..8 {
        let gap = target - combine(values(r), values(s));
        let along_r = combine(slopes(r), values(s));
        let along_s = if is_edge { Point::z() } else { combine(values(r), slopes(s)) };
        let normal = along_r.cross(&along_s);
        r = (r + gap.cross(&along_s).dot(&normal) / normal.norm_squared()).clamp(-1.0, 1.0);
        s = (s + along_r.cross(&gap).dot(&normal) / normal.norm_squared()).clamp(-1.0, 1.0);
    }
    (target - combine(values(r), values(s))).norm()
}
