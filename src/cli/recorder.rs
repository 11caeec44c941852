//! Writes the monitors, fields and checkpoints of a run when they are due.

use semulate::internals::case::{Output, Schedule};
use semulate::internals::output::checkpoint::Header;
use semulate::internals::output::{FieldWriter, MonitorLog, ResultsFolder};
use semulate::{Case, Result, Simulation};

pub struct Recorder {
    folder: ResultsFolder,
    schedules: Output,
    log: MonitorLog,
    writer: FieldWriter,
    /// The latest values of the monitors.
    monitors: Vec<f64>,
    /// The steps at which each was last written.
    monitors_step: Option<u64>,
    fields_step: Option<u64>,
    checkpoint_step: Option<u64>,
}

/// When the state that a run ends in is saved as a checkpoint.
#[derive(Clone, Copy, PartialEq)]
pub enum Saving {
    /// Unless the case wants none.
    AsScheduled,
    Always,
    Never,
}

impl Recorder {
    /// Starts afresh, or goes on from the checkpoint that the simulation has `resumed` from.
    pub fn start(
        folder: &ResultsFolder,
        case: &Case,
        simulation: &Simulation,
        resumed: Option<Header>,
    ) -> Result<Self> {
        let (names, step, schedules) =
            (simulation.monitor_names(), simulation.steps(), case.problem().output);
        let columns = names.iter().map(String::as_str);
        let (log, outputs) = match &resumed {
            Some(header) => {
                folder.return_to(step, header.outputs.len())?;
                (MonitorLog::resume(folder, columns, step)?, header.outputs.clone())
            }
            None => (MonitorLog::create(folder, columns)?, vec![]),
        };
        folder.write_case(&case.to_toml())?;
        Ok(Self {
            folder: folder.clone(),
            schedules,
            log,
            monitors: vec![f64::NAN; names.len()],
            monitors_step: None,
            fields_step: (outputs.last() == Some(&simulation.time())).then_some(step),
            checkpoint_step: resumed.map(|_| step),
            writer: FieldWriter::start(folder, schedules.formats, outputs)?,
        })
    }

    pub fn monitors_if_due(&mut self, simulation: &mut Simulation) -> Result<()> {
        if simulation.is_due(self.schedules.monitors) { self.monitors(simulation) } else { Ok(()) }
    }

    /// The checkpoint comes last, since it vouches for all that was written before it.
    pub fn files_if_due(&mut self, simulation: &mut Simulation) -> Result<()> {
        self.writer.poll()?;
        if simulation.is_due(self.schedules.fields) {
            self.fields(simulation)?;
        }
        let step = simulation.steps();
        // The last state is left to `finish`, which needs no copy of it.
        if step > 0
            && !simulation.is_finished()
            && simulation.is_due(self.schedules.checkpoint)
            && self.checkpoint_step != Some(step)
        {
            self.log.sync()?;
            let (header, arrays) = simulation.checkpoint()?;
            self.writer.write_checkpoint(header, arrays.collect::<Result<_>>()?)?;
            self.checkpoint_step = Some(step);
        }
        Ok(())
    }

    /// Writes the state that the run ended in, however it ended, and waits for the disk. Gives the
    /// last monitors, and the first error; one does not keep the monitors and fields from being tried.
    pub fn finish(mut self, simulation: &mut Simulation, saving: Saving) -> (Vec<f64>, Result<()>) {
        let written = self
            .monitors(simulation)
            .and(self.fields(simulation))
            .and(self.log.sync())
            .and(self.writer.finish());
        let is_wanted = saving == Saving::Always
            || saving == Saving::AsScheduled && self.schedules.checkpoint != Schedule::Never;
        let saved = written.and_then(|()| if is_wanted { self.save(simulation) } else { Ok(()) });
        (self.monitors, saved)
    }

    fn save(&self, simulation: &mut Simulation) -> Result<()> {
        simulation
            .save_with(&self.folder.checkpoint_path(simulation.steps()), self.writer.times().to_vec())?;
        self.folder.prune_checkpoints()
    }

    fn monitors(&mut self, simulation: &mut Simulation) -> Result<()> {
        let step = simulation.steps();
        if self.monitors_step.replace(step) == Some(step) {
            return Ok(());
        }
        self.monitors = simulation.monitors()?;
        match self.schedules.monitors {
            Schedule::Never => Ok(()),
            _ => self.log.append(step, simulation.time(), &self.monitors),
        }
    }

    fn fields(&mut self, simulation: &mut Simulation) -> Result<()> {
        let step = simulation.steps();
        if self.schedules.fields == Schedule::Never || self.fields_step.replace(step) == Some(step) {
            return Ok(());
        }
        self.writer.write(simulation.snapshot()?)
    }
}
