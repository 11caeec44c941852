//! Judges a model by ordinary runs, which share none of its bookkeeping.

use semulate::internals::formula::noise;
use semulate::{CaseBuilder, Cpu, ReducedModel, Simulation};

/// What a model's bounds came to at some random parameters.
#[derive(Debug, Default)]
pub struct Verdict {
    /// Relative to the field's norm, as the bound is.
    pub largest_error: f64,
    pub largest_bound: f64,
    pub largest_effectivity: f64,
}

/// Asserts that no bound is below its error, at the ends of the ranges and at random between them.
/// `energy` holds monitors that add up to the square of the energy norm.
pub fn judge(model: &ReducedModel, case: &CaseBuilder, energy: &[&str], count: usize) -> Verdict {
    let mut verdict = Verdict::default();
    for sample in 0..count {
        let (mut case, mut at) = (case.clone(), vec![]);
        for (axis, range) in model.parameters().iter().enumerate() {
            let fraction = (0.5 + 0.52 * noise(7, [sample as f64, axis as f64, 0.0])).clamp(0.0, 1.0);
            let value = match range.low > 0.0 {
                true => range.low * (range.high / range.low).powf(fraction),
                false => range.low + (range.high - range.low) * fraction,
            };
            let value = value.clamp(range.low, range.high);
            case = case.set(format!("constants.{}", range.name), format!("{value:?}"));
            at.push((range.name.as_str(), value));
        }
        for (index, monitor) in energy.iter().enumerate() {
            case = case.set(format!("monitors.energy{index}"), monitor);
        }
        let mut full = Simulation::new(&case.build().unwrap(), Cpu::with_threads(1)).unwrap();
        full.step().unwrap();
        let (answer, names, values) =
            (model.answer(&at).unwrap(), full.monitor_names(), full.monitors().unwrap());
        for (index, name) in model.monitor_names().iter().enumerate() {
            let expected = values[names.iter().position(|own| own == name).unwrap()];
            let (found, bound) = (answer.monitors[index], answer.monitor_bounds[index]);
            assert!(
                (found - expected).abs() <= bound,
                "{name} at {at:?}: {found} ± {bound:e}, not {expected}"
            );
        }

        let norm_of = |values: Vec<f64>| values[values.len() - energy.len()..].iter().sum::<f64>().sqrt();
        let (norm, difference) = (norm_of(values), full.field("T").unwrap() - model.field(&at).unwrap());
        full.set_field("T", difference.view()).unwrap();
        let error = norm_of(full.monitors().unwrap());
        assert!(error <= answer.bound, "at {at:?}: the error is {error:e}, and its bound {:e}", answer.bound);
        assert!((answer.norm - norm).abs() <= answer.bound + 1e-9 * norm, "{} is not {norm}", answer.norm);
        verdict.largest_error = verdict.largest_error.max(error / norm);
        verdict.largest_bound = verdict.largest_bound.max(answer.bound / norm);
        verdict.largest_effectivity = verdict.largest_effectivity.max(answer.bound / error);
    }
    verdict
}
