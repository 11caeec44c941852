//! Dividing a case among ranks.

use super::{Device, Simulation};
use crate::mesh::{Across, Mesh};
use crate::space::Space;
use crate::team::Team;
use crate::{Case, InputError, Result};
use std::collections::HashSet;
use std::sync::Arc;

/// For the command line.
#[doc(hidden)]
impl Simulation {
    /// One rank's part of a simulation. Every rank must then make the same calls on its own.
    pub fn shared(case: &Case, device: Device, team: &Arc<dyn Team>) -> Result<Self> {
        let (problem, mesh) = (case.problem(), case.mesh());
        let refusal = |key: &str, message: &str, help: &str| {
            Err(case.locate(InputError::new(message).key(key).help(help).into()))
        };
        if problem.grid.is_some() {
            return refusal(
                "grid",
                "a global grid cannot be shared among ranks",
                "run it on one, with --threads; or use [mesh.box]",
            );
        }
        if problem.output.formats.nek {
            return refusal("output.formats", "several ranks cannot write Nek files", "use \"vtu\"");
        }
        let fluid = problem.flow.as_ref().and_then(|flow| flow.part.as_deref());
        let owners = team.partition(&neighbours(mesh), fluid.unwrap_or(mesh).elements());
        let mut is_known = around(mesh, |element| owners[element] == team.rank())?;
        [&**mesh].into_iter().chain(fluid).flat_map(witnesses).for_each(|element| is_known[element] = true);
        let elements: Vec<usize> = (0..mesh.elements()).filter(|&element| is_known[element]).collect();
        Self::new(&case.narrowed(|mesh| mesh.shared(team, &elements, &owners)), device)
    }

    pub fn team(&self) -> Option<Arc<dyn Team>> {
        self.case.mesh().share().map(|share| Arc::clone(&share.team))
    }
}

/// The other elements across each one's faces, periodic ones included.
fn neighbours(mesh: &Mesh) -> Vec<Vec<usize>> {
    let of = |own: usize| {
        let across = |face| {
            if let Across::Face { element, .. } = mesh.across(own, face) { Some(element) } else { None }
        };
        let mut others: Vec<usize> =
            (0..2 * mesh.dimension()).filter_map(across).filter(|&other| other != own).collect();
        others.sort_unstable();
        others.dedup();
        others
    };
    (0..mesh.elements()).map(of).collect()
}

/// Whether each element is one that `is_own`, or has a vertex in common with one.
fn around(mesh: &Arc<Mesh>, is_own: impl Fn(usize) -> bool) -> Result<Vec<bool>> {
    let vertices = Space::new(mesh, 1)?;
    let (corners, mut found) = (vertices.grid.nodes(), Vec::from_iter((0..mesh.elements()).map(&is_own)));
    for group in vertices.numbering.sharing.groups() {
        let elements = || group.iter().map(|&point| point as usize / corners);
        if elements().any(&is_own) {
            elements().for_each(|element| found[element] = true);
        }
    }
    Ok(found)
}

/// One element on each boundary and in each region. With those among its ghosts, no rank finds any of them empty, so
/// all write plans of the same form.
fn witnesses(mesh: &Mesh) -> Vec<usize> {
    let (mut boundaries, mut regions) = (HashSet::new(), HashSet::new());
    let mut is_first = |element: usize| {
        let is_new = |face| matches!(mesh.across(element, face), Across::Boundary(boundary) if boundaries.insert(boundary));
        (0..2 * mesh.dimension())
            .map(is_new)
            .fold(regions.insert(mesh.region(element)), |any, is_new| any || is_new)
    };
    (0..mesh.elements()).filter(|&element| is_first(element)).collect()
}
