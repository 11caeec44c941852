//! A field that is stepped in time, with its earlier levels.

use super::formulas::Range;
use super::scheme::combination;
use super::{Context, Weights};
use crate::Result;
use crate::backend::{Field, Plan, Pointwise, Scalar};
use crate::case::Formula;
use serde::{Deserialize, Serialize};

/// How a field has changed in the last step. Extremes are over all points and components.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Motion {
    pub highest: f64,
    pub lowest: f64,
    pub largest_change: f64,
    /// The root mean square of the change; not finite if any value is not.
    pub mean_change: f64,
    /// The largest departure from the straight line through the two levels before.
    pub bend: f64,
}

impl Motion {
    pub fn magnitude(&self) -> f64 {
        self.highest.max(-self.lowest)
    }
}

pub struct Tracked {
    /// `velocity`, or a scalar's name.
    pub name: String,
    pub value: Field,
    /// The values one and two steps ago.
    pub earlier: [Field; 2],
    /// The weak advection terms of those levels, if there is a flow. On a grid, minus all their explicit terms.
    pub advected: Option<[Field; 2]>,
    /// If the scheme needs them, the weak implicit terms of the newest level and of those.
    pub implicit: Option<[Field; 3]>,
    /// Takes the newest advection term, and then becomes the right side of the implicit solve.
    pub(super) right_side: Field,
    motion: [Scalar; 5],
}

impl Tracked {
    pub(super) fn new(
        context: &mut Context,
        name: &str,
        initial: &[Formula],
        is_advected: bool,
        keeps_implicit_terms: bool,
    ) -> Result<Self> {
        let (count, place) = (initial.len(), context.nodes());
        let value = context.field(count)?;
        for (component, formula) in
            value.components().zip(initial).filter(|(_, formula)| !formula.expr.is_zero())
        {
            let values = context.values(formula, &place, Range::Finite, 0.0)?;
            context.workspace.write(component, &values)?;
        }
        let past = context.field(count * if is_advected { 4 } else { 2 })?;
        let level = |index: usize| past.part(index * count, count);
        Ok(Self {
            name: name.to_owned(),
            value,
            earlier: [0, 1].map(level),
            advected: is_advected.then(|| [2, 3].map(level)),
            implicit: keeps_implicit_terms
                .then(|| context.field(3 * count))
                .transpose()?
                .map(|all| [0, 1, 2].map(|level| all.part(level * count, count))),
            right_side: context.field(count)?,
            motion: context.workspace.scalars()?,
        })
    }

    /// Moves every level back by one. The value becomes a guess at the new one, and the right side
    /// the known part of the time derivative, less advection.
    pub(super) fn record_shift(&self, context: &Context, plan: &mut Plan, weights: &Weights<Scalar>) {
        let (levels, mut kernel) = ([self.value, self.earlier[0], self.earlier[1]], self.kernel());
        let mut known = context.test() * combination(&weights.past, levels);
        if let Some([newer, older]) = self.advected {
            known = known - combination(&weights.advective, [self.right_side, newer, older]);
            kernel.store(older, newer).store(newer, self.right_side);
        }
        if let Some(terms) = self.implicit {
            known = known + combination(&weights.stiff, terms);
            kernel.store(terms[2], terms[1]).store(terms[1], terms[0]).store(terms[0], &known);
        }
        kernel.store(self.right_side, known).store(self.value, combination(&weights.extrapolation, levels));
        kernel.store(levels[2], levels[1]).store(levels[1], levels[0]);
        plan.launch("history", kernel);
    }

    /// After the solve, the implicit terms are whatever the known ones left of the time derivative.
    pub(super) fn record_implicit_terms(&self, context: &Context, plan: &mut Plan, implicit: Scalar) {
        if let Some([newest, ..]) = self.implicit {
            plan.assign("implicit terms", newest, implicit * context.test() * self.value - newest);
        }
    }

    /// Goes back by `steps`, one or two, and keeps the present value as the level before that.
    pub(super) fn record_return(&self, plan: &mut Plan, steps: usize) {
        let mut kernel = self.kernel();
        kernel.store(self.value, self.earlier[steps - 1]).store(self.earlier[0], self.value);
        plan.launch("return", kernel);
    }

    /// Richardson's extrapolation, from one whole step and the two halves that were taken before it.
    pub(super) fn record_extrapolation(&self, plan: &mut Plan) {
        plan.assign("extrapolate", self.value, self.earlier[1] * 2.0 - self.value);
    }

    pub(super) fn record_motion(&self, context: &Context, plan: &mut Plan, stretch: Scalar) {
        let ([newer, older], mut kernel) = (self.earlier, self.kernel());
        let change = self.value - newer;
        let measures = [
            kernel.max(self.value).term(),
            -kernel.max(-self.value.term()).term(),
            kernel.max(change.clone().abs()).term(),
            (kernel.sum(context.mass() * &change * &change) / context.discretisation.volume).sqrt(),
            kernel.max((change - stretch * (newer - older)).abs()).term(),
        ];
        plan.launch("motion", kernel);
        plan.update(self.motion.into_iter().zip(measures));
    }

    pub fn motion(&self, context: &Context) -> Motion {
        let [highest, lowest, largest_change, mean_change, bend] =
            self.motion.map(|scalar| context.workspace.get(scalar));
        Motion { highest, lowest, largest_change, mean_change, bend }
    }

    fn kernel(&self) -> Pointwise {
        Pointwise::over(self.value.extent())
    }
}
