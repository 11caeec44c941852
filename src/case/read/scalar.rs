//! `[scalar.NAME]`.

use super::boundary::{axis_faces, conditions};
use super::coefficient::{Coefficients, not_negative, positive};
use crate::Result;
use crate::case::entry::{Entry, Uses};
use crate::case::{ScalarBoundary, Transported};
use crate::mesh::Mesh;

pub fn read(table: &Entry, mesh: &Mesh) -> Result<Transported> {
    if !table.is_table() {
        return Err(table
            .misnamed("a scalar is a table with a name of its own", "head its keys with, say, [scalar.T]"));
    }
    let [diffusivity, conductivity, capacity, decay, source, initial, boundary] =
        table.keys(["diffusivity", "conductivity", "capacity", "decay", "source", "initial", "boundary"])?;
    Entry::at_most_one(&[&diffusivity, &conductivity])?;
    let diffusivity = if conductivity.is_given() { conductivity } else { diffusivity };
    let coefficients = Coefficients::everywhere(mesh);
    let boundaries = conditions(&boundary, mesh, scalar_boundary, |_| None)?;
    check_axis(&boundary, mesh, &boundaries)?;
    Ok(Transported {
        name: table.name.to_owned(),
        diffusivity: coefficients.read(&diffusivity, |entry| not_negative(entry, Uses::Fields))?,
        capacity: capacity.or(capacity.number_formula(1.0), |entry| coefficients.read(entry, positive))?,
        decay: coefficients.or_zero(&decay, Uses::Fields)?,
        source: coefficients.or_zero(&source, Uses::Fields)?,
        initial: coefficients.or_zero(&initial, Uses::Position)?,
        boundaries,
    })
}

/// Nothing crosses an axis, so `"axis"` is `"insulated"` by another name.
fn check_axis(table: &Entry, mesh: &Mesh, boundaries: &[ScalarBoundary]) -> Result<()> {
    let is_axis = |entry: &Entry| entry.keyword(&[("axis", ())]).is_ok();
    for (boundary, (entry, on_axis)) in axis_faces(table, mesh, is_axis)?.into_iter().enumerate() {
        if let (Some(face), ScalarBoundary::Value(_)) = (on_axis, &boundaries[boundary]) {
            log::warn!("{}: this gives a value on the axis, at {face}; \"axis\" leaves it free", entry.key);
        }
    }
    Ok(())
}

fn scalar_boundary(entry: &Entry) -> Result<ScalarBoundary> {
    use ScalarBoundary::{Flux, Insulated, Robin, Value};
    const FORMS: &str = "{ value = ... }, { flux = ... } or { transfer = ..., ambient = ... }";
    const USES: Uses = Uses::FieldsAndNormal;
    if !entry.is_table() {
        return entry.keyword_or(&[("insulated", Insulated), ("axis", Insulated)], &format!(", {FORMS}"));
    }
    let [value, flux, transfer, ambient] = entry.keys(["value", "flux", "transfer", "ambient"])?;
    let robin = if transfer.is_given() { &transfer } else { &ambient };
    Entry::at_most_one(&[&value, &flux, robin])?;
    if value.is_given() {
        Ok(Value(value.formula(USES)?))
    } else if flux.is_given() {
        Ok(Flux(flux.formula(USES)?))
    } else if robin.is_given() {
        Ok(Robin { transfer: not_negative(&transfer, USES)?, ambient: ambient.formula(USES)? })
    } else {
        Err(entry.error("the condition is empty", format!("give {FORMS}")))
    }
}
