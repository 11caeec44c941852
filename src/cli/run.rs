//! `semulate run`.

use super::device::DeviceOptions;
use super::format::{self, significant};
use super::meter::Meter;
use super::options::{self, CaseOptions};
use super::recorder::{Recorder, Saving};
use super::report::{Ending, Report};
use super::{ranks, signals, terminal};
use clap::Args;
use semulate::internals::backend::KernelTime;
use semulate::internals::output::checkpoint::Checkpoint;
use semulate::internals::output::{GpuUsage, ResultsFolder, Seconds, Status, Summary};
use semulate::{Error, Result, Simulation};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

const EXAMPLES: &str = "\
Examples:
  semulate run case.toml
  semulate run case.toml --backend gpu --precision f32
  semulate run case.toml --set constants.Re=200 --out re200
  semulate run case.toml --set time.steps=50 --profile --force
  semulate run case.toml --resume --wall-time 23h

Ctrl-C stops after the present step, and writes a checkpoint for --resume.";

/// Solve a case and write its results
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Run {
    #[command(flatten)]
    case: CaseOptions,
    /// The folder for the results [default: STEM-results beside the case file]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Replace the results of an earlier run
    #[arg(long)]
    force: bool,
    /// Go on from the newest whole checkpoint in the folder for the results
    #[arg(long, conflicts_with = "force")]
    resume: bool,
    /// Stop and write a checkpoint after this long, such as 90s, 15m, 2h or 1:30:00
    #[arg(long, value_name = "TIME", value_parser = options::duration, allow_hyphen_values = true)]
    wall_time: Option<Duration>,
    /// Print the time that each kernel took; this slows a GPU down
    #[arg(long)]
    profile: bool,
    #[command(flatten)]
    device: DeviceOptions,
}

/// Why stepping ended, if not by an error.
#[derive(Clone, Copy, PartialEq)]
enum Halt {
    Finished,
    WallTime,
    Signal,
}

/// What the steps and their monitors have used, without set-up and field output.
#[derive(Default)]
struct Cost {
    seconds: f64,
    dispatches: u64,
    waits: u64,
}

impl Cost {
    fn of(
        &mut self,
        simulation: &mut Simulation,
        work: impl FnOnce(&mut Simulation) -> Result<()>,
    ) -> Result<()> {
        let (start, before) = (Instant::now(), simulation.usage());
        let result = work(simulation);
        let after = simulation.usage();
        self.seconds += start.elapsed().as_secs_f64();
        self.dispatches += after.dispatches - before.dispatches;
        self.waits += after.waits - before.waits;
        result
    }
}

impl Run {
    pub fn execute(&self) -> anyhow::Result<Report> {
        let start = Instant::now();
        let case = self.case.read()?;
        let path = self.folder();
        // A refusal should come before a long set-up, and any change to old results after it.
        let claim = || {
            if !ranks::is_first() {
                Ok(ResultsFolder::join(&path))
            } else if self.resume || self.force {
                ResultsFolder::open(&path)
            } else {
                ResultsFolder::create(&path, false)
            }
        };
        let claimed = path.exists().then(claim).transpose()?;
        let mut checkpoint = if self.resume { newest_checkpoint(claimed.as_ref(), &path)? } else { None };
        let case = if checkpoint.is_some() { case.without_initial_file() } else { case };
        if let (Some(folder), Some(input)) = (&claimed, &case.problem().initial_file) {
            folder.check_spares(input).map_err(|error| case.locate(error))?;
        }
        let processor = self.device.choose()?;
        let mut simulation = processor.set_up(&case)?;
        checkpoint.as_mut().map_or(Ok(()), |checkpoint| simulation.resume(checkpoint))?;
        signals::defer();
        let folder = claimed.map_or_else(claim, Ok)?;
        if checkpoint.is_some() {
            terminal::note(format_args!(
                "resuming from step {} (t = {})",
                simulation.steps(),
                significant(simulation.time(), 6)
            ));
            if simulation.is_finished() {
                terminal::note("that is already the end of the case; set a later one to go further");
            }
        } else {
            if self.resume {
                log::warn!("{} has no checkpoint yet, so the run starts from the beginning", path.display());
            }
            if ranks::is_first() {
                folder.clear()?;
            }
        }
        let mut recorder =
            Recorder::start(&folder, &case, &simulation, checkpoint.map(|checkpoint| checkpoint.header))?;
        let setup = start.elapsed().as_secs_f64();

        case.title().into_iter().for_each(terminal::line);
        let each = ranks::team().map_or(String::new(), |team| format!(", on each of {} ranks", team.size()));
        terminal::line(format_args!("{}, on {processor}{each}", format::size(&case, &simulation)));
        let mut cost = Cost::default();
        let halt = self.advance(&mut simulation, &mut recorder, &mut cost, start);
        let halt = match halt {
            // The others are waiting for this rank in the middle of a step.
            Err(error) if ranks::team().is_some_and(|team| !team.fail().is_common) => {
                return Err(error.into());
            }
            halt => halt,
        };
        let profile = self.profile.then(|| simulation.profile());
        let saving = match halt {
            Ok(Halt::Finished) => Saving::AsScheduled,
            Ok(Halt::WallTime | Halt::Signal) => Saving::Always,
            Err(Error::Diverged(_)) if simulation.check_sound().is_ok() => Saving::AsScheduled,
            Err(_) => Saving::Never,
        };
        let (monitors, written) = recorder.finish(&mut simulation, saving);
        let halt = first_error(halt, written);

        let mut summary = Summary {
            status: Status::Finished,
            error: None,
            backend: processor.backend().to_owned(),
            adapter: processor.adapter().map(str::to_owned),
            precision: simulation.precision().to_string(),
            ranks: ranks::team().map_or(1, |team| team.size()),
            elements: case.mesh().elements(),
            order: case.order(),
            points: simulation.points(),
            steps: simulation.steps(),
            time: simulation.time(),
            monitors: simulation.monitor_names().into_iter().zip(monitors).collect(),
            iterations: simulation.mean_iterations(),
            seconds: Seconds { setup, stepping: cost.seconds },
            gpu: processor.adapter().map(|_| GpuUsage {
                dispatches: cost.dispatches,
                waits: cost.waits,
                bytes: simulation.usage().bytes,
            }),
        };
        set_status(&mut summary, &halt);
        let halt = first_error(halt, if ranks::is_first() { summary.write(&folder) } else { Ok(()) });
        set_status(&mut summary, &halt);

        if let Some(profile) = profile {
            terminal::line(format_args!("\n{}", profile_table(profile)));
        }
        let text = closing(&summary, &halt, &path);
        let ending = match halt {
            Ok(Halt::Finished | Halt::WallTime) => Ending::Done,
            Ok(Halt::Signal) => Ending::Interrupted,
            Err(error) => Ending::Failed(error.into()),
        };
        Report::new(summary, text, ending)
    }

    fn folder(&self) -> PathBuf {
        self.out.clone().unwrap_or_else(|| {
            let mut name = self.case.file.file_stem().unwrap_or_default().to_owned();
            name.push("-results");
            self.case.file.with_file_name(name)
        })
    }

    fn advance(
        &self,
        simulation: &mut Simulation,
        recorder: &mut Recorder,
        cost: &mut Cost,
        start: Instant,
    ) -> Result<Halt> {
        recorder.monitors_if_due(simulation)?;
        recorder.files_if_due(simulation)?;
        if self.profile {
            simulation.start_profile();
        }
        let mut meter = Meter::start();
        while !simulation.is_finished() {
            let is_late = self.wall_time.is_some_and(|limit| start.elapsed() >= limit);
            match ranks::greatest(if signals::is_interrupted() { 2.0 } else { is_late.into() }) {
                2.0 => return Ok(Halt::Signal),
                1.0 => return Ok(Halt::WallTime),
                _ => {}
            }
            cost.of(simulation, |simulation| {
                simulation.step()?;
                recorder.monitors_if_due(simulation)
            })?;
            recorder.files_if_due(simulation)?;
            meter.update(simulation);
        }
        Ok(Halt::Finished)
    }
}

/// The first rank chooses it for all.
fn newest_checkpoint(claimed: Option<&ResultsFolder>, path: &Path) -> Result<Option<Checkpoint>> {
    let own = claimed.filter(|_| ranks::is_first()).map_or(Ok(None), ResultsFolder::newest_checkpoint)?;
    match ranks::greatest(own.as_ref().map_or(-1.0, |checkpoint| checkpoint.header.step as f64)) {
        step if step >= 0.0 && own.is_none() => {
            Checkpoint::open(&ResultsFolder::join(path).checkpoint_path(step as u64)).map(Some)
        }
        _ => Ok(own),
    }
}

/// The first error ends the run. A later one is a warning, unless it only repeats the first.
fn first_error(halt: Result<Halt>, later: Result<()>) -> Result<Halt> {
    if let (Err(first), Err(later)) = (&halt, &later)
        && first.to_string() != later.to_string()
    {
        log::warn!("{later}");
    }
    halt.and_then(|halt| later.map(|()| halt))
}

fn set_status(summary: &mut Summary, halt: &Result<Halt>) {
    (summary.status, summary.error) = match halt {
        Ok(Halt::Finished) => (Status::Finished, None),
        Ok(Halt::WallTime | Halt::Signal) => (Status::Stopped, None),
        Err(error) => (Status::Failed, Some(error.to_string())),
    };
}

fn closing(summary: &Summary, halt: &Result<Halt>, folder: &Path) -> String {
    let how = match halt {
        Ok(Halt::Finished) => "Finished",
        Ok(Halt::WallTime) => "Stopped by --wall-time",
        Ok(Halt::Signal) => "Stopped by a signal",
        Err(_) => "Failed",
    };
    let mut text = format!(
        "{how} at t = {}, after {} in {} (set-up {})\n\n",
        significant(summary.time, 6),
        format::count(summary.steps, "step"),
        format::duration(summary.seconds.stepping),
        format::duration(summary.seconds.setup),
    );
    if !summary.monitors.is_empty() {
        let rows = summary.monitors.iter().map(|(name, value)| [name.clone(), significant(*value, 9)]);
        text += &(format::headed(["monitor", "value"], rows) + "\n");
    }
    let results = if halt.is_ok() { "Results" } else { "The results so far" };
    let next = if summary.status == Status::Stopped { "; go on with --resume" } else { "" };
    text + &format!("{results} are in {}{next}", folder.display())
}

fn profile_table(mut kernels: Vec<KernelTime>) -> String {
    kernels.retain(|kernel| kernel.launches > 0);
    kernels.sort_by(|a, b| b.seconds.total_cmp(&a.seconds));
    let total = kernels.iter().map(|kernel| kernel.seconds).sum::<f64>().max(f64::MIN_POSITIVE);
    let rows = kernels.into_iter().map(|KernelTime { name, launches, seconds }| {
        [
            name,
            format!("{:5.1}%", 100.0 * seconds / total),
            format!("{seconds:9.4}"),
            format!("{launches:9}"),
            format!("{:10.1}", 1e6 * seconds / launches as f64),
        ]
    });
    format::headed(["kernel", " share", "  seconds", " launches", "   µs each"], rows)
}
