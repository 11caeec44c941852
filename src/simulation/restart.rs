//! Saving a run and going on with it, and starting from the fields of another.

use super::Simulation;
use super::stepping::State;
use crate::backend::Field;
use crate::case::StepSize;
use crate::formula::AXIS_NAMES;
use crate::output::checkpoint::{self, Array, Checkpoint, Header, Role};
use crate::output::{Snapshot, write_atomically};
use crate::physics::Tally;
use crate::space::{Locator, describe_position};
use crate::{Error, InputError, Precision, Result};
use ndarray::Axis;
use serde::{Deserialize, Serialize};
use std::path::Path;

/// How far nodes may lie from those of a checkpoint, over the mesh's size, for it to be the same mesh.
const SAME_MESH: f64 = 1e-11;

/// What a checkpoint holds beside its arrays. A key that is added later must have a default.
#[derive(Serialize, Deserialize)]
struct Saved {
    state: State,
    tallies: Vec<Tally>,
    has_warned_of_leak: bool,
    /// A checksum of the case and its constants: a state that was steady for another may not be for this.
    case: u32,
}

impl Simulation {
    /// Writes a checkpoint, which appears at `path` only once it is whole and on the disk.
    ///
    /// # Errors
    /// [`Error::Output`] if it cannot be written, and [`Error::Diverged`] if a step has failed.
    pub fn save(&mut self, path: impl AsRef<Path>) -> Result<()> {
        self.save_with(path.as_ref(), vec![])
    }

    /// Goes back, or on, to a checkpoint of the same mesh, order and fields. With the same case on the same
    /// device, the steps that follow give the same bits as those of an unbroken run. Any other device or
    /// precision will do, as will other coefficients, steps and ends. Constants keep their present values.
    ///
    /// # Errors
    /// [`Error::Input`] if the file is damaged or does not suit the case. Nothing has then changed.
    pub fn restore(&mut self, path: impl AsRef<Path>) -> Result<()> {
        self.resume(&mut Checkpoint::open(path.as_ref())?)
    }

    /// The arrays that one step hands to the next.
    fn kept_arrays(&self) -> Vec<(Array, Field)> {
        let (problem, context) = (self.case.problem(), &self.equations.context);
        let mut arrays = vec![];
        for variable in self.variables() {
            let value = context.variable(variable).0;
            let mut keep = |role, level, field| {
                arrays.push((Array { name: problem.name(variable).to_owned(), role, level }, field))
            };
            keep(Role::Value, 0, value);
            let Some(tracked) = self.equations.tracked.iter().find(|tracked| tracked.value.overlaps(value))
            else {
                (0..)
                    .zip(self.equations.pressure_basis())
                    .for_each(|(level, vector)| keep(Role::Basis, level, vector));
                continue;
            };
            for (role, levels) in [(Role::Value, Some(tracked.earlier)), (Role::Advection, tracked.advected)]
            {
                for (level, field) in (1..).zip(levels.into_iter().flatten()) {
                    keep(role, level, field.component(value.first));
                }
            }
        }
        arrays
    }

    fn case_checksum(&self) -> u32 {
        crc32fast::hash(
            format!("{}{:?}", self.case.to_toml(), self.equations.context.parameters()).as_bytes(),
        )
    }

    /// Takes the fields that the case's `[initial] file` has, wherever its mesh covers this one.
    pub(super) fn start_from(&mut self, path: &Path) -> Result<()> {
        let blame = |error: InputError| Error::from(error.key("initial.file"));
        let source = Snapshot::read(path)
            .map_err(|error| if let Error::Input(error) = error { blame(*error) } else { error })?;
        let (space, file) = (self.equations.context.space.clone(), path.display());
        if source.grid.dimension > space.dimension() {
            return Err(blame(InputError::new(format!("{file} is in 3D, and the mesh is in 2D"))));
        }
        let matches = source.matching(&self.field_names());
        if matches.iter().all(Option::is_none) {
            let names: Vec<_> = source.fields.iter().map(|(name, _)| name.as_str()).collect();
            let error =
                InputError::new(format!("{file} has none of the case's fields, only {}", names.join(", ")));
            return Err(blame(error.help("give the scalars the same names")));
        }
        let transfer = Locator::new(source.grid, &source.coordinates).transfer_to(&space);
        match transfer.outside().collect::<Vec<_>>()[..] {
            [] => {}
            ref all if all.len() == space.points() => {
                let error = InputError::new(format!(
                    "the mesh of {file} does not overlap this one, which lies between {}",
                    space.describe_bounds()
                ));
                return Err(blame(error.help("see that both are in the same units; mesh.scale converts")));
            }
            ref some => log::warn!(
                "initial.file: {} of {} points, such as {}, lie outside the mesh of {file}, and keep the case's own initial values",
                some.len(),
                space.points(),
                describe_position(&space.position(some[0])[..space.dimension()])
            ),
        }
        for (variable, found) in self.variables().collect::<Vec<_>>().into_iter().zip(matches) {
            let name = self.case.problem().name(variable).to_owned();
            let Some(found) = found else {
                log::warn!(
                    "initial.file: {file} has no field for {name}, which keeps the case's own initial value"
                );
                continue;
            };
            let mut values = self.field(&name)?.into_raw_vec_and_offset().0;
            transfer.apply(found.view(), &mut values);
            if let Some(point) = values.iter().position(|value| !value.is_finite()) {
                return Err(blame(InputError::new(format!(
                    "{name} in {file} is not finite at {}",
                    space.describe(point)
                ))));
            }
            self.write(variable, values)?;
        }
        Ok(())
    }

    fn check_fit(&self, checkpoint: &mut Checkpoint) -> Result<()> {
        let (space, header) = (&self.equations.context.space, checkpoint.header.clone());
        let size =
            |dimension, elements, order| format!("{elements} elements of order {order} in {dimension}D");
        let (theirs, ours) = (
            size(header.dimension, header.elements, header.order),
            size(space.dimension(), space.elements(), space.grid.order()),
        );
        let mut difference =
            (theirs != ours).then(|| format!("another mesh or order: {theirs}, and the case has {ours}"));
        if difference.is_none() {
            let tolerance = SAME_MESH * space.coordinates.fold(0.0, |largest: f64, x| largest.max(x.abs()));
            let saved = checkpoint.coordinates()?;
            let moved =
                saved.iter().zip(space.coordinates.iter()).position(|(a, b)| (a - b).abs() > tolerance);
            difference = moved.map(|entry| {
                format!("another mesh: it has no node at {}", space.describe(entry % space.points()))
            });
        }
        let sorted = |mut names: Vec<String>| {
            names.sort();
            names.join(", ")
        };
        let (theirs, ours) = (sorted(header.field_names()), sorted(self.field_names()));
        let Some(difference) =
            difference.or((theirs != ours).then(|| format!("the fields {theirs}, and the case has {ours}")))
        else {
            return Ok(());
        };
        let help = "to start a new run from its fields, name it as `file` under [initial], and choose another folder with --out";
        Err(checkpoint.error(format!("the checkpoint is for {difference}")).help(help).into())
    }
}

/// For the command line.
#[doc(hidden)]
impl Simulation {
    /// The header of a checkpoint, and its arrays one by one.
    pub fn checkpoint(&mut self) -> Result<(Header, impl Iterator<Item = Result<Vec<f64>>>)> {
        self.pump(true)?;
        self.check_sound()?;
        let (kept, space) = (self.kept_arrays(), self.equations.context.space.clone());
        let saved = Saved {
            state: self.state.clone(),
            tallies: self.equations.solves.iter().map(|solve| solve.tally).collect(),
            has_warned_of_leak: self.equations.has_warned_of_leak,
            case: self.case_checksum(),
        };
        let axes = AXIS_NAMES[..space.dimension()].iter().map(|&name| Array {
            name: name.to_owned(),
            role: Role::Coordinate,
            level: 0,
        });
        let header = Header {
            dimension: space.dimension(),
            order: space.grid.order(),
            elements: space.elements(),
            step: self.steps(),
            time: self.time(),
            density: self.case.problem().flow.as_ref().map_or(1.0, |flow| flow.density),
            two_float: self.precision() == Precision::F32x2,
            arrays: axes.chain(kept.iter().map(|(array, _)| array.clone())).collect(),
            outputs: vec![],
            solver: serde_json::to_value(saved).expect("the state is plain data"),
        };
        let coordinates = (0..space.dimension())
            .map(move |axis| Ok(space.coordinates.index_axis(Axis(0), axis).iter().copied().collect()));
        Ok((
            header,
            coordinates
                .chain(kept.into_iter().map(|(_, field)| self.equations.context.workspace.read_bits(field))),
        ))
    }

    /// [`Self::save`], for a run that has written its fields at these times.
    pub fn save_with(&mut self, path: &Path, outputs: Vec<f64>) -> Result<()> {
        let (header, arrays) = self.checkpoint()?;
        // The device's error is the one to report, not the failed write that it causes.
        let mut fault = None;
        let arrays =
            arrays.map(|array| array.map_err(|error| std::io::Error::other(fault.insert(error).to_string())));
        let written =
            write_atomically(path, |out| checkpoint::write(&Header { outputs, ..header }, arrays, out));
        fault.map_or(written, Err)
    }

    pub fn resume(&mut self, checkpoint: &mut Checkpoint) -> Result<()> {
        self.check_sound()?;
        self.check_fit(checkpoint)?;
        let kept = self.kept_arrays();
        let saved = Saved::deserialize(&checkpoint.header.solver).ok().filter(|saved| {
            let has_arrays = kept
                .iter()
                .all(|(array, _)| array.role == Role::Basis || checkpoint.header.arrays.contains(array));
            has_arrays
                && saved.state.is_sound(self.equations.tracked.len())
                && saved.tallies.len() == self.equations.solves.len()
        });
        let saved =
            saved.ok_or_else(|| checkpoint.error("the checkpoint lacks part of the solver's state"))?;
        self.pump(true)?;

        let keeps_bits = checkpoint.header.two_float == (self.precision() == Precision::F32x2);
        let workspace = &mut self.equations.context.workspace;
        for (array, field) in kept {
            match checkpoint.header.arrays.contains(&array) {
                true if keeps_bits => workspace.write_bits(field, &checkpoint.bits(&array)?)?,
                true => workspace.write(field, &checkpoint.values(&array)?)?,
                false => workspace.write(field, &vec![0.0; field.extent().points()])?,
            }
        }
        self.equations.solves.iter_mut().zip(saved.tallies).for_each(|(solve, tally)| solve.tally = tally);
        self.equations.has_warned_of_leak = saved.has_warned_of_leak;
        self.state = saved.state;
        if saved.case != self.case_checksum() {
            (self.state.is_steady, self.state.clock.longest) = (false, 0.0);
            self.state.wanted = match (&self.controller, self.case.problem().time.step) {
                (Some(controller), _) if self.state.wanted > 0.0 => {
                    self.state.wanted.min(controller.limit(&self.state.rates))
                }
                (None, StepSize::Fixed(length)) => length,
                _ => 0.0,
            };
            // A steady solve has no levels to go on from, and BDF cannot follow a leap in the step.
            let last = self.state.clock.lengths[0];
            if self.state.wanted == 0.0 || self.state.wanted > 4.0 * last {
                self.start_afresh()?;
            }
        }
        self.refresh_views()
    }
}
