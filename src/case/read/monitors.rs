//! `[monitors]`.

use super::boundary::{boundaries, region};
use super::constants::check_printable;
use crate::Result;
use crate::case::entry::{Entry, Uses, listed};
use crate::case::{Measure, Monitor, Place, Statistic};
use crate::mesh::Mesh;

pub fn read(table: &Entry, mesh: &Mesh, has_flow: bool) -> Result<Vec<Monitor>> {
    table.children()?.iter().map(|entry| monitor(entry, mesh, has_flow)).collect()
}

fn monitor(table: &Entry, mesh: &Mesh, has_flow: bool) -> Result<Monitor> {
    check_printable(table)?;
    if ["step", "time"].contains(&table.name) {
        return Err(table.misnamed("monitors.csv already has a column of this name", "choose another name"));
    }
    let [force, value, integral, mean, min, max, direction, at, on, inside, along, scale] = table.keys([
        "force",
        "value",
        "integral",
        "mean",
        "min",
        "max",
        "direction",
        "at",
        "on",
        "in",
        "along",
        "scale",
    ])?;
    let measures = [&force, &value, &integral, &mean, &min, &max];
    Entry::at_most_one(&measures)?;
    let Some(measure) = measures.into_iter().find(|entry| entry.is_given()) else {
        let help = format!("give one of {}", listed(measures.map(|entry| entry.name)));
        return Err(table.error("the monitor does not say what to measure", help));
    };

    let takes = |own: &[&Entry]| {
        let mut others = [&direction, &at, &on, &inside, &along].into_iter();
        let names = || own.iter().map(|entry| entry.name);
        others.find(|other| other.is_given() && !names().any(|name| name == other.name)).map_or(
            Ok(()),
            |stray| {
                let message = format!("`{}` does not go with `{}`", stray.name, measure.name);
                Err(stray.misnamed(message, format!("`{}` takes {}", measure.name, listed(names()))))
            },
        )
    };
    let over = |statistic| {
        takes(&[&on, &inside, &along])?;
        let uses = if on.is_given() { Uses::FieldsAndNormal } else { Uses::Fields };
        let place = place(&on, &inside, &along, mesh)?;
        measure.formula(uses).map(|formula| Measure::Over { statistic, formula, place })
    };
    let kind = match measure.name {
        "force" if !has_flow => return Err(force.misnamed("a force needs a flow", "add a [flow] table")),
        "force" => {
            takes(&[&direction])?;
            Measure::Force { boundaries: boundaries(&force, mesh)?, direction: unit_vector(&direction)? }
        }
        "value" => {
            takes(&[&at])?;
            Measure::Value { formula: value.formula(Uses::Fields)?, at: at.vector(Entry::number)? }
        }
        "integral" => over(Statistic::Integral)?,
        "mean" => over(Statistic::Mean)?,
        "min" => over(Statistic::Min)?,
        _ => over(Statistic::Max)?,
    };
    Ok(Monitor {
        name: table.name.to_owned(),
        key: table.key.clone(),
        scale: scale.or(1.0, Entry::number)?,
        kind,
    })
}

fn place(on: &Entry, inside: &Entry, along: &Entry, mesh: &Mesh) -> Result<Place> {
    Entry::at_most_one(&[on, inside, along])?;
    if on.is_given() {
        Ok(Place::Boundary(boundaries(on, mesh)?))
    } else if inside.is_given() {
        Ok(Place::Region(region(inside, mesh)?))
    } else {
        along.or(Place::Domain, line)
    }
}

fn line(entry: &Entry) -> Result<Place> {
    const ENDS: &str = "the two ends of a line, such as [[0, 0], [1, 0]]";
    let [start, end] = &entry.items(ENDS)?[..] else { return Err(entry.expected(ENDS)) };
    let (start, end) = (start.vector(Entry::number)?, end.vector(Entry::number)?);
    if start == end {
        return Err(entry.error("the line has no length", "for a single point, use `value` with `at`"));
    }
    Ok(Place::Line(start, end))
}

fn unit_vector(entry: &Entry) -> Result<Vec<f64>> {
    let vector = entry.vector(Entry::number)?;
    let length = vector.iter().copied().fold(0.0, f64::hypot);
    if !length.is_normal() {
        return Err(entry.error("the direction has no length", "give a vector such as [1, 0]"));
    }
    Ok(vector.iter().map(|component| component / length).collect())
}
