//! Standard error: warnings, notes and the progress bar, which never write over each other.

use console::{Color, style};
use indicatif::ProgressBar;
use std::fmt::Display;
use std::io::{self, Write};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};

static IS_SILENT: AtomicBool = AtomicBool::new(false);

/// Of several ranks, only one prints.
pub fn set_silent(is_silent: bool) {
    IS_SILENT.store(is_silent, Ordering::Relaxed);
}

pub fn is_silent() -> bool {
    IS_SILENT.load(Ordering::Relaxed)
}

/// The bar that is on the screen.
fn bar() -> MutexGuard<'static, Option<ProgressBar>> {
    static BAR: Mutex<Option<ProgressBar>> = Mutex::new(None);
    BAR.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Keeps `shown` below all lines until [`clear_bar`].
pub fn show_bar(shown: &ProgressBar) {
    *bar() = Some(shown.clone());
}

pub fn clear_bar() {
    if let Some(bar) = bar().take() {
        bar.finish_and_clear();
    }
}

/// Unlike `eprintln!`, this lets a run go on when nobody is listening.
pub fn line(text: impl Display) {
    let write = || drop(io::stderr().write_all(format!("{text}\n").as_bytes()));
    match &*bar() {
        _ if is_silent() => {}
        Some(bar) => bar.suspend(write),
        None => write(),
    }
}

pub fn note(text: impl Display) {
    labelled("note:", Color::Cyan, text);
}

pub fn error(text: impl Display) {
    labelled("error:", Color::Red, text);
}

fn labelled(label: &str, colour: Color, text: impl Display) {
    line(format_args!("{} {text}", style(label).for_stderr().bold().fg(colour)));
}

/// Prints what this crate gives to `log::warn!`. Those of wgpu are about drivers, not the case.
pub fn show_warnings() {
    if log::set_logger(&Warnings).is_ok() {
        log::set_max_level(log::LevelFilter::Warn);
    }
}

struct Warnings;

impl log::Log for Warnings {
    fn enabled(&self, metadata: &log::Metadata) -> bool {
        metadata.target().split("::").next() == Some(env!("CARGO_CRATE_NAME"))
    }

    fn log(&self, record: &log::Record) {
        if self.enabled(record.metadata()) {
            labelled("warning:", Color::Yellow, record.args());
        }
    }

    fn flush(&self) {}
}
