//! The directions in which an unknown is not solved for.

use super::{Discretisation, Workspace, dot, terms};
use crate::Result;
use crate::backend::{Extent, Field, Plan, Pointwise, Sites, Term, Width};
use std::sync::Arc;

#[derive(Clone, Default)]
pub struct Mask {
    /// One where a node is free, and zero where its value is given.
    free: Option<Field>,
    /// Where a vector is held along directions that are not axes, with the projector onto those left free.
    slanted: Option<(Arc<Sites>, Field)>,
}

impl Mask {
    /// From whether each point is `fixed`, for every component or for all at once.
    pub fn new(
        workspace: &mut Workspace,
        discretisation: &Discretisation,
        fixed: &[Vec<bool>],
    ) -> Result<Self> {
        if !fixed.iter().flatten().any(|&fixed| fixed) {
            return Ok(Self::default());
        }
        let distinct = if fixed.iter().all(|component| *component == fixed[0]) { &fixed[..1] } else { fixed };
        let values: Vec<f64> = distinct.iter().flatten().map(|&fixed| f64::from(!fixed)).collect();
        Ok(Self {
            free: Some(workspace.upload(discretisation.extent, Width::Single, &values)?),
            slanted: None,
        })
    }

    /// Also holds a vector to the range of a projector at each of some ascending points. All copies of a
    /// node must be among them, with the same projector.
    pub fn with_projectors(
        self,
        workspace: &mut Workspace,
        discretisation: &Discretisation,
        projectors: &[(usize, [[f64; 3]; 3])],
    ) -> Result<Self> {
        if projectors.is_empty() {
            return Ok(self);
        }
        let dimension = discretisation.space.dimension();
        let entry = |k: usize| projectors.iter().map(move |(_, matrix)| matrix[k / dimension][k % dimension]);
        let values: Vec<f64> = (0..dimension * dimension).flat_map(entry).collect();
        let field = workspace.upload(Extent::list(projectors.len()), Width::Full, &values)?;
        let sites = discretisation.space.sites(projectors.iter().map(|&(point, _)| point));
        Ok(Self { slanted: Some((sites, field)), ..self })
    }

    pub fn term(&self) -> Term {
        self.free.map_or(1.0.into(), Field::term)
    }

    /// For one component alone.
    pub fn component(&self, index: usize) -> Term {
        self.free.map_or(1.0.into(), |free| free.component(index.min(free.count - 1)).term())
    }

    /// Applies the projectors, which [`Self::term`] cannot.
    pub fn record_projection(&self, plan: &mut Plan, vector: Field) {
        let Some((sites, projector)) = &self.slanted else { return };
        let (mut kernel, dimension) = (Pointwise::at(sites), sites.grid.dimension);
        for (target, row) in vector.components().zip(terms(*projector).chunks(dimension)) {
            kernel.store(target, dot(row, &terms(vector)));
        }
        plan.launch("slide", kernel);
    }
}
