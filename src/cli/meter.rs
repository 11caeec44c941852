//! Shows how far a run has got: a bar on a terminal, and otherwise a line now and then.

use super::format::{duration, significant};
use super::terminal;
use indicatif::{ProgressBar, ProgressStyle};
use semulate::{Progress, Simulation};
use std::collections::VecDeque;
use std::time::{Duration, Instant};

const BAR_INTERVAL: Duration = Duration::from_millis(100);
const LINE_INTERVAL: Duration = Duration::from_secs(3);
const BAR_LENGTH: u64 = 1000;

/// The time left follows the pace of this many of the latest seconds.
const PACE_SECONDS: f64 = 30.0;

/// The bar leaves the screen when this is dropped.
pub struct Meter {
    bar: ProgressBar,
    shown: Instant,
    /// When the run was at which fraction, the oldest first.
    history: VecDeque<(Instant, f64)>,
}

impl Meter {
    pub fn start() -> Self {
        let style =
            ProgressStyle::with_template("{bar:12.cyan/blue} {wide_msg}").expect("the template is valid");
        let bar = ProgressBar::new(BAR_LENGTH).with_style(style.progress_chars("━╸─"));
        terminal::show_bar(&bar);
        bar.set_message("first step");
        Self { bar, shown: Instant::now(), history: VecDeque::new() }
    }

    /// Call this after every step; it mostly returns at once.
    pub fn update(&mut self, simulation: &Simulation) {
        let interval = if self.bar.is_hidden() { LINE_INTERVAL } else { BAR_INTERVAL };
        let is_due = self.shown.elapsed() >= interval;
        if !is_due && simulation.steps() > 1 || simulation.is_finished() {
            return;
        }
        self.shown = Instant::now();
        let Progress { dt, cfl, iterations, fraction, distance, .. } = simulation.progress();
        let left = fraction.and_then(|fraction| self.seconds_left(fraction));

        // The most wanted first, since a narrow terminal cuts the end off.
        let mut parts = vec![];
        parts.extend(fraction.map(|fraction| format!("{:.0}%", (100.0 * fraction).floor())));
        parts.extend(left.map(|seconds| format!("{} left", duration(seconds.ceil()))));
        parts.push(format!("t {}", significant(simulation.time(), 4)));
        parts.push(format!("CFL {cfl:.2}"));
        let counts: Vec<_> = iterations.iter().map(|(name, count)| self.solve(name, *count)).collect();
        parts.extend((!counts.is_empty()).then(|| format!("iterations {}", counts.join(" "))));
        parts.extend(distance.map(|distance| format!("{distance:.1e} from steady")));
        parts.push(format!("dt {}", significant(dt, 3)));

        if self.bar.is_hidden() {
            terminal::line(format_args!("step {}: {}", simulation.steps(), parts.join(", ")));
        } else {
            self.bar.set_position((fraction.unwrap_or(0.0) * BAR_LENGTH as f64) as u64);
            self.bar.set_message(format!("{}  step {}", parts.join("  "), simulation.steps()));
        }
    }

    /// The bar has room only for the names that formulas use.
    fn solve(&self, name: &str, iterations: u32) -> String {
        let name = match name {
            "pressure" if !self.bar.is_hidden() => "p",
            "velocity" if !self.bar.is_hidden() => "u",
            name => name,
        };
        format!("{name}={iterations}")
    }

    fn seconds_left(&mut self, fraction: f64) -> Option<f64> {
        let age = |(then, _): &(Instant, f64)| self.shown.duration_since(*then).as_secs_f64();
        self.history.push_back((self.shown, fraction));
        while self.history.get(1).is_some_and(|sample| age(sample) > PACE_SECONDS) {
            self.history.pop_front();
        }
        let oldest = self.history.front()?;
        let gained = fraction - oldest.1;
        (gained > 0.0).then(|| (1.0 - fraction) * age(oldest) / gained)
    }
}

impl Drop for Meter {
    fn drop(&mut self) {
        terminal::clear_bar();
    }
}
