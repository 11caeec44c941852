//! The V-cycle, with smoothing by Chebyshev polynomials of the fourth kind (Lottes 2023).

use crate::Result;
use crate::backend::{Extent, Field, Multiply, Plan, Pointwise, Scalar, Sparse, Term, Width};
use crate::solve::Workspace;
use std::sync::Arc;

/// Power iterations that estimate the largest eigenvalue, and the margin added to the estimate.
const POWER_ITERATIONS: usize = 12;
const EIGENVALUE_MARGIN: f64 = 1.1;

/// An operator with a smoother and a way to the level below.
pub(super) trait Level {
    fn extent(&self) -> Extent;

    /// `output = A input`, to be read through [`Self::free`].
    fn apply(&self, plan: &mut Plan, input: Field, output: Field);

    /// `value`, but zero at fixed nodes.
    fn free(&self, value: Term) -> Term {
        value
    }

    /// The smoother applied to `value`, which `pending` stores in `residual`. It may launch
    /// `pending` and start another; the result is for whichever kernel is pending afterwards.
    fn relax(&self, plan: &mut Plan, pending: &mut Pointwise, residual: Field, value: Term) -> Term;

    /// Takes `residual - A direction` down to `coarse`. `spare` is free memory.
    fn restrict(&self, plan: &mut Plan, residual: Field, direction: Field, spare: Field, coarse: Field);

    /// Completes a residual that the level above has restricted.
    fn receive(&self, _plan: &mut Plan, _residual: Field) {}

    /// Brings `coarse` up to this level by way of `spare`.
    fn prolong(&self, plan: &mut Plan, coarse: Field, spare: Field) -> Term;
}

pub(super) enum Rung {
    Smoothed(Box<Smoothed>),
    /// Passes a residual to the rung below through one matrix, and the answer back through another.
    Renumbered {
        residual: Field,
        answer: Field,
        down: Arc<Sparse>,
        up: Arc<Sparse>,
    },
    Inverted {
        residual: Field,
        answer: Field,
        inverse: Arc<Sparse>,
    },
}

impl Rung {
    pub fn residual(&self) -> Field {
        match *self {
            Self::Smoothed(ref smoothed) => smoothed.residual,
            Self::Renumbered { residual, .. } | Self::Inverted { residual, .. } => residual,
        }
    }
}

pub(super) struct Smoothed {
    name: String,
    level: Box<dyn Level>,
    residual: Field,
    answer: Field,
    direction: Field,
    product: Field,
    /// The factors of the old direction and of the relaxed residual in each step, before the coarse
    /// correction and again after it.
    factors: Vec<[Scalar; 2]>,
}

impl Smoothed {
    /// `rough` is continuous, zero at fixed nodes and otherwise without pattern.
    pub fn new(
        workspace: &mut Workspace,
        name: String,
        level: Box<dyn Level>,
        degree: usize,
        rough: &[f64],
    ) -> Result<Box<Self>> {
        let mut vector = || workspace.allocate(level.extent().shape(1, Width::Single));
        let (residual, answer, direction, product) = (vector()?, vector()?, vector()?, vector()?);
        workspace.write(direction, rough)?;
        let mut smoothed = Self { name, level, residual, answer, direction, product, factors: vec![] };
        let bound = EIGENVALUE_MARGIN * smoothed.largest_eigenvalue(workspace)?;
        for step in 0..degree {
            let twice = 2.0 * step as f64;
            let (old, new) = ((twice - 1.0) / (twice + 3.0), (4.0 * twice + 4.0) / ((twice + 3.0) * bound));
            smoothed.factors.push([workspace.scalar_of(old)?, workspace.scalar_of(new)?]);
        }
        Ok(Box::new(smoothed))
    }

    /// Of the smoother times the operator.
    fn largest_eigenvalue(&self, workspace: &mut Workspace) -> Result<f64> {
        let Self { level, residual, direction, product, .. } = self;
        let [scale, left] = [workspace.scalar_of(1.0)?, workspace.scalar_of(POWER_ITERATIONS as f64)?];
        let mut plan = Plan::new();
        plan.repeat_while(left, |plan| {
            level.apply(plan, *direction, *product);
            let (mut pending, value) = (Pointwise::over(level.extent()), scale * level.free(product.term()));
            pending.store(*residual, &value);
            let relaxed = level.relax(plan, &mut pending, *residual, value);
            let squares = pending.store(*direction, &relaxed).sum(relaxed.squared());
            plan.launch("power iteration", pending);
            plan.update([(scale, Term::from(1.0).over_positive(squares.term().sqrt())), (left, left - 1.0)]);
        });
        workspace.execute(&plan)?;
        // With every node fixed there is nothing to smooth.
        Ok(Some(workspace.get(scale)).filter(|&scale| scale > 0.0).map_or(1.0, f64::recip))
    }

    /// The residual always lags behind the answer by the last direction.
    fn smooth(&self, plan: &mut Plan, from_zero: bool) {
        let Self { level, residual, answer, direction, product, .. } = self;
        for (step, &[old, new]) in self.factors.iter().enumerate() {
            let fresh = from_zero && step == 0;
            let (mut pending, mut value) = (Pointwise::over(level.extent()), residual.term());
            if !fresh {
                level.apply(plan, *direction, *product);
                value = value - level.free(product.term());
                pending.store(*residual, &value);
            }
            let relaxed = new * level.relax(plan, &mut pending, *residual, value);
            let next = if step == 0 { relaxed } else { old * *direction + relaxed };
            pending.store(*direction, &next).store(*answer, if fresh { next } else { *answer + next });
            plan.launch("smooth", pending);
        }
    }

    fn record(&self, plan: &mut Plan, below: &[Rung]) -> Field {
        let Self { level, residual, answer, direction, product, .. } = self;
        plan.scoped(&self.name, |plan| {
            self.smooth(plan, true);
            level.restrict(plan, *residual, *direction, *product, below[0].residual());
        });
        if let Rung::Smoothed(next) = &below[0] {
            plan.scoped(&next.name, |plan| next.level.receive(plan, next.residual));
        }
        let coarse = record(plan, below);
        plan.scoped(&self.name, |plan| {
            let change = level.prolong(plan, coarse, *product);
            let mut correct = Pointwise::over(level.extent());
            correct.store(*direction, *direction + &change).store(*answer, *answer + change);
            plan.launch("correct", correct);
            self.smooth(plan, false);
        });
        *answer
    }
}

pub(super) fn multiply(plan: &mut Plan, name: &str, matrix: &Arc<Sparse>, input: Field, output: Field) {
    plan.launch(name, Multiply { matrix: Arc::clone(matrix), input, output, accumulate: false });
}

/// Adds a cycle over `rungs`, and gives the field that will hold its answer.
pub(super) fn record(plan: &mut Plan, rungs: &[Rung]) -> Field {
    match &rungs[0] {
        Rung::Smoothed(smoothed) => smoothed.record(plan, &rungs[1..]),
        Rung::Renumbered { residual, answer, down, up } => {
            multiply(plan, "to vertices", down, *residual, rungs[1].residual());
            let coarse = record(plan, &rungs[1..]);
            multiply(plan, "from vertices", up, coarse, *answer);
            *answer
        }
        Rung::Inverted { residual, answer, inverse } => {
            multiply(plan, "coarsest", inverse, *residual, *answer);
            *answer
        }
    }
}

/// A number in [-1, 1] for each `index`, with no pattern.
pub(super) fn rough(index: usize) -> f64 {
    crate::formula::noise(index as u64, [0.0; 3])
}
