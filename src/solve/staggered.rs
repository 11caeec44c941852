//! The pressure of P_N-P_(N-2): two degrees below the velocity, on Gauss points, and free to jump between
//! elements.
//!
//! The divergence `D` is taken in conservative form on the velocity's nodes, and integrated there against
//! each pressure function. So what leaves one element enters the next, and in any geometry a constant
//! pressure pushes only on open boundaries.

use super::{Cofactors, Discretisation, Mask, Operator, Product, Workspace};
use crate::Result;
use crate::backend::{Field, Plan, Pointwise, Resample, Term, Width};
use crate::basis::Grid;
use ndarray::{Array1, Array2, Axis};
use std::rc::Rc;

/// What the products need in one width.
#[derive(Clone)]
struct Tools {
    cofactors: Cofactors,
    inverse_mass: Field,
    /// Free memory on the velocity's nodes: a scalar, and two vectors.
    scalar: Field,
    vectors: [Field; 2],
}

#[derive(Clone)]
pub struct Staggered {
    pub pressure: Discretisation,
    velocity: Discretisation,
    mask: Mask,
    /// From a line of Gauss points to one of nodes, times the nodes' weights.
    weighted: Array2<f64>,
    /// For full and for single width.
    tools: [Tools; 2],
}

impl Staggered {
    /// For a velocity of order 3 or more, which is given where `mask` says.
    pub fn new(
        workspace: &mut Workspace,
        velocity: &Discretisation,
        cofactors: &Cofactors,
        mask: Mask,
    ) -> Result<Self> {
        let (space, nodes) = (&velocity.space, velocity.space.grid);
        let gauss = Grid::gauss(nodes.dimension, nodes.side - 2);
        let narrow = (
            Cofactors::new(workspace, space, Width::Single)?,
            workspace.allocate(velocity.shape(1, Width::Single))?,
        );
        let mut plan = Plan::new();
        plan.assign("narrow", narrow.1, velocity.inverse_mass);
        workspace.execute(&plan)?;
        let mut tools = |(cofactors, inverse_mass): (Cofactors, Field)| -> Result<Tools> {
            let mut field = |components| workspace.allocate(velocity.shape(components, inverse_mass.width()));
            Ok(Tools {
                cofactors,
                inverse_mass,
                scalar: field(1)?,
                vectors: [field(nodes.dimension)?, field(nodes.dimension)?],
            })
        };
        Ok(Self {
            tools: [tools((cofactors.clone(), velocity.inverse_mass))?, tools(narrow)?],
            pressure: velocity.discontinuous(workspace, gauss)?,
            velocity: velocity.clone(),
            mask,
            weighted: gauss.interpolation(nodes) * Array1::from(nodes.rule().weights).insert_axis(Axis(1)),
        })
    }

    fn tools(&self, field: Field) -> &Tools {
        &self.tools[usize::from(field.width() == Width::Single)]
    }

    /// Takes a field from the nodes to the Gauss points, or back.
    pub fn record_transfer(plan: &mut Plan, input: Field, output: Field) {
        plan.launch(
            "transfer",
            Resample { input, output, matrix: input.grid().interpolation(output.grid()) },
        );
    }

    /// Sets `output` to `start`, or to zero, plus each element's own part of `Dᵀ pressure`.
    pub fn record_push(&self, plan: &mut Plan, pressure: Field, start: Option<Field>, output: Field) {
        let Tools { cofactors, scalar, .. } = self.tools(pressure);
        plan.launch("to nodes", Resample { input: pressure, output: *scalar, matrix: self.weighted.clone() });
        let mut kernel = Pointwise::over(output.extent());
        for (axis, target) in output.components().enumerate() {
            let is_swirl = axis == output.grid().dimension;
            let push = if is_swirl { 0.0.into() } else { cofactors.along(axis, |a| scalar.weak_slope(a)) };
            kernel.store(target, push + start.map_or(0.0.into(), |start| start.component(axis).term()));
        }
        plan.launch("gradient", kernel);
    }

    /// The acceleration `B⁻¹ Dᵀ pressure` along each axis, for the next kernel on the nodes.
    pub fn record_acceleration(&self, plan: &mut Plan, pressure: Field) -> Vec<Term> {
        let Tools { inverse_mass, vectors: [push, _], .. } = *self.tools(pressure);
        self.record_push(plan, pressure, None, push);
        self.velocity.assemble(plan, push);
        self.mask.record_projection(plan, push);
        push.components()
            .enumerate()
            .map(|(axis, push)| self.mask.component(axis) * inverse_mass * push)
            .collect()
    }

    /// `output = D velocity`
    pub fn record_divergence(&self, plan: &mut Plan, velocity: &[Term], output: Field) {
        let Tools { cofactors, scalar, vectors: [_, flux], .. } = self.tools(output);
        let mut kernel = Pointwise::over(flux.extent());
        kernel.stores.extend(flux.components().zip(cofactors.contravariant(velocity)));
        plan.launch("flux", kernel);
        plan.assign(
            "divergence",
            *scalar,
            flux.components().enumerate().map(|(a, flux)| flux.slope(a)).sum::<Term>(),
        );
        plan.launch(
            "to Gauss points",
            Resample { input: *scalar, output, matrix: self.weighted.t().to_owned() },
        );
    }

    /// The consistent Poisson operator, `E = D B⁻¹ Dᵀ`.
    pub fn poisson(&self) -> Operator {
        Operator {
            product: Rc::new(self.clone()),
            diagonal: self.pressure.stiffness_diagonal.term(),
            mask: Mask::default(),
        }
    }
}

impl Product for Staggered {
    fn record(&self, plan: &mut Plan, input: Field, output: Field) {
        let acceleration = self.record_acceleration(plan, input);
        self.record_divergence(plan, &acceleration, output);
    }
}
