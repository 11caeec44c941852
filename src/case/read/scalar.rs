//! `[scalar.NAME]`.

use super::boundary::{DEFAULT, axis_faces, conditions};
use super::coefficient::{Coefficients, not_negative, positive};
use super::grid_equations::sides;
use crate::Result;
use crate::basis::Basis;
use crate::case::entry::{Entry, Uses, listed};
use crate::case::{Formula, GlobalGrid, ScalarBoundary, Transported};
use crate::formula::suggestion;
use crate::mesh::Mesh;

/// `names` are those of all scalars.
pub fn read(table: &Entry, mesh: &Mesh, grid: Option<&GlobalGrid>, names: &[&str]) -> Result<Transported> {
    if !table.is_table() {
        return Err(table
            .misnamed("a scalar is a table with a name of its own", "head its keys with, say, [scalar.T]"));
    }
    let [diffusivity, conductivity, capacity, decay, source, initial, boundary, hyper, crossed] = table
        .keys([
            "diffusivity",
            "conductivity",
            "capacity",
            "decay",
            "source",
            "initial",
            "boundary",
            "hyperdiffusivity",
            "cross_diffusivity",
        ])?;
    if let Some(entry) = [&hyper, &crossed].into_iter().find(|entry| entry.is_given() && grid.is_none()) {
        return Err(
            entry.misnamed("only a scalar on a [grid] can have this", "use [grid] in place of [mesh]")
        );
    }
    let hyperdiffusivity = hyper.or(hyper.number_formula(0.0), |entry| not_negative(entry, Uses::Fields))?;
    let is_hyper = table.scope.constant(&hyperdiffusivity.expr) != Some(0.0);
    Entry::at_most_one(&[&diffusivity, &conductivity])?;
    let diffusivity = if conductivity.is_given() { conductivity } else { diffusivity };
    let coefficients = Coefficients::everywhere(mesh);
    let implied = |name: &str| {
        let axes = &grid.filter(|_| !boundary.child(DEFAULT).is_given())?.axes;
        match axes[sides(axes).find(|(_, side)| side == name)?.0].basis {
            Basis::Sine => Some(ScalarBoundary::Value(boundary.number_formula(0.0))),
            basis => (basis == Basis::Cosine).then_some(ScalarBoundary::Insulated),
        }
    };
    let boundaries = conditions(&boundary, mesh, scalar_boundary, implied, |_| false)?;
    check_axis(&boundary, mesh, &boundaries)?;
    Ok(Transported {
        name: table.name.to_owned(),
        diffusivity: coefficients.read(&diffusivity, |entry| {
            if is_hyper { entry.formula(Uses::Fields) } else { not_negative(entry, Uses::Fields) }
        })?,
        hyperdiffusivity,
        cross_diffusivities: crossed
            .children()?
            .iter()
            .map(|entry| cross_diffusivity(entry, table.name, names))
            .collect::<Result<_>>()?,
        capacity: capacity.or(capacity.number_formula(1.0), |entry| coefficients.read(entry, positive))?,
        decay: coefficients.or_zero(&decay, Uses::Fields)?,
        source: coefficients.or_zero(&source, Uses::Fields)?,
        initial: coefficients.or_zero(&initial, Uses::Position)?,
        boundaries,
    })
}

fn cross_diffusivity(entry: &Entry, own: &str, names: &[&str]) -> Result<(usize, Formula)> {
    let Some(other) = names.iter().position(|&name| name == entry.name && name != own) else {
        let others = || names.iter().copied().filter(|&name| name != own);
        let help = suggestion(entry.name, others())
            .unwrap_or_else(|| format!("the others are: {}", listed(others())));
        return Err(entry.misnamed(format!("`{}` is not another scalar", entry.name), help));
    };
    Ok((other, entry.formula(Uses::Fields)?))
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
