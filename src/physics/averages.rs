//! Running means and covariances, by the trapezium rule in time.
//!
//! Each step is merged in as a batch of its two ends (Chan, Golub and LeVeque 1979), so a small
//! fluctuation about a large mean keeps its digits.

use super::Context;
use crate::Result;
use crate::backend::{Field, Plan, Scalar, Term};
use crate::case::Average;
use crate::formula::Variable;
use std::collections::HashMap;

pub(super) struct RunningAverages<'a> {
    case: &'a [Average],
    values: Field,
    /// Each field that has a mean, as it was a step ago.
    earlier: Field,
    /// The step's part of all the time so far, and the part of the step that came before the start.
    pub weights: [Scalar; 2],
}

impl<'a> RunningAverages<'a> {
    pub fn new(context: &mut Context, case: &'a [Average]) -> Result<Self> {
        let values = context.field(case.len())?;
        (0..)
            .zip(values.components())
            .for_each(|(index, field)| context.define(Variable::Average(index), field));
        let means = case.iter().filter(|average| average.with.is_none()).count();
        Ok(Self { case, values, earlier: context.field(means)?, weights: context.workspace.scalars()? })
    }

    fn present(context: &Context, average: &Average) -> Term {
        let (field, factor) = context.variable(average.of);
        field * factor
    }

    /// Takes the fields as they stand for the start of the next step.
    pub fn record_start(&self, context: &Context, plan: &mut Plan) {
        let mut kernel = context.volume.kernel();
        kernel
            .stores
            .extend(self.earlier.components().zip(self.case.iter().map(|mean| Self::present(context, mean))));
        plan.launch("averages", kernel);
    }

    pub fn record_step(&self, context: &Context, plan: &mut Plan) {
        let ([part, skipped], mut kernel) = (self.weights, context.volume.kernel());
        // For each field, how far the step's mean lies from the running one, and half its rise.
        let mut departures: HashMap<Variable, [Term; 2]> = HashMap::new();
        for (index, (average, value)) in self.case.iter().zip(self.values.components()).enumerate() {
            let Some(with) = average.with else {
                let present = Self::present(context, average);
                let rise = 0.5 * (1.0 - skipped.term()) * (&present - self.earlier.component(index));
                let offset = &present - &rise - value;
                kernel.store(value, value + part * &offset).store(self.earlier.component(index), present);
                departures.insert(average.of, [offset, rise]);
                continue;
            };
            let ([offset, rise], [other_offset, other_rise]) = (&departures[&average.of], &departures[&with]);
            let rest = 1.0 - part.term();
            kernel.store(value, &rest * (value + part * offset * other_offset) + part * rise * other_rise);
        }
        plan.launch("averages", kernel);
    }
}
