//! `[time]`, `[solver]` and `[output]`.

use crate::Result;
use crate::case::entry::{Entry, MAX_COUNT, shown};
use crate::case::{Formats, Output, Preconditioner, Schedule, Scheme, Solver, Solvers, StepSize, Stop, Time};

/// Waves turn π times as fast as the CFL number says, and a scheme of several levels is stable up to 0.63 of a radian.
const CFL_OF_LEVELS_ON_GRIDS: f64 = 0.2;

pub fn time(table: &Entry, has_flow: bool, is_on_grid: bool) -> Result<Time> {
    let [end, steps, steady, dt, cfl, max_dt, tolerance, max_steps, accelerate, scheme] = table.keys([
        "end",
        "steps",
        "steady",
        "dt",
        "cfl",
        "max_dt",
        "tolerance",
        "max_steps",
        "accelerate",
        "scheme",
    ])?;
    let is_steady = steady.or(!table.is_given() && !has_flow, Entry::boolean)?;
    Entry::at_most_one(&[&end, &steps, &steady][..if is_steady { 3 } else { 2 }])?;
    Entry::at_most_one(&[&dt, &cfl])?;
    let tolerance = tolerance.or(1e-8, Entry::positive)?;
    let max_steps = max_steps.or(1_000_000, count)?;
    let stop = if is_steady {
        Stop::Steady { tolerance, max_steps }
    } else if steps.is_given() {
        Stop::Steps(steps.whole(0..=MAX_COUNT)?)
    } else if end.is_given() {
        Stop::End(end.positive()?)
    } else {
        let help = "under [time], give `end = 1.0`, `steps = 100` or `steady = true`";
        return Err(table.misnamed("the case does not say when to stop", help));
    };
    let chosen = scheme.or(Scheme::Bdf(3), |scheme| scheme.keyword(&Scheme::NAMES))?;
    if !is_on_grid && !matches!(chosen, Scheme::Bdf(_) | Scheme::Ab3) {
        return Err(scheme
            .error("only a [grid] has this scheme", r#"on a mesh, choose "bdf1", "bdf2", "bdf3" or "ab3""#));
    }
    let scheme = if is_steady { Scheme::Bdf(chosen.order().min(3)) } else { chosen };
    let usual_cfl = if is_on_grid && !scheme.has_stages() { CFL_OF_LEVELS_ON_GRIDS } else { 0.5 };
    Ok(Time {
        stop,
        step: match dt.optional(Entry::positive)? {
            Some(dt) => StepSize::Fixed(dt),
            None => StepSize::Cfl(cfl.or(usual_cfl, Entry::positive)?),
        },
        max_dt: max_dt.optional(Entry::positive)?,
        scheme,
        accelerate: accelerate.or(true, Entry::boolean)? && is_steady,
    })
}

pub fn solvers(table: &Entry) -> Result<Solvers> {
    let [pressure, velocity, scalar] = table.keys(["pressure", "velocity", "scalar"])?;
    let both = [("jacobi", Preconditioner::Jacobi), ("multigrid", Preconditioner::Multigrid)];
    Ok(Solvers {
        pressure: solver(&pressure, &both)?,
        velocity: solver(&velocity, &both)?,
        scalar: solver(&scalar, &both)?,
    })
}

fn solver(table: &Entry, preconditioners: &[(&str, Preconditioner)]) -> Result<Solver> {
    let [tolerance, relative, preconditioner, max_iterations] =
        table.keys(["tolerance", "relative", "preconditioner", "max_iterations"])?;
    Ok(Solver {
        tolerance: tolerance.optional(Entry::positive)?,
        relative: relative.optional(fraction)?,
        preconditioner: preconditioner.optional(|entry| entry.keyword(preconditioners))?,
        max_iterations: max_iterations.optional(|entry| Ok(entry.whole(1..=u32::MAX.into())? as u32))?,
    })
}

fn fraction(entry: &Entry) -> Result<f64> {
    match entry.positive()? {
        value if value < 1.0 => Ok(value),
        value => {
            Err(entry
                .error(format!("must be below 1, but is {}", shown(value)), "give a fraction, such as 1e-6"))
        }
    }
}

pub fn output(table: &Entry, scalars: usize) -> Result<Output> {
    let [fields, monitors, checkpoint, formats] =
        table.keys(["fields", "monitors", "checkpoint", "formats"])?;
    Ok(Output {
        fields: schedule(&fields, Schedule::Last)?,
        monitors: schedule(&monitors, Schedule::Steps(1))?,
        checkpoint: schedule(&checkpoint, Schedule::Last)?,
        formats: formats.or(Formats::default(), |entry| self::formats(entry, scalars))?,
    })
}

fn formats(entry: &Entry, scalars: usize) -> Result<Formats> {
    /// The header of a Nek file has two digits for the scalars beyond the temperature.
    const MAX_NEK_SCALARS: usize = 100;
    let is_nek = |item: &Entry| item.keyword(&[("vtu", false), ("nek", true)]);
    let chosen = entry.as_list()?.iter().map(is_nek).collect::<Result<Vec<_>>>()?;
    let formats = Formats { vtu: chosen.contains(&false), nek: chosen.contains(&true) };
    match formats {
        Formats { vtu: false, nek: false } => {
            Err(entry.error("the list is empty", "to write no fields, set `fields = false`"))
        }
        Formats { nek: true, .. } if entry.scope.dimension() == 1 => {
            Err(entry.error("a Nek file cannot hold a 1D mesh", "use \"vtu\""))
        }
        Formats { nek: true, .. } if scalars > MAX_NEK_SCALARS => {
            Err(entry.error(format!("a Nek file holds at most {MAX_NEK_SCALARS} scalars"), "use \"vtu\""))
        }
        formats => Ok(formats),
    }
}

fn schedule(entry: &Entry, default: Schedule) -> Result<Schedule> {
    let unclear = || entry.expected("{ every = TIME }, { steps = COUNT }, true or false");
    if !entry.is_table() {
        let is_wanted = entry.or(true, Entry::boolean).map_err(|_| unclear())?;
        return Ok(if is_wanted { default } else { Schedule::Never });
    }
    let [every, steps] = entry.keys(["every", "steps"])?;
    Entry::at_most_one(&[&every, &steps])?;
    let every = every.optional(Entry::positive)?.map(Schedule::Every);
    every.or(steps.optional(count)?.map(Schedule::Steps)).ok_or_else(unclear)
}

fn count(entry: &Entry) -> Result<u64> {
    entry.whole(1..=MAX_COUNT)
}
