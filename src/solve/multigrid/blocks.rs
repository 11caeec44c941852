//! A preconditioner for a vector: a cycle for each component, as if they were not coupled.

use super::Multigrid;
use crate::Result;
use crate::backend::{Field, Plan, Width};
use crate::solve::{ApproximateInverse, Discretisation, Mask, Workspace};
use std::rc::Rc;

pub struct Blocks {
    /// Takes the residual, and then the answer.
    vector: Field,
    cycles: Vec<Rc<Multigrid>>,
    mask: Mask,
}

impl Blocks {
    pub fn new(
        workspace: &mut Workspace,
        discretisation: &Discretisation,
        cycles: Vec<Rc<Multigrid>>,
        mask: Mask,
    ) -> Result<Self> {
        Ok(Self {
            vector: workspace.allocate(discretisation.shape(cycles.len(), Width::Full))?,
            cycles,
            mask,
        })
    }
}

impl ApproximateInverse for Blocks {
    fn input(&self) -> Field {
        self.vector
    }

    fn record(&self, plan: &mut Plan) -> Field {
        for (index, (component, cycle)) in self.vector.components().zip(&self.cycles).enumerate() {
            plan.assign("residual", cycle.input(), component);
            let answer = cycle.record(plan);
            plan.assign("answer", component, self.mask.component(index) * answer);
        }
        self.mask.record_projection(plan, self.vector);
        self.vector
    }
}
