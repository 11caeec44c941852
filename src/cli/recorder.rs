//! Writes the monitors and fields of a run when they are due.

use semulate::internals::case::{Output, Schedule};
use semulate::internals::output::{FieldWriter, MonitorLog, ResultsFolder};
use semulate::{Case, Result, Simulation};

pub struct Recorder {
    schedules: Output,
    log: MonitorLog,
    writer: FieldWriter,
    /// The latest values of the monitors.
    monitors: Vec<f64>,
    /// The steps at which each was last written.
    monitors_step: Option<u64>,
    fields_step: Option<u64>,
}

impl Recorder {
    pub fn start(folder: &ResultsFolder, case: &Case, simulation: &Simulation) -> Result<Self> {
        folder.write_case(&case.to_toml())?;
        let names = simulation.monitor_names();
        Ok(Self {
            schedules: case.problem().output,
            log: MonitorLog::create(folder, names.iter().map(String::as_str))?,
            writer: FieldWriter::start(folder)?,
            monitors: vec![f64::NAN; names.len()],
            monitors_step: None,
            fields_step: None,
        })
    }

    pub fn monitors_if_due(&mut self, simulation: &mut Simulation) -> Result<()> {
        if simulation.is_due(self.schedules.monitors) { self.monitors(simulation) } else { Ok(()) }
    }

    pub fn fields_if_due(&mut self, simulation: &mut Simulation) -> Result<()> {
        self.writer.poll()?;
        if simulation.is_due(self.schedules.fields) { self.fields(simulation) } else { Ok(()) }
    }

    /// Writes the state that the run ended in, however it ended, and waits for the disk. Gives the
    /// last monitors, and the first error; one does not keep the rest from being tried.
    pub fn finish(mut self, simulation: &mut Simulation) -> (Vec<f64>, Result<()>) {
        let written = self.monitors(simulation).and(self.fields(simulation));
        (self.monitors, written.and(self.log.sync()).and(self.writer.finish()))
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
