//! The coefficients of the time schemes, for steps of any lengths.

use crate::Result;
use crate::backend::{Scalar, Term};
use crate::solve::Workspace;

/// Adams-Bashforth is stable for stiff terms once more than 11/24 of their third difference is added to it.
/// That leaves it third order, and about this much damps them best (Hundsdorfer and Ruuth 2007).
const ADAMS_IMPLICIT: f64 = 0.4661;

/// One step's coefficients. Each list starts with the newest known level.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Weights<T = f64> {
    /// The time derivative is `implicit` times the unknown, less the sum of `past` times the levels.
    pub implicit: T,
    pub past: [T; 3],
    pub extrapolation: [T; 3],
    /// Of the advection terms.
    pub advective: [T; 3],
    /// Of the implicit terms, as they were at the known levels.
    pub stiff: [T; 3],
    /// For the first guess at a staggered pressure.
    pub pressure: [T; 2],
    /// For the viscous terms of the pressure's boundary conditions. Third order makes them unstable,
    /// and second order leaves the velocity third order.
    pub viscous: [T; 2],
    /// This step's length over that of the one before.
    pub stretch: T,
}

impl Weights {
    /// For BDFk/EXTk, whose order is the number of `steps`, which start with the one to be taken.
    pub fn new(steps: &[f64]) -> Self {
        let ages = ages(steps);
        let extrapolation = extrapolation(&ages);
        let [first, second, _] = self::extrapolation(&ages[..ages.len().min(2)]);
        Self {
            implicit: ages.iter().map(|age| age.recip()).sum(),
            past: std::array::from_fn(|level| ages.get(level).map_or(0.0, |age| extrapolation[level] / age)),
            extrapolation,
            advective: extrapolation,
            stiff: [0.0; 3],
            pressure: if steps.len() == 3 { [first, second] } else { [1.0, 0.0] },
            viscous: [first, second],
            stretch: 0.0,
        }
    }

    /// For third-order Adams-Bashforth.
    pub fn adams(steps: &[f64; 3]) -> Self {
        let (ages, backward) = (ages(steps), Self::new(steps));
        // Simpson's rule gives the mean of each level's parabola over the step.
        let at = |fraction: f64| {
            extrapolation(&ages.iter().map(|age| age - fraction * steps[0]).collect::<Vec<_>>())
        };
        let [end, middle, start] = [0.0, 0.5, 1.0].map(at);
        let advective: [f64; 3] =
            std::array::from_fn(|k| (end[k] + 4.0 * middle[k] + start[k]) / (6.0 * ADAMS_IMPLICIT));
        let implicit = (ADAMS_IMPLICIT * steps[0]).recip();
        let stiff = std::array::from_fn(|level| advective[level] - end[level]);
        Self { implicit, past: [implicit, 0.0, 0.0], advective, stiff, ..backward }
    }

    /// The trapezium rule for the implicit terms, over the first so many of `steps`, with the explicit ones at the
    /// middle of that span. Over one step it is CNAB2, and over two it is leapfrog.
    pub fn trapezium(steps: &[f64; 2], spanned: usize) -> Self {
        let span: f64 = steps[..spanned].iter().sum();
        let advective = extrapolation(&Vec::from_iter(ages(steps).iter().map(|age| age - 0.5 * span)))
            .map(|weight| 2.0 * weight);
        let stiff = std::array::from_fn(|level| f64::from(level + 1 == spanned));
        Self {
            implicit: 2.0 / span,
            past: stiff.map(|weight| 2.0 * weight / span),
            advective,
            stiff,
            ..Self::new(steps)
        }
    }

    /// With no time derivative.
    pub fn steady() -> Self {
        Self {
            extrapolation: [1.0, 0.0, 0.0],
            advective: [1.0, 0.0, 0.0],
            pressure: [1.0, 0.0],
            ..Self::default()
        }
    }

    /// For fields that have stood still until so many `steps` ago, and have no advection terms from before.
    pub fn after_rest(mut self, steps: usize) -> Self {
        for level in (steps + 1..3).rev() {
            self.advective[level - 1] += std::mem::take(&mut self.advective[level]);
        }
        self
    }
}

/// How long before the end of the first of `steps` each of them began.
fn ages(steps: &[f64]) -> Vec<f64> {
    (1..=steps.len()).map(|levels| steps[..levels].iter().sum()).collect()
}

/// The Lagrange polynomials of levels with these `ages`, at age zero.
fn extrapolation(ages: &[f64]) -> [f64; 3] {
    let polynomial = |own: f64| ages.iter().filter(|&&age| age != own).map(|age| age / (age - own)).product();
    std::array::from_fn(|level| ages.get(level).copied().map_or(0.0, polynomial))
}

impl<T: Copy> Weights<T> {
    fn all(&self) -> impl Iterator<Item = T> {
        [self.implicit, self.stretch]
            .into_iter()
            .chain(self.past)
            .chain(self.extrapolation)
            .chain(self.advective)
            .chain(self.stiff)
            .chain(self.pressure)
            .chain(self.viscous)
    }
}

impl Weights<Scalar> {
    pub(super) fn allocate(workspace: &mut Workspace) -> Result<Self> {
        Ok(Self {
            implicit: workspace.scalar()?,
            past: workspace.scalars()?,
            extrapolation: workspace.scalars()?,
            advective: workspace.scalars()?,
            stiff: workspace.scalars()?,
            pressure: workspace.scalars()?,
            viscous: workspace.scalars()?,
            stretch: workspace.scalar()?,
        })
    }

    pub(super) fn set(&self, workspace: &mut Workspace, weights: &Weights) {
        self.all().zip(weights.all()).for_each(|(scalar, value)| workspace.set(scalar, value));
    }
}

/// The sum of each weight times its level.
pub(super) fn combination(weights: &[Scalar], levels: impl IntoIterator<Item = impl Into<Term>>) -> Term {
    weights.iter().zip(levels).map(|(&weight, level)| weight * level).sum()
}
