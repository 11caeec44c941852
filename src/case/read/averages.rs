//! `[averages]` and `[filter]`: what turbulent flows need.

use super::flow;
use crate::Result;
use crate::case::entry::{Entry, shown};
use crate::case::{Average, Averages, Filter, Time, flow_variables};
use crate::formula::{PRESSURE_NAME, VELOCITY_NAMES, Variable};

/// The fields that `[averages]` adds: the mean of each field, the Reynolds stresses, and each scalar's
/// turbulent flux and variance.
pub fn fields(root: &Entry, dimension: usize) -> Result<Vec<Average>> {
    if !root.child("averages").is_given() {
        return Ok(vec![]);
    }
    let (flow, scalars) = (root.child("flow"), root.child("scalar").children()?);
    let components = if flow.is_given() { flow::components(&flow, dimension) } else { 0 };
    let mut all = flow_variables(components, flow.is_given() && !flow::is_prescribed(&flow));
    all.extend((0..scalars.len()).map(Variable::Scalar));
    let name = |variable| match variable {
        Variable::Velocity(axis) => VELOCITY_NAMES[axis],
        Variable::Scalar(index) => scalars[index].name,
        _ => PRESSURE_NAME,
    };
    let mut fields: Vec<_> =
        all.iter().map(|&of| Average { name: format!("mean_{}", name(of)), of, with: None }).collect();
    for (index, &of) in all.iter().enumerate() {
        let is_wanted = |with: &&Variable| match of {
            Variable::Velocity(_) => **with != Variable::Pressure,
            _ => **with == of && of != Variable::Pressure,
        };
        let covariance =
            |&with| Average { name: format!("cov_{}{}", name(of), name(with)), of, with: Some(with) };
        fields.extend(all[index..].iter().filter(is_wanted).map(covariance));
    }
    Ok(fields)
}

pub fn averages(root: &Entry, time: &Time) -> Result<Option<Averages>> {
    root.child("averages").optional(|table| {
        let [start] = table.keys(["start"])?;
        if time.is_steady() {
            return Err(table
                .misnamed("a steady run has nothing to average", "give time.end, or leave this table out"));
        }
        Ok(Averages { start: start.or(0.0, Entry::number)?, fields: fields(root, root.scope.dimension())? })
    })
}

pub fn filter(table: &Entry, order: usize) -> Result<Filter> {
    let [modes, strength] = table.keys(["modes", "strength"])?;
    if order < 2 {
        return Err(table.misnamed("elements of order 1 have no mode to filter", "raise mesh.order"));
    }
    let strength = strength.or(0.05, |entry| match entry.number()? {
        value if (0.0..=1.0).contains(&value) => Ok(value),
        value => {
            Err(entry.error(format!("must be from 0 to 1, but is {}", shown(value)), "0.01 to 0.1 is usual"))
        }
    })?;
    Ok(Filter { modes: modes.or(1, |modes| modes.whole(1..=order as u64 - 1))? as usize, strength })
}
