//! The weak form of `u · ∇f`.
//!
//! The velocity meets the metric once a step, on the solution's own nodes, and every advected field
//! reuses the product. Dealiasing then integrates it exactly, and needs no metric on the finer grid.
//!
//! In an axisymmetric space the integrals are those of the plane, and take the ring's length only at the
//! nodes. Otherwise nodes on the axis, which have no mass, would be pushed all the same.

mod forms;

use super::Calculus;
use crate::Result;
use crate::backend::{Advect, Extent, Field, Plan, Pointwise, Resample, Term, Width};
use crate::solve::{Workspace, terms};
use ndarray::{Array1, Axis};

pub struct Advection {
    /// The contravariant velocity with its quadrature weights, on the grid of the quadrature.
    transport: Field,
    /// The same without weights, on the nodes, if that grid is another.
    on_nodes: Option<Field>,
}

impl Advection {
    /// `spare` is a vector field that is not needed from the transport to the last advection.
    pub fn new(workspace: &mut Workspace, spare: Field, dealias: bool) -> Result<Self> {
        if !dealias {
            return Ok(Self { transport: spare, on_nodes: None });
        }
        let fine = Extent::on_grid(spare.extent().rows, spare.grid().dealiased());
        Ok(Self {
            transport: workspace.allocate(fine.shape(spare.count, Width::Full))?,
            on_nodes: Some(spare),
        })
    }

    pub fn record_transport(&self, plan: &mut Plan, calculus: &Calculus, velocity: Field) {
        let weight = if self.on_nodes.is_some() { 1.0.into() } else { Calculus::weight() };
        let weight = weight * in_plane(calculus);
        let mut kernel = Pointwise::over(velocity.extent());
        let targets = self.on_nodes.unwrap_or(self.transport).components();
        for (target, value) in targets.zip(calculus.contravariant(&terms(velocity))) {
            kernel.store(target, value * &weight);
        }
        plan.launch("transport", kernel);
        if let Some(input) = self.on_nodes {
            record_weighted_refinement(plan, input, self.transport);
        }
    }

    /// Sets `output` to each element's integrals of its basis functions times `u · ∇input`.
    pub fn record(&self, plan: &mut Plan, input: Field, output: Field) {
        if self.on_nodes.is_some() {
            plan.launch("advect", Advect { input, transport: self.transport, output });
        } else {
            let along = self.transport.components().enumerate().map(|(a, speed)| speed * input.slope(a));
            plan.assign("advect", output, along.sum::<Term>());
        }
    }
}

/// The factor that takes the ring's length out of `J`.
fn in_plane(calculus: &Calculus) -> Term {
    calculus.rings.map_or(1.0.into(), |rings| 1.0 / rings.length.term())
}

/// Interpolates to a finer grid, and multiplies by its quadrature weights.
fn record_weighted_refinement(plan: &mut Plan, input: Field, output: Field) {
    let weights = Array1::from(output.grid().rule().weights).insert_axis(Axis(1));
    plan.launch(
        "refine",
        Resample { input, output, matrix: input.grid().interpolation(output.grid()) * weights },
    );
}
