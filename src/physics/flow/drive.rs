//! The uniform force that holds a mean velocity.
//!
//! A step is taken with the last force. The step is linear in the force, so adding the right multiple of its
//! response to a unit force then meets the mean exactly. That response hardly changes from step to step, and
//! its solves seldom iterate.

use super::coupling::{Stokes, Unknowns};
use crate::Result;
use crate::backend::{Field, Plan, Scalar, Term};
use crate::case::{Formula, MeanVelocity};
use crate::physics::formulas::Range;
use crate::physics::{Context, Solve};
use crate::solve::{dot, terms};

/// The residual that the response may leave of its unit force, in time and in a steady solve.
const RESPONSE_ERROR: f64 = 1e-8;
const STEADY_RESPONSE_ERROR: f64 = 1e-13;

pub(in crate::physics) struct Drive {
    direction: Vec<f64>,
    speed: Formula,
    /// The velocity and the pressure of the response.
    pub response: [Field; 2],
    /// The force, and the implicit weight of the step that the response is for.
    pub numbers: [Scalar; 2],
}

impl Drive {
    pub(super) fn new(context: &mut Context, case: &MeanVelocity, components: usize) -> Result<Self> {
        Ok(Self {
            direction: case.direction.clone(),
            speed: case.speed.clone(),
            response: [context.field(components)?, context.field(1)?],
            numbers: context.workspace.scalars()?,
        })
    }

    pub(super) fn force(&self, axis: usize) -> Term {
        self.numbers[0] * self.direction[axis]
    }

    /// Corrects the step that has just given `main`, whose right side is free again.
    pub(super) fn record(
        &self,
        context: &mut Context,
        plan: &mut Plan,
        stokes: &Stokes,
        main: &Unknowns,
    ) -> Result<Vec<Solve>> {
        let ([velocity, pressure], [force, last_implicit]) = (self.response, self.numbers);
        let (implicit, mass, volume) =
            (stokes.momentum.weights.implicit, context.discretisation.mass(), context.volume.clone());
        let mut kernel = volume.kernel();
        for ((own, load), &part) in
            velocity.components().zip(main.right_side.components()).zip(&self.direction)
        {
            kernel.store(load, &mass * part).store(own, own * last_implicit.term().over_positive(implicit));
        }
        plan.launch("unit force", kernel);
        let mut solves = stokes.record(
            context,
            plan,
            &Unknowns { velocity, right_side: main.right_side, pressure, past: None },
        )?;
        for (solve, size) in solves.iter_mut().zip([context.discretisation.element_size, 1.0]) {
            match stokes.momentum.is_direct {
                true => solve.aim_once(&mut context.workspace, 0.0, STEADY_RESPONSE_ERROR),
                false => solve.aim_once(&mut context.workspace, RESPONSE_ERROR / size, 0.0),
            }
        }

        let direction: Vec<Term> = self.direction.iter().map(|&part| part.into()).collect();
        let (wanted, mut kernel) =
            (context.bind_checked(plan, &volume, &self.speed, Range::Finite)?, volume.kernel());
        let lack = kernel.sum(&mass * (wanted - dot(&direction, &terms(main.velocity))));
        let gain = kernel.sum(mass * dot(&direction, &terms(velocity)));
        plan.launch("means", kernel);
        let (factor, needed) = (context.workspace.scalar()?, lack.term().over_positive(gain));
        plan.update([(force, force + &needed), (factor, needed), (last_implicit, implicit.term())]);
        plan.assign("velocity", main.velocity, main.velocity + factor * velocity);
        plan.assign("pressure", main.pressure, main.pressure + factor * pressure);
        Ok(solves.into())
    }
}
