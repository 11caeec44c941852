//! Where the velocity, or a part of it, is given.

use crate::Result;
use crate::backend::{Field, Plan};
use crate::case::{self, FlowBoundary, Formula};
use crate::mesh::Across;
use crate::physics::Context;
use crate::physics::boundary::{Closure, Group};
use crate::solve::Mask;
use crate::space::{Space, Surface, SurfacePoint};
use nalgebra::{Matrix3, Vector3};
use std::collections::HashMap;

/// How far a unit normal may stray and still be the same; meshes are often stored with only six digits.
const ALIGNMENT: f64 = 1e-3;

/// Faces of a symmetry boundary that meet at an angle with a smaller cosine than this form an edge, along
/// which alone the fluid can slide.
const SMOOTH: f64 = 0.95;

pub(super) struct Constraints<'a> {
    pub mask: Mask,
    /// For each component and boundary, whether it is given all over that boundary.
    pub fixed_boundaries: Vec<Vec<bool>>,
    pub has_curved_planes: bool,
    walls: Closure,
    moving: Vec<(Closure, &'a [Formula])>,
    /// For each component, where an axis or a symmetry plane that faces along it makes it zero.
    planes: Vec<Closure>,
}

impl<'a> Constraints<'a> {
    pub fn new(context: &mut Context, case: &'a case::Flow) -> Result<Self> {
        let (space, count) = (context.space.clone(), case.initial.len());
        let is = |boundary: usize, test: fn(&FlowBoundary) -> bool| {
            case.boundaries.get(boundary).is_some_and(test)
        };
        let mut fixed_boundaries =
            vec![case.boundaries.iter().map(FlowBoundary::gives_velocity).collect::<Vec<_>>(); count];
        let (mut planes, mut mirrors, mut is_slanted) = (vec![Surface::default(); count], vec![], false);
        for boundary in (0..case.boundaries.len()).filter(|&boundary| is(boundary, is_mirror)) {
            let faces = space.surface(|other| other == boundary).points;
            for (component, plane) in planes.iter_mut().enumerate() {
                let before = plane.points.len();
                plane.points.extend(faces.iter().filter(|point| is_held(&space, point, component)));
                fixed_boundaries[component][boundary] =
                    !space.mesh.anywhere(plane.points.len() - before < faces.len());
            }
            is_slanted |=
                faces.iter().any(|point| (0..count).all(|component| !is_held(&space, point, component)));
            mirrors.extend(faces);
        }
        let is_slanted = space.mesh.anywhere(is_slanted);
        let planes: Vec<_> = planes.iter().map(|faces| Closure::new(&space, faces)).collect();
        let given = space.touches(|boundary| is(boundary, FlowBoundary::gives_velocity));
        let projectors = if is_slanted { projectors(&space, &mirrors, &given) } else { vec![] };
        let mut fixed = vec![given; count];
        for (fixed, plane) in fixed.iter_mut().zip(&planes) {
            plane.points().for_each(|point| fixed[point] = true);
        }
        let Context { workspace, discretisation, .. } = context;
        let moving = Group::all(&case.boundaries, |condition| match condition {
            FlowBoundary::Velocity(formulas) => Some((formulas[0].key.as_str(), &formulas[..])),
            _ => None,
        });
        Ok(Self {
            mask: Mask::new(workspace, discretisation, &fixed)?.with_projectors(
                workspace,
                discretisation,
                &projectors,
            )?,
            fixed_boundaries,
            has_curved_planes: is_slanted
                && (0..case.boundaries.len()).any(|boundary| {
                    is(boundary, is_mirror) && space.mesh.anywhere(is_curved(&space, boundary))
                }),
            walls: Closure::new(
                &space,
                &space.surface(|boundary| is(boundary, |condition| matches!(condition, FlowBoundary::Wall))),
            ),
            moving: moving
                .iter()
                .map(|group| (Closure::new(&space, &group.surface(&space)), group.condition))
                .collect(),
            planes,
        })
    }

    /// Gives `target` the velocity of the boundaries. Where two meet, the later wins.
    pub fn record(&self, context: &mut Context, plan: &mut Plan, target: Field) -> Result<()> {
        self.mask.record_projection(plan, target);
        self.planes
            .iter()
            .zip(target.components())
            .for_each(|(plane, across)| plane.record_zero(plan, across));
        for (closure, formulas) in &self.moving {
            closure.record_values(context, plan, target, formulas)?;
        }
        self.walls.record_zero(plan, target);
        Ok(())
    }
}

pub(super) fn is_mirror(condition: &FlowBoundary) -> bool {
    matches!(condition, FlowBoundary::Symmetry | FlowBoundary::Axis)
}

/// Whether a point of a mirror has no velocity along an axis, or no swirl.
fn is_held(space: &Space, point: &SurfacePoint, component: usize) -> bool {
    let faces_along =
        |axis: usize| (0..3).all(|other| other == axis || point.normal()[other].abs() < ALIGNMENT);
    if component < space.dimension() {
        faces_along(component)
    } else {
        faces_along(1) && space.is_on_axis(point.point)
    }
}

/// Whether any one face of a boundary bends.
fn is_curved(space: &Space, boundary: usize) -> bool {
    (0..2 * space.dimension()).any(|face| {
        let faces = space.faces(|element, own| {
            own == face && space.mesh.across(element, face) == Across::Boundary(boundary)
        });
        let bends = |points: &[SurfacePoint]| {
            points.iter().any(|point| {
                (Vector3::from(point.normal()) - Vector3::from(points[0].normal())).norm() > ALIGNMENT
            })
        };
        faces.points.chunks(space.grid.nodes() / space.grid.side).any(bends)
    })
}

/// For every copy of each node of `mirrors` whose velocity is not `given`, the projector onto the
/// directions in which it can slide.
fn projectors(space: &Space, mirrors: &[SurfacePoint], given: &[bool]) -> Vec<(usize, [[f64; 3]; 3])> {
    // The area normal of each smooth piece that meets at a node.
    let mut pieces: HashMap<usize, Vec<Vector3<f64>>> = HashMap::new();
    for point in mirrors.iter().filter(|point| !given[point.point]) {
        let own = Vector3::from(point.area_normal);
        let known = pieces.entry(space.numbering.first_copy(point.point)).or_default();
        match known.iter_mut().find(|piece| piece.dot(&own) > SMOOTH * piece.norm() * own.norm()) {
            Some(piece) => *piece += own,
            None => known.push(own),
        }
    }
    let projector = |normals: &Vec<Vector3<f64>>| {
        let without = |free: Matrix3<f64>, normal: &Vector3<f64>| {
            (free * normal.normalize())
                .try_normalize(ALIGNMENT)
                .map_or(free, |across| free - across * across.transpose())
        };
        normals.iter().fold(Matrix3::identity(), without).into()
    };
    (0..space.points())
        .filter_map(|point| Some((point, projector(pieces.get(&space.numbering.first_copy(point))?))))
        .collect()
}
