//! The coefficients of BDFk/EXTk, for steps of any lengths.

use crate::Result;
use crate::backend::{Scalar, Term};
use crate::solve::Workspace;

/// One step's coefficients. Each list starts with the newest known level.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Weights<T = f64> {
    /// The time derivative is `implicit` times the unknown, less the sum of `past` times the levels.
    pub implicit: T,
    pub past: [T; 3],
    pub extrapolation: [T; 3],
    /// For the viscous terms of the pressure's boundary conditions. Third order makes them unstable,
    /// and second order leaves the velocity third order.
    pub viscous: [T; 2],
    /// This step's length over that of the one before.
    pub stretch: T,
}

impl Weights {
    /// For a scheme whose order is the number of `steps`, which start with the one to be taken.
    pub fn new(steps: &[f64]) -> Self {
        let ages: Vec<f64> = (1..=steps.len()).map(|levels| steps[..levels].iter().sum()).collect();
        let extrapolation = extrapolation(&ages);
        let [first, second, _] = self::extrapolation(&ages[..ages.len().min(2)]);
        Self {
            implicit: ages.iter().map(|age| age.recip()).sum(),
            past: std::array::from_fn(|level| ages.get(level).map_or(0.0, |age| extrapolation[level] / age)),
            extrapolation,
            viscous: [first, second],
            stretch: 0.0,
        }
    }

    /// With no time derivative.
    pub fn steady() -> Self {
        Self { extrapolation: [1.0, 0.0, 0.0], ..Self::default() }
    }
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
            .chain(self.viscous)
    }
}

impl Weights<Scalar> {
    pub(super) fn allocate(workspace: &mut Workspace) -> Result<Self> {
        Ok(Self {
            implicit: workspace.scalar()?,
            past: workspace.scalars()?,
            extrapolation: workspace.scalars()?,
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
