//! `[flow]` and `[scalar.NAME]`.

use super::boundary::conditions;
use crate::Result;
use crate::case::entry::{Entry, Uses, shown};
use crate::case::{Flow, FlowBoundary, Formula, ScalarBoundary, Transported};
use crate::mesh::Mesh;

pub fn flow(table: &Entry, mesh: &Mesh) -> Result<Flow> {
    let [viscosity, density, initial, force, dealias, boundary] =
        table.keys(["viscosity", "density", "initial", "force", "dealias", "boundary"])?;
    viscosity.positive()?;
    Ok(Flow {
        viscosity: viscosity.formula(Uses::Position)?,
        density: density.or(1.0, Entry::positive)?,
        initial: vector_or_zero(&initial, Uses::Position)?,
        force: vector_or_zero(&force, Uses::Fields)?,
        dealias: dealias.or(true, Entry::boolean)?,
        boundaries: conditions(&boundary, mesh, flow_boundary)?,
    })
}

fn flow_boundary(entry: &Entry) -> Result<FlowBoundary> {
    use FlowBoundary::{Outflow, Symmetry, Velocity, Wall};
    if !entry.is_table() {
        let keywords = [("wall", Wall), ("outflow", Outflow), ("symmetry", Symmetry)];
        return entry.keyword_or(&keywords, ", or { velocity = [...] }");
    }
    let [velocity] = entry.keys(["velocity"])?;
    Ok(Velocity(velocity.vector(|item| item.formula(Uses::FieldsAndNormal))?))
}

pub fn scalar(table: &Entry, mesh: &Mesh) -> Result<Transported> {
    if !table.is_table() {
        return Err(table
            .misnamed("a scalar is a table with a name of its own", "head its keys with, say, [scalar.T]"));
    }
    let [diffusivity, conductivity, capacity, decay, source, initial, boundary] =
        table.keys(["diffusivity", "conductivity", "capacity", "decay", "source", "initial", "boundary"])?;
    Entry::at_most_one(&[&diffusivity, &conductivity])?;
    let diffusivity = if conductivity.is_given() { conductivity } else { diffusivity };
    Ok(Transported {
        name: table.name.to_owned(),
        diffusivity: not_negative(&diffusivity, Uses::Fields)?,
        capacity: positive_or_one(&capacity)?,
        decay: decay.formula_or(0.0, Uses::Fields)?,
        source: source.formula_or(0.0, Uses::Fields)?,
        initial: initial.formula_or(0.0, Uses::Position)?,
        boundaries: conditions(&boundary, mesh, scalar_boundary)?,
    })
}

fn scalar_boundary(entry: &Entry) -> Result<ScalarBoundary> {
    use ScalarBoundary::{Flux, Insulated, Robin, Value};
    const FORMS: &str = "{ value = ... }, { flux = ... } or { transfer = ..., ambient = ... }";
    const USES: Uses = Uses::FieldsAndNormal;
    if !entry.is_table() {
        return entry.keyword_or(&[("insulated", Insulated)], &format!(", {FORMS}"));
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

fn vector_or_zero(entry: &Entry, uses: Uses) -> Result<Vec<Formula>> {
    let zero = Formula { expr: 0.0.into(), key: entry.key.clone() };
    entry.or(vec![zero; entry.scope.dimension()], |entry| entry.vector(|item| item.formula(uses)))
}

/// The sign of a coefficient that varies is known only once it is evaluated.
fn not_negative(entry: &Entry, uses: Uses) -> Result<Formula> {
    let formula = entry.formula(uses)?;
    match entry.scope.constant(&formula.expr) {
        Some(value) if value < 0.0 => {
            Err(entry.error(format!("must not be negative, but is {}", shown(value)), "check its sign"))
        }
        _ => Ok(formula),
    }
}

fn positive_or_one(entry: &Entry) -> Result<Formula> {
    let formula = entry.formula_or(1.0, Uses::Fields)?;
    if entry.scope.constant(&formula.expr).is_some() {
        entry.optional(Entry::positive)?;
    }
    Ok(formula)
}
