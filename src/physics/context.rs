//! What every equation is built from.

use super::formulas::Bindings;
use super::{Calculus, Place};
use crate::Result;
use crate::backend::{Backend, Extent, Field, Width};
use crate::solve::{Discretisation, Workspace};
use crate::space::Space;
use std::sync::Arc;

pub struct Context {
    pub workspace: Workspace,
    pub discretisation: Discretisation,
    pub calculus: Calculus,
    pub space: Arc<Space>,
    /// All points.
    pub volume: Place,
    pub(super) bindings: Bindings,
}

impl Context {
    pub fn new(backend: Box<dyn Backend>, space: Space) -> Result<Self> {
        let (mut workspace, space) = (Workspace::new(backend), Arc::new(space));
        let discretisation = Discretisation::new(&mut workspace, Arc::clone(&space))?;
        Ok(Self {
            calculus: Calculus::new(&mut workspace, &discretisation)?,
            volume: Place::volume(&space, false),
            bindings: Bindings::default(),
            workspace,
            discretisation,
            space,
        })
    }

    /// A new field of zeros on all points.
    pub fn field(&mut self, components: usize) -> Result<Field> {
        self.workspace.allocate(self.discretisation.shape(components, Width::Full))
    }

    /// One in the elements that pass `test`, and zero in the others.
    pub fn indicator(&mut self, test: impl Fn(usize) -> bool) -> Result<Field> {
        let values: Vec<f64> = (0..self.space.elements()).map(|element| f64::from(test(element))).collect();
        self.workspace.upload(Extent::per_element(values.len()), Width::Full, &values)
    }

    /// A vector field whose values last only until the next solver runs.
    pub fn spare_vector(&mut self) -> Result<Field> {
        let [field] =
            self.workspace.temporaries(self.discretisation.shape(self.space.dimension(), Width::Full), 0)?;
        Ok(field)
    }
}
