//! A lower bound on the energy of any field, over its energy in one reference operator.
//!
//! An energy is a sum of squares, each with a coefficient from one point. So the least ratio of a
//! coefficient to the reference's is such a bound. At each point that ratio is `weights · c`, with a fixed
//! vector `c`; a few boxes around all those vectors make the minimum cheap.

use super::terms::{DIFFUSIVITY, Form, Terms, VANISHING};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// Boxes are halved until there are this many.
const MOST_BOXES: usize = 64;

/// Nor is one halved across which the ratio changes by less than this.
const NARROW: f64 = 1e-3;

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
        // On the plane `reference · c = 1`, a box in two dimensions is a segment, and loses nothing.
        (Self { counted: cover(counted, probes, 2), omitted: cover(omitted, probes, 1) }, reference)
    }

    /// The bound for these `weights`, if it is positive.
    pub fn at(&self, weights: &[f64]) -> Option<f64> {
        let is_not_negative = |spans: &Vec<Span>| {
            let gross: f64 = spans.iter().map(|span| weights[span.weight].abs()).sum();
            least(spans, weights, 0.0) >= -VANISHING * gross
        };
        // Every shift gives a bound, and by duality the best is one that cancels a weight.
        let on_plane = |spans: &Vec<Span>| {
            let shifts = spans.iter().filter(|span| span.reference != 0.0);
            let bounds = shifts.map(|span| least(spans, weights, weights[span.weight] / span.reference));
            bounds.fold(f64::NEG_INFINITY, f64::max)
        };
        let bound = self.counted.iter().map(on_plane).fold(f64::INFINITY, f64::min);
        (bound > 0.0 && bound.is_finite() && self.omitted.iter().all(is_not_negative)).then_some(bound)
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

/// Boxes around the clouds. Those with no more than `exact` sides gain nothing by being halved.
fn cover(clouds: Clouds, probes: &[Vec<f64>], exact: usize) -> Vec<Vec<Span>> {
    let boxed = |used: &[usize], cloud: Vec<Vec<f64>>| {
        let span = |(side, &weight): (usize, &usize)| {
            let [low, high] =
                [f64::min, f64::max].map(|pick| cloud.iter().map(|vector| vector[side]).fold(f64::NAN, pick));
            Span { weight, reference: probes[0][weight], low, high }
        };
        (used.iter().enumerate().map(span).collect::<Vec<_>>(), cloud)
    };
    let width = |span: &Span| {
        (span.high - span.low) * probes.iter().map(|weights| weights[span.weight].abs()).fold(0.0, f64::max)
    };
    let mut boxes: Vec<_> = clouds.into_iter().map(|(used, cloud)| boxed(&used, cloud)).collect();
    while boxes.len() < MOST_BOXES {
        let loose = boxes.iter().enumerate().filter(|(_, (spans, _))| spans.len() > exact);
        let sides = loose.flat_map(|(index, (spans, _))| {
            spans.iter().enumerate().map(move |(side, span)| (width(span), index, side))
        });
        let widest = sides.filter(|(width, ..)| *width > NARROW).max_by(|a, b| a.0.total_cmp(&b.0));
        let Some((_, index, side)) = widest else { break };
        let (spans, cloud) = boxes.swap_remove(index);
        let Span { low, high, .. } = spans[side];
        let (below, above): (Vec<_>, Vec<_>) =
            cloud.into_iter().partition(|vector| vector[side] - low < high - vector[side]);
        let used: Vec<usize> = spans.iter().map(|span| span.weight).collect();
        boxes.extend([boxed(&used, below), boxed(&used, above)]);
    }
    boxes.into_iter().map(|(spans, _)| spans).collect()
}
