//! The parameters of a reduced model, and points among their values.

use crate::case::{listed, shown};
use crate::formula::{noise, suggestion};
use crate::{InputError, Result};
use serde::{Deserialize, Serialize};

/// A positive range whose ends differ by this factor is sampled evenly in its logarithm.
const WIDE: f64 = 10.0;

/// With more parameters than this, only some corners of their box are visited.
const MOST_CORNER_BITS: usize = 8;

/// Streams of random numbers, so that no model is checked at the points that trained it.
const TRAINING: f64 = 1.0;
const CORNERS: f64 = 2.0;
const CHECKING: f64 = 3.0;

/// One of the constants that a [`ReducedModel`](crate::ReducedModel) lets vary.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ParameterRange {
    /// Its name under `[constants]`.
    pub name: String,
    /// The lowest value allowed.
    pub low: f64,
    /// The highest value allowed.
    pub high: f64,
    /// Its value in the case, which it has wherever no other is given.
    pub default: f64,
}

/// Keeps serde out of the public API.
#[derive(Serialize, Deserialize)]
pub(super) struct SavedRange {
    name: String,
    range: [f64; 2],
    default: f64,
}

impl From<&ParameterRange> for SavedRange {
    fn from(own: &ParameterRange) -> Self {
        Self { name: own.name.clone(), range: [own.low, own.high], default: own.default }
    }
}

impl From<SavedRange> for ParameterRange {
    fn from(SavedRange { name, range: [low, high], default }: SavedRange) -> Self {
        Self { name, low, high, default }
    }
}

impl ParameterRange {
    fn at(&self, fraction: f64) -> f64 {
        let between = |low: f64, high: f64| (1.0 - fraction) * low + fraction * high;
        let is_wide = self.low > 0.0 && self.high >= WIDE * self.low;
        let value =
            if is_wide { between(self.low.ln(), self.high.ln()).exp() } else { between(self.low, self.high) };
        value.clamp(self.low, self.high)
    }
}

/// The value of every parameter, given some of them by name.
pub fn resolve(ranges: &[ParameterRange], given: &[(&str, f64)]) -> Result<Vec<f64>> {
    let mut values: Vec<f64> = ranges.iter().map(|range| range.default).collect();
    let names = || ranges.iter().map(|range| range.name.as_str());
    for (position, &(name, value)) in given.iter().enumerate() {
        let Some(index) = names().position(|known| known == name) else {
            let help = suggestion(name, names())
                .unwrap_or_else(|| format!("its parameters are {}", listed(names())));
            return Err(InputError::new(format!("the model has no parameter `{name}`")).help(help).into());
        };
        if given[..position].iter().any(|&(earlier, _)| earlier == name) {
            return Err(InputError::new(format!("`{name}` is given twice")).help("keep one value").into());
        }
        values[index] = value;
    }
    let is_outside = |(range, value): &(&ParameterRange, &f64)| !(range.low..=range.high).contains(*value);
    if let Some((ParameterRange { name, low, high, .. }, &value)) =
        ranges.iter().zip(&values).find(is_outside)
    {
        let origin = if given.iter().any(|(own, _)| own == name) { "" } else { ", its value in the case," };
        let error = InputError::new(format!(
            "{name} = {}{origin} is outside its range, from {} to {}",
            shown(value),
            shown(*low),
            shown(*high)
        ));
        let help = "give a value within it, or build a model with a wider range";
        return Err(error.key(format!("reduce.parameters.{name}")).help(help).into());
    }
    Ok(values)
}

/// Such as `mu = 3, k = 0.5`.
pub fn describe(ranges: &[ParameterRange], values: &[f64]) -> String {
    let pair = |(range, &value): (&ParameterRange, &f64)| format!("{} = {}", range.name, shown(value));
    ranges.iter().zip(values).map(pair).collect::<Vec<_>>().join(", ")
}

fn point(ranges: &[ParameterRange], value: impl Fn(&ParameterRange, usize) -> f64) -> Vec<f64> {
    ranges.iter().enumerate().map(|(axis, range)| value(range, axis)).collect()
}

/// Uniform on [0, 1].
fn random(seed: u64, stream: f64, index: usize, axis: usize) -> f64 {
    0.5 + 0.5 * noise(seed, [stream, index as f64, axis as f64])
}

pub(super) fn centre(ranges: &[ParameterRange]) -> Vec<f64> {
    point(ranges, |range, _| range.at(0.5))
}

/// The centre, the corners, and so many random points. Every other one of those leans towards the ends
/// of the ranges, where solutions tend to change fastest.
pub(super) fn training(ranges: &[ParameterRange], count: usize) -> Vec<Vec<f64>> {
    let corner = |index: usize| {
        point(ranges, |range, axis| {
            let is_high = match axis {
                0..MOST_CORNER_BITS => index >> axis & 1 == 1,
                _ => random(0, CORNERS, index, axis) > 0.5,
            };
            if is_high { range.high } else { range.low }
        })
    };
    let lean = |fraction: f64| (std::f64::consts::FRAC_PI_2 * fraction).sin().powi(2);
    let inner = |index: usize| {
        point(ranges, |range, axis| {
            let fraction = random(0, TRAINING, index, axis);
            range.at(if index.is_multiple_of(2) { fraction } else { lean(fraction) })
        })
    };
    let corners = (0..1 << ranges.len().min(MOST_CORNER_BITS)).map(corner);
    [centre(ranges)].into_iter().chain(corners).chain((0..count).map(inner)).collect()
}

pub(super) fn checking(ranges: &[ParameterRange], count: usize, seed: u64) -> Vec<Vec<f64>> {
    (0..count)
        .map(|index| point(ranges, |range, axis| range.at(random(seed, CHECKING, index, axis))))
        .collect()
}
