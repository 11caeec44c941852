//! `[flow.boundary]`.

use super::boundary::{axis_faces, conditions};
use crate::Result;
use crate::case::FlowBoundary::{self, Axis, Outflow, Pressure, Symmetry, Traction, Velocity, Wall};
use crate::case::entry::{Entry, Uses};
use crate::mesh::{INTERFACE, Mesh};

const FORMS: &str = "{ velocity = [...] }, { pressure = ... } or { traction = [...] }";

/// The conditions of a flow whose velocity has so many `components`, on `whole` or on a `part` of it.
pub fn read(
    table: &Entry,
    whole: &Mesh,
    part: Option<&Mesh>,
    components: usize,
) -> Result<Vec<FlowBoundary>> {
    let mesh = part.unwrap_or(whole);
    let has = |names: &[String], entry: &Entry| part.is_some() && names.iter().any(|name| name == entry.name);
    // A Nek mesh names the walls between the fluid and a solid, and to call them walls is no mistake.
    let is_on_interface =
        |entry: &Entry| has(whole.joined_names(), entry) && !has(mesh.joined_names(), entry);
    let is_said_twice = |entry: &Entry| is_on_interface(entry) && entry.keyword(&[("wall", ())]).is_ok();
    let is_elsewhere = |entry: &&Entry| {
        !has(mesh.boundary_names(), entry)
            && (has(whole.boundary_names(), entry) || is_on_interface(entry))
            && !is_said_twice(entry)
    };
    if let Some(entry) = table.children()?.iter().find(is_elsewhere) {
        let help =
            format!("leave it out; the faces between the flow and the rest are walls, named `{INTERFACE}`");
        return Err(entry.misnamed(format!("`{}` is not a boundary of the flow's regions", entry.name), help));
    }
    let implied = |name: &str| (part.is_some() && name == INTERFACE).then_some(Wall);
    let boundaries = conditions(table, mesh, |entry| condition(entry, components), implied, is_said_twice)?;

    let is_axis = |entry: &Entry| entry.keyword(&[("axis", ())]).is_ok();
    let faces = axis_faces(table, mesh, is_axis)?;
    for ((entry, on_axis), condition) in faces.into_iter().zip(&boundaries) {
        let Some(face) = on_axis else { continue };
        match condition {
            Axis | Symmetry => {}
            Velocity(_) => log::warn!(
                "{}: this gives the velocity on the axis, at {face}; \"axis\" leaves it free",
                entry.key
            ),
            _ => {
                let help = "give the faces on y = 0 the condition \"axis\"; [mesh.boundaries] can name them";
                return Err(entry.error(format!("this condition would hold on the axis, at {face}"), help));
            }
        }
    }
    Ok(boundaries)
}

fn condition(entry: &Entry, components: usize) -> Result<FlowBoundary> {
    if !entry.is_table() {
        let keywords = [("wall", Wall), ("outflow", Outflow), ("symmetry", Symmetry), ("axis", Axis)];
        return entry.keyword_or(&keywords, &format!(", {FORMS}"));
    }
    let [velocity, pressure, traction] = entry.keys(["velocity", "pressure", "traction"])?;
    Entry::at_most_one(&[&velocity, &pressure, &traction])?;
    let vector = |entry: &Entry| entry.components(components, |item| item.formula(Uses::FieldsAndNormal));
    if velocity.is_given() {
        Ok(Velocity(vector(&velocity)?))
    } else if pressure.is_given() {
        Ok(Pressure(pressure.formula(Uses::FieldsAndNormal)?))
    } else if traction.is_given() {
        Ok(Traction(vector(&traction)?))
    } else {
        Err(entry.error("the condition is empty", format!("give {FORMS}")))
    }
}
