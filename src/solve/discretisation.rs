//! A space on a device: what every equation on it needs.

use super::Workspace;
use crate::Result;
use crate::backend::{Extent, Field, Kernel, Operand, Plan, Pointwise, Scalar, Shape, Term, Width};
use crate::basis::{Grid, contract_all};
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
    /// `share / B`, with `B` the assembled mass matrix: the weight of a residual's square. Nodes on an axis,
    /// which have next to no mass, count as their neighbours do.
    pub norm_weight: Field,
    /// The diagonal of the assembled stiffness matrix.
    pub stiffness_diagonal: Field,
    /// A typical distance across an element.
    pub element_size: f64,
}

impl Discretisation {
    pub fn new(workspace: &mut Workspace, space: Arc<Space>) -> Result<Self> {
        let extent = Extent::on_grid(space.elements(), space.grid);
        let factors = space.helmholtz_factors();
        let full = workspace.upload_factors(&factors, Width::Full)?;
        let single = workspace.upload_factors(&factors, Width::Single)?;
        let [mut stiffness, mut mass] = space.diagonals(&factors);
        let volume = space.total(mass.iter().copied().enumerate());
        let (flat_volume, off_axis) = match space.mesh.is_axisymmetric() {
            true => {
                let flat: Vec<f64> =
                    mass.iter().enumerate().map(|(point, mass)| mass / space.ring(point)).collect();
                (space.total(flat.iter().copied().enumerate()), Some(masses_off_axis(&space, flat)))
            }
            false => (volume, None),
        };
        space.numbering.assemble(&mut stiffness);
        space.numbering.assemble(&mut mass);
        let share = space.numbering.shares();
        let norm_weight: Vec<f64> = share
            .iter()
            .zip(off_axis.as_ref().unwrap_or(&mass))
            .map(|(share, mass)| share * mass.recip())
            .collect();
        let inverse_mass: Vec<f64> = mass.into_iter().map(f64::recip).collect();
        let weights = workspace.upload(extent, Width::Single, &[share, norm_weight, stiffness].concat())?;
        Ok(Self {
            extent,
            volume,
            geometry: [full, single],
            inverse_mass: workspace.upload(extent, Width::Full, &inverse_mass)?,
            share: weights.component(0),
            norm_weight: weights.component(1),
            stiffness_diagonal: weights.component(2),
            element_size: (flat_volume / space.mesh.whole().elements() as f64)
                .powf(1.0 / space.dimension() as f64),
            space,
        })
    }

    /// Polynomials that jump between elements, by their values at the Gauss points of `grid`. Their mass
    /// matrix is lumped, and in place of a stiffness they have the diagonal of a rough one.
    pub(super) fn discontinuous(&self, workspace: &mut Workspace, grid: Grid) -> Result<Self> {
        let (space, extent) = (&self.space, Extent::on_grid(self.extent.rows, grid));
        let [stiffness, mass] = space.diagonals(&space.helmholtz_factors());
        let mass = contract_all(&grid.interpolation(space.grid).reversed_axes(), mass, grid.dimension);
        let mean = |element: &[f64]| vec![element.iter().sum::<f64>() / element.len() as f64; grid.nodes()];
        let stiffness = stiffness.chunks(space.grid.nodes()).flat_map(mean).collect();
        let inverse_mass: Vec<f64> = mass.iter().map(|mass| mass.recip()).collect();
        let weights = [vec![1.0; mass.len()], inverse_mass.clone(), stiffness].concat();
        let weights = workspace.upload(extent, Width::Single, &weights)?;
        Ok(Self {
            extent,
            geometry: [workspace.upload(extent, Width::Full, &mass)?; 2],
            inverse_mass: workspace.upload(extent, Width::Full, &inverse_mass)?,
            share: weights.component(0),
            norm_weight: weights.component(1),
            stiffness_diagonal: weights.component(2),
            ..self.clone()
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
        if self.space.mesh.is_axisymmetric() {
            1.0 / self.inverse_mass.term()
        } else {
            self.share / self.norm_weight
        }
    }

    pub fn assemble(&self, plan: &mut Plan, field: Field) {
        // Gauss points are not shared.
        if field.grid() == self.space.grid {
            let sharing = Arc::clone(&self.space.numbering.sharing);
            plan.launch("assemble", Kernel::Assemble { field, sharing });
        }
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
}

/// The assembled masses, from each element's own in the plane, with no ring shorter than that of the nodes
/// next to an axis.
fn masses_off_axis(space: &Space, mut masses: Vec<f64>) -> Vec<f64> {
    let nodes = space.grid.nodes();
    for (first, masses) in (0..).step_by(nodes).zip(masses.chunks_mut(nodes)) {
        let longest = (first..first + nodes).map(|point| space.ring(point)).fold(0.0, f64::max);
        let least = longest / space.grid.side.pow(2) as f64;
        masses.iter_mut().zip(first..).for_each(|(mass, point)| *mass *= space.ring(point).max(least));
    }
    space.numbering.assemble(&mut masses);
    masses
}
