//! A space on a device: what every equation on it needs.

use super::Workspace;
use crate::Result;
use crate::backend::{Extent, Field, Kernel, Operand, Plan, Pointwise, Scalar, Shape, Term, Width};
use crate::space::Space;
use std::sync::Arc;

#[derive(Clone)]
pub struct Discretisation {
    pub space: Arc<Space>,
    pub extent: Extent,
    pub volume: f64,
    /// The factors of the Helmholtz kernel, in full and in single width.
    pub geometry: [Field; 2],
    /// One over the assembled mass matrix.
    pub inverse_mass: Field,
    /// One over the number of copies of each node: it makes a sum over points one over nodes.
    pub share: Field,
    /// `share / B`, with `B` the assembled mass matrix: the weight of a residual's square.
    pub norm_weight: Field,
    /// The diagonal of the assembled stiffness matrix.
    pub stiffness_diagonal: Field,
}

impl Discretisation {
    pub fn new(workspace: &mut Workspace, space: Arc<Space>) -> Result<Self> {
        let extent = Extent::on_grid(space.elements(), space.grid);
        let factors = space.helmholtz_factors();
        let full = workspace.upload_factors(&factors, Width::Full)?;
        let single = workspace.upload_factors(&factors, Width::Single)?;
        let [mut stiffness, mut mass] = space.diagonals(&factors);
        let volume = mass.iter().sum();
        space.numbering.assemble(&mut stiffness);
        space.numbering.assemble(&mut mass);
        let inverse_mass: Vec<f64> = mass.into_iter().map(f64::recip).collect();
        let share = space.numbering.shares();
        let norm_weight: Vec<f64> =
            share.iter().zip(&inverse_mass).map(|(share, inverse)| share * inverse).collect();
        let weights = workspace.upload(extent, Width::Single, &[share, norm_weight, stiffness].concat())?;
        Ok(Self {
            extent,
            volume,
            geometry: [full, single],
            inverse_mass: workspace.upload(extent, Width::Full, &inverse_mass)?,
            share: weights.component(0),
            norm_weight: weights.component(1),
            stiffness_diagonal: weights.component(2),
            space,
        })
    }

    pub fn shape(&self, components: usize, width: Width) -> Shape {
        self.extent.shape(components, width)
    }

    /// One component of a field of factors at a point, with its quadrature weight.
    pub fn weighted(factor: Field) -> Term {
        if factor.extent().grid().is_some() { factor.term() } else { factor * Term::leaf(Operand::Weight) }
    }

    /// An element's own mass matrix.
    pub fn mass(&self) -> Term {
        Self::weighted(self.geometry[0].component(self.geometry[0].count - 1))
    }

    /// The assembled mass matrix, to single width.
    pub fn assembled_mass(&self) -> Term {
        self.share / self.norm_weight
    }

    pub fn assemble(&self, plan: &mut Plan, field: Field) {
        plan.launch(
            "assemble",
            Kernel::Assemble { field, sharing: Arc::clone(&self.space.numbering.sharing) },
        );
    }

    /// The mean of `value` with a `density`, for the kernels after this.
    pub fn record_mean(
        &self,
        workspace: &mut Workspace,
        plan: &mut Plan,
        value: Term,
        density: Term,
    ) -> Result<Scalar> {
        let (mean, mut kernel) = (workspace.scalar()?, Pointwise::over(self.extent));
        let total = if density.is_uniform() {
            &density * self.volume
        } else {
            kernel.sum(self.mass() * &density).term()
        };
        let sum = kernel.sum(self.mass() * density * value);
        plan.launch("mean", kernel);
        plan.update([(mean, sum / total)]);
        Ok(mean)
    }

    /// A typical distance across an element.
    pub fn element_size(&self) -> f64 {
        (self.volume / self.space.elements() as f64).powf(1.0 / self.space.dimension() as f64)
    }
}
