//! A lower bound on the energy of any field, over its energy in one reference operator.
//!
//! An energy is a sum of squares, each with a coefficient from one point. So the least ratio of a
//! coefficient to the reference's is such a bound. At each point that ratio is `weights · c`, with a fixed
//! vector `c`; a few boxes around all those vectors make the minimum cheap.

use super::terms::{DIFFUSIVITY, Form, Terms, VANISHING};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// Boxes are halved until they give this part of the true minimum at every probe, or are too many.
const SHARPNESS: f64 = 0.7;
const MOST_BOXES: usize = 1024;

#[derive(Clone, Serialize, Deserialize)]
pub struct Coercivity {
    /// Around the points that count in the reference, where `reference · c = 1`.
    counted: Vec<Vec<Span>>,
    /// Around those that it leaves out, since their coefficient can vanish. It must not be negative.
    omitted: Vec<Vec<Span>>,
}

/// One side of a box.
#[derive(Clone, Copy, Serialize, Deserialize)]
struct Span {
    weight: usize,
    /// The value of that weight in the reference.
    reference: f64,
    low: f64,
    high: f64,
}

/// The vectors of some points, without their zeros, by the weights that are left.
type Clouds = BTreeMap<Vec<usize>, Vec<Vec<f64>>>;

impl Coercivity {
    /// Also gives the reference operator. `probes` hold the weights at some values of the parameters, of
    /// which the first are the reference's.
    pub fn new(terms: &Terms, probes: &[Vec<f64>]) -> (Self, Form) {
        let mut reference = terms.operator(&probes[0]);
        let (mut counted, mut omitted) = (Clouds::new(), Clouds::new());
        for (kind, coefficients) in reference.0.iter_mut().enumerate() {
            for (point, coefficient) in coefficients.iter_mut().enumerate() {
                let own = terms.operators.0.iter().map(|(weight, form)| (*weight, form.0[kind][point]));
                let (used, values): (Vec<usize>, Vec<f64>) = own.filter(|(_, value)| *value != 0.0).unzip();
                if used.is_empty() {
                    continue;
                }
                let vanishes = |weights: &Vec<f64>| {
                    let terms = || used.iter().zip(&values).map(|(&weight, value)| weights[weight] * value);
                    terms().sum::<f64>() <= VANISHING * terms().map(f64::abs).sum::<f64>()
                };
                let (clouds, scale) = if kind != DIFFUSIVITY && probes.iter().any(vanishes) {
                    *coefficient = 0.0;
                    (&mut omitted, values.iter().map(|value| value.abs()).sum())
                } else {
                    (&mut counted, *coefficient)
                };
                clouds.entry(used).or_default().push(values.iter().map(|value| value / scale).collect());
            }
        }
        let goals: Vec<f64> = probes.iter().map(|weights| SHARPNESS * minimum(&counted, weights)).collect();
        let counted =
            cover(counted, probes, |spans, probe| 1.0 - on_plane(spans, &probes[probe]) / goals[probe]);
        let omitted = cover(omitted, probes, |spans, probe| negativity(spans, &probes[probe]));
        (Self { counted, omitted }, reference)
    }

    /// The bound for these `weights`, if it is positive.
    pub fn at(&self, weights: &[f64]) -> Option<f64> {
        let bound = self.counted.iter().map(|spans| on_plane(spans, weights)).fold(f64::INFINITY, f64::min);
        let has_signs = self.omitted.iter().all(|spans| negativity(spans, weights) <= 0.0);
        (bound > 0.0 && bound.is_finite() && has_signs).then_some(bound)
    }

    /// The weights that it reads.
    pub fn weights(&self) -> impl Iterator<Item = usize> {
        self.counted.iter().chain(&self.omitted).flatten().map(|span| span.weight)
    }
}

/// The least of `shift + (weights − shift reference) · c` in a box.
fn least(spans: &[Span], weights: &[f64], shift: f64) -> f64 {
    let term = |span: &Span| {
        let slope = weights[span.weight] - shift * span.reference;
        (slope * span.low).min(slope * span.high)
    };
    shift + spans.iter().map(term).sum::<f64>()
}

/// The least of `weights · c` in a box, where `reference · c = 1`. Every shift gives a bound, and by
/// duality the best is one that cancels a weight.
fn on_plane(spans: &[Span], weights: &[f64]) -> f64 {
    let shifts =
        spans.iter().filter(|span| span.reference != 0.0).map(|span| weights[span.weight] / span.reference);
    shifts.map(|shift| least(spans, weights, shift)).fold(f64::NEG_INFINITY, f64::max)
}

/// Positive if `weights · c` may be negative in a box by more than rounding.
fn negativity(spans: &[Span], weights: &[f64]) -> f64 {
    let gross: f64 = spans.iter().map(|span| weights[span.weight].abs()).sum();
    -least(spans, weights, 0.0) - VANISHING * gross
}

/// The least of `weights · c` at the points themselves.
fn minimum(clouds: &Clouds, weights: &[f64]) -> f64 {
    let ratios = clouds.iter().flat_map(|(used, cloud)| {
        cloud.iter().map(move |vector| used.iter().zip(vector).map(|(&weight, c)| weights[weight] * c).sum())
    });
    ratios.fold(f64::INFINITY, f64::min)
}

/// A box while it may yet be halved.
struct Cell {
    spans: Vec<Span>,
    cloud: Vec<Vec<f64>>,
    shortfall: f64,
    /// The side that counts most at the probe where it falls furthest short.
    widest: usize,
}

/// Boxes around the clouds, none of which should have a positive `shortfall` at any probe.
fn cover(clouds: Clouds, probes: &[Vec<f64>], shortfall: impl Fn(&[Span], usize) -> f64) -> Vec<Vec<Span>> {
    let cell = |used: &[usize], cloud: Vec<Vec<f64>>| {
        let span = |(side, &weight): (usize, &usize)| {
            let [low, high] =
                [f64::min, f64::max].map(|pick| cloud.iter().map(|vector| vector[side]).fold(f64::NAN, pick));
            Span { weight, reference: probes[0][weight], low, high }
        };
        let spans: Vec<_> = used.iter().enumerate().map(span).collect();
        let (probe, shortfall) = greatest((0..probes.len()).map(|probe| shortfall(&spans, probe)));
        let width = |span: &Span| (span.high - span.low) * probes[probe][span.weight].abs();
        let (widest, width) = greatest(spans.iter().map(width));
        Cell { spans, cloud, shortfall: if width > 0.0 { shortfall } else { 0.0 }, widest }
    };
    let mut cells: Vec<_> = clouds.into_iter().map(|(used, cloud)| cell(&used, cloud)).collect();
    while cells.len() < MOST_BOXES {
        let (worst, shortfall) = greatest(cells.iter().map(|cell| cell.shortfall));
        if shortfall <= 0.0 {
            break;
        }
        let Cell { spans, cloud, widest, .. } = cells.swap_remove(worst);
        let Span { low, high, .. } = spans[widest];
        let (below, above) =
            cloud.into_iter().partition(|vector| vector[widest] - low < high - vector[widest]);
        let used: Vec<usize> = spans.iter().map(|span| span.weight).collect();
        cells.extend([cell(&used, below), cell(&used, above)]);
    }
    cells.into_iter().map(|cell| cell.spans).collect()
}

/// The position and the value.
fn greatest(values: impl Iterator<Item = f64>) -> (usize, f64) {
    values.enumerate().fold((0, f64::NEG_INFINITY), |best, own| if own.1 > best.1 { own } else { best })
}
