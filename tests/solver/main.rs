//! The solver on the CPU, against exact solutions and independently built matrices.

mod adaptivity;
mod convergence;
mod exact;
mod monitors;
mod multigrid;
mod operators;
mod orientation;
mod restarts;
mod scalars;
mod steering;
mod stepping;
mod time_order;

use exact::{TIGHT, case};
use semulate::{Case, Cpu, Simulation};

fn start(case: &Case) -> Simulation {
    Simulation::new(case, Cpu::with_threads(1)).unwrap()
}

/// Runs a case to its end.
fn run(text: &str, settings: &[&str]) -> Simulation {
    exact::finish(start(&case(text, settings)))
}

/// The last values of the monitors, at tolerances that leave only the error of the discretisation.
fn results(text: &str, settings: &[&str]) -> Vec<f64> {
    run(text, &[TIGHT, settings].concat()).monitors().unwrap()
}

/// The message of the error that a case ends in.
fn failure(text: &str, settings: &[&str]) -> String {
    let outcome = Simulation::new(&case(text, settings), Cpu::with_threads(1)).and_then(|mut simulation| {
        while !simulation.is_finished() {
            simulation.step()?;
        }
        Ok(())
    });
    outcome.unwrap_err().to_string()
}

#[track_caller]
fn assert_near(values: &[f64], expected: &[f64], tolerance: f64) {
    assert_eq!(values.len(), expected.len());
    for (index, (value, expected)) in values.iter().zip(expected).enumerate() {
        assert!((value - expected).abs() <= tolerance, "entry {index} is {value}, not {expected}");
    }
}

#[track_caller]
fn assert_says(message: &str, words: &[&str]) {
    assert!(words.iter().all(|word| message.contains(word)), "{words:?} are not all in: {message}");
}
