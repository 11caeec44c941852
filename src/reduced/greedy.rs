//! Builds a basis from full solves, each at the parameters where the bound is worst.

use super::projection::Projection;
use super::ranges::{self, describe};
use super::study::Study;
use super::system::{Solution, System};
use super::{ReducedModel, no_bound};
use crate::{Device, Result};
use rayon::prelude::*;
use std::sync::Arc;

/// The signs of the coefficients are checked point by point at the centre, the corners and so many more
/// values of the parameters.
const RANDOM_PROBES: usize = 16;

/// A field's norm counts as at least this part of the largest, since a bound cannot be small beside nothing.
const LEAST_NORM: f64 = 1e-3;

/// A residual below this part of its allowance is not worth another solve.
const SETTLED: f64 = 0.25;

/// The state of a model on its training samples.
struct Survey {
    /// The largest relative bound.
    worst: f64,
    /// The worst sample among those that a full solve can improve.
    next: Option<usize>,
}

/// After each full solve, `observe` hears the size of the basis and the largest relative bound.
pub fn build(study: &Study, device: &Device, observe: impl FnMut(usize, f64)) -> Result<ReducedModel> {
    grow(study, device, observe).map_err(|error| study.case.locate(error))
}

fn grow(study: &Study, device: &Device, mut observe: impl FnMut(usize, f64)) -> Result<ReducedModel> {
    let (settings, samples) = (study.settings, ranges::training(&study.ranges, study.settings.samples));
    // This finds what a run would, such as a tangled element or too little memory.
    study.simulation(&samples[0], device)?;
    let mut projection = Projection::new(study, &ranges::training(&study.ranges, RANDOM_PROBES), device)?;
    let (mut is_solved, mut next) = (vec![false; samples.len()], 0);
    let (worst, cure) = loop {
        let mut simulation = study.simulation(&samples[next], device)?;
        simulation.step()?;
        let field: Vec<f64> = simulation.field(&study.scalar.name)?.into_iter().collect();
        let is_new = projection.add_solution(&samples[next], &field, simulation.precision())?;
        // The solution at the centre may well be nothing but the lifts.
        let has_stalled = !is_new && next != 0;
        is_solved[next] = true;
        let (survey, size) =
            (survey(study, &projection.system, &samples, &is_solved)?, projection.system.size());
        observe(size, survey.worst);
        match survey.next.filter(|_| !has_stalled) {
            _ if survey.worst <= settings.tolerance => break (survey.worst, None),
            None => {
                break (
                    survey.worst,
                    Some(format!("full solves in {} allow no less", simulation.precision())),
                );
            }
            Some(_) if size >= settings.max_size => {
                break (survey.worst, Some("raise reduce.max_size".to_owned()));
            }
            Some(sample) => next = sample,
        }
    };
    if let Some(cure) = cure {
        log::warn!(
            "reduce.tolerance: with a basis of {}, the relative bound is still up to {worst:.1e}, and should be \
             {:.1e}; {cure}",
            projection.system.size(),
            settings.tolerance
        );
    }
    Ok(ReducedModel {
        ranges: study.ranges.clone(),
        field_name: study.scalar.name.clone(),
        formats: study.case.problem().output.formats,
        training_bound: worst,
        grid: projection.space.grid,
        coordinates: Arc::clone(&projection.space.coordinates),
        vectors: projection.fields(),
        system: projection.system,
    })
}

fn survey(study: &Study, system: &System, samples: &[Vec<f64>], is_solved: &[bool]) -> Result<Survey> {
    let measure = |solution: Solution| {
        (solution.bound(), solution.norm, solution.residual > SETTLED * solution.allowance)
    };
    let measured: Vec<_> = samples.par_iter().map(|sample| system.solve(sample).map(measure)).collect();
    if let Some(index) = measured.iter().position(Option::is_none) {
        return Err(no_bound(&describe(&study.ranges, &samples[index])));
    }
    let measured: Vec<_> = measured.into_iter().flatten().collect();
    let largest = measured.iter().map(|&(bound, norm, _)| norm.max(bound)).fold(f64::MIN_POSITIVE, f64::max);
    let relative = |index: usize| measured[index].0 / measured[index].1.max(LEAST_NORM * largest);
    let open = (0..samples.len()).filter(|&index| measured[index].2 && !is_solved[index]);
    Ok(Survey {
        worst: (0..samples.len()).map(relative).fold(0.0, f64::max),
        next: open.max_by(|&a, &b| relative(a).total_cmp(&relative(b))),
    })
}
