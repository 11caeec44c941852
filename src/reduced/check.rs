//! Compares a model with full solves at random parameters.

use super::programs::Multiplier;
use super::study::Study;
use super::terms::Terms;
use super::weights::{Weights, evaluate};
use super::{ReducedModel, ranges};
use crate::space::Space;
use crate::{Device, Result};
use serde::Serialize;
use std::hint::black_box;
use std::time::{Duration, Instant};

/// Answers are repeated for this long, since one is too quick for the clock.
const TIMING: Duration = Duration::from_millis(200);

#[derive(Serialize)]
pub struct Check {
    pub samples: usize,
    pub seed: u64,
    /// Of the field, in the energy norm and relative to its own.
    pub field: Comparison,
    pub monitors: Vec<Comparison>,
    pub seconds: Seconds,
    /// A full solve without its set-up, over an answer.
    pub speed_up: f64,
}

#[derive(Serialize)]
pub struct Comparison {
    pub name: String,
    pub largest_error: f64,
    pub largest_bound: f64,
    /// The samples at which the bound is below the error.
    pub violations: usize,
    /// The bound over the error, unless every error is zero.
    pub effectivity: Option<Spread>,
}

#[derive(Serialize)]
pub struct Spread {
    pub min: f64,
    pub median: f64,
    pub max: f64,
}

/// Means for one sample.
#[derive(Serialize)]
pub struct Seconds {
    pub answer: f64,
    pub full_solve: f64,
    pub full_setup: f64,
}

impl Comparison {
    /// From the error and the bound of each sample.
    fn new(name: &str, pairs: &[[f64; 2]]) -> Self {
        let largest = |side: usize| pairs.iter().map(|pair| pair[side]).fold(0.0, f64::max);
        let mut ratios: Vec<f64> =
            pairs.iter().filter(|[error, _]| *error > 0.0).map(|[error, bound]| bound / error).collect();
        ratios.sort_by(f64::total_cmp);
        Self {
            name: name.to_owned(),
            largest_error: largest(0),
            largest_bound: largest(1),
            violations: pairs.len() - pairs.iter().filter(|[error, bound]| error <= bound).count(),
            effectivity: ratios.last().map(|&max| Spread {
                min: ratios[0],
                median: ratios[ratios.len() / 2],
                max,
            }),
        }
    }
}

/// `model` must have been built from `study`. `observe` hears how many samples are done.
pub fn check(
    model: &ReducedModel,
    study: &Study,
    device: &Device,
    (count, seed): (usize, u64),
    mut observe: impl FnMut(usize),
) -> Result<Check> {
    let mut multiplier = Multiplier::new(Space::new(study.case.mesh(), study.case.order())?)?;
    let mut weights = Weights::default();
    let terms = Terms::new(study, multiplier.space(), &mut weights, &[])?;
    let (weights, samples, names) =
        (weights.tape(), ranges::checking(&study.ranges, count, seed), model.monitor_names());
    let named = |sample: &Vec<f64>| {
        study.ranges.iter().map(|range| range.name.as_str()).zip(sample.clone()).collect()
    };
    let points: Vec<Vec<(&str, f64)>> = samples.iter().map(named).collect();

    let (mut of_field, mut of_monitors) = (vec![], vec![vec![]; names.len()]);
    let (mut setting_up, mut solving) = (Duration::ZERO, Duration::ZERO);
    for (sample, point) in samples.iter().zip(&points) {
        let mut simulation = timed(&mut setting_up, || study.simulation(sample, device))?;
        timed(&mut solving, || simulation.step())?;
        let answer = model.answer(point)?;
        let error: Vec<f64> =
            (simulation.field(&model.field_name)? - model.field(point)?).into_iter().collect();
        let product = multiplier.apply(&terms.operator(&evaluate(&weights, sample)), &error)?;
        let energy: f64 = error.iter().zip(product).map(|(error, product)| error * product).sum();
        let scale = answer.norm.max(answer.bound).max(f64::MIN_POSITIVE);
        of_field.push([energy.abs().sqrt() / scale, answer.bound / scale]);
        for (name, full) in simulation.monitor_names().iter().zip(simulation.monitors()?) {
            if let Some(index) = names.iter().position(|kept| kept == name) {
                of_monitors[index]
                    .push([(full - answer.monitors[index]).abs(), answer.monitor_bounds[index]]);
            }
        }
        observe(of_field.len());
    }

    let (start, mut rounds) = (Instant::now(), 0.0);
    while start.elapsed() < TIMING {
        points.iter().for_each(|point| drop(black_box(model.answer(black_box(point)))));
        rounds += 1.0;
    }
    let [answering, full_solve, full_setup] =
        [start.elapsed(), solving, setting_up].map(|total| total.as_secs_f64() / count as f64);
    let seconds = Seconds { answer: answering / rounds, full_solve, full_setup };
    Ok(Check {
        samples: count,
        seed,
        field: Comparison::new(&model.field_name, &of_field),
        monitors: names.iter().zip(of_monitors).map(|(name, pairs)| Comparison::new(name, &pairs)).collect(),
        speed_up: seconds.full_solve / seconds.answer,
        seconds,
    })
}

fn timed<T>(total: &mut Duration, work: impl FnOnce() -> T) -> T {
    let (start, result) = (Instant::now(), work());
    *total += start.elapsed();
    result
}
