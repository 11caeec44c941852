//! Running cases, and judging what comes of them.

use crate::exact::{self, TIGHT, case};
use semulate::{Case, Cpu, Simulation};

pub fn start(case: &Case) -> Simulation {
    Simulation::new(case, Cpu::with_threads(1)).unwrap()
}

/// Runs a case to its end.
pub fn run(text: &str, settings: &[&str]) -> Simulation {
    exact::finish(start(&case(text, settings)))
}

/// The last values of the monitors, at tolerances that leave only the error of the discretisation.
pub fn results(text: &str, settings: &[&str]) -> Vec<f64> {
    run(text, &[TIGHT, settings].concat()).monitors().unwrap()
}

/// The message of the error that a case ends in.
pub fn failure(text: &str, settings: &[&str]) -> String {
    let outcome = Simulation::new(&case(text, settings), Cpu::with_threads(1)).and_then(|mut simulation| {
        while !simulation.is_finished() {
            simulation.step()?;
        }
        Ok(())
    });
    outcome.unwrap_err().to_string()
}

#[track_caller]
pub fn assert_near(values: &[f64], expected: &[f64], tolerance: f64) {
    assert_eq!(values.len(), expected.len());
    for (index, (value, expected)) in values.iter().zip(expected).enumerate() {
        assert!((value - expected).abs() <= tolerance, "entry {index} is {value}, not {expected}");
    }
}

/// Every two orders must gain at least a factor of ten, and the last error must be below 1e-9.
#[track_caller]
pub fn assert_exponential_in(key: &str, text: &str, orders: &[usize], settings: &[&str]) {
    let error = |order| results(text, &[settings, &[&format!("{key}={order}")]].concat())[0];
    let errors: Vec<f64> = orders.iter().map(error).collect();
    println!("orders {orders:?}: {errors:?}");
    for (orders, pair) in orders.windows(2).zip(errors.windows(2)) {
        assert!(pair[1] < pair[0] * 0.1f64.powf((orders[1] - orders[0]) as f64 / 2.0), "{errors:?}");
    }
    assert!(errors[errors.len() - 1] < 1e-9, "{errors:?}");
}

#[track_caller]
pub fn assert_says(message: &str, words: &[&str]) {
    assert!(words.iter().all(|word| message.contains(word)), "{words:?} are not all in: {message}");
}
