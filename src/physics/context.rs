//! What every equation is built from.

use super::formulas::Bindings;
use super::{Calculus, Place};
use crate::Result;
use crate::backend::{Backend, Extent, Field, Width};
use crate::formula::Variable;
use crate::solve::{Discretisation, Workspace};
use crate::space::Space;
use std::collections::HashMap;
use std::mem::swap;
use std::sync::Arc;

/// The arrays that formulas read.
#[derive(Default)]
pub(super) struct Arrays {
    pub variables: HashMap<Variable, Field>,
    pub derivatives: HashMap<(Variable, Vec<usize>), Field>,
}

pub struct Context {
    pub workspace: Workspace,
    pub discretisation: Discretisation,
    pub calculus: Calculus,
    pub space: Arc<Space>,
    /// All points.
    pub volume: Place,
    pub(super) arrays: Arrays,
    pub(super) bindings: Bindings,
    /// Where the flow has only some of the elements, whichever of the two meshes is not in use.
    aside: Option<Box<Part>>,
}

struct Part {
    discretisation: Discretisation,
    calculus: Calculus,
    space: Arc<Space>,
    volume: Place,
    arrays: Arrays,
}

impl Part {
    fn new(workspace: &mut Workspace, space: Space) -> Result<Self> {
        let space = Arc::new(space);
        let discretisation = Discretisation::new(workspace, Arc::clone(&space))?;
        let calculus = Calculus::new(workspace, &discretisation)?;
        Ok(Self {
            discretisation,
            calculus,
            volume: Place::volume(&space, false),
            space,
            arrays: Arrays::default(),
        })
    }
}

impl Context {
    pub fn new(backend: Box<dyn Backend>, space: Space) -> Result<Self> {
        let mut workspace = Workspace::new(backend);
        let Part { discretisation, calculus, space, volume, arrays } = Part::new(&mut workspace, space)?;
        Ok(Self {
            workspace,
            discretisation,
            calculus,
            space,
            volume,
            arrays,
            bindings: Bindings::default(),
            aside: None,
        })
    }

    /// Confines the flow to a space of the first elements.
    pub(super) fn confine_flow(&mut self, space: Space) -> Result<()> {
        self.aside = Some(Box::new(Part::new(&mut self.workspace, space)?));
        Ok(())
    }

    /// Runs `body` on the flow's own elements. Kernels there can read the fields of the whole mesh too.
    pub fn in_fluid<T>(&mut self, body: impl FnOnce(&mut Self) -> T) -> T {
        self.change_parts();
        let result = body(self);
        self.change_parts();
        result
    }

    fn change_parts(&mut self) {
        if let Some(other) = &mut self.aside {
            swap(&mut self.discretisation, &mut other.discretisation);
            swap(&mut self.calculus, &mut other.calculus);
            swap(&mut self.space, &mut other.space);
            swap(&mut self.volume, &mut other.volume);
            swap(&mut self.arrays, &mut other.arrays);
        }
    }

    /// Lets formulas read a field of the whole mesh.
    pub(super) fn define(&mut self, variable: Variable, field: Field) {
        self.arrays.variables.insert(variable, field);
        self.in_fluid(|fluid| _ = fluid.arrays.variables.entry(variable).or_insert(field));
    }

    /// The array in which a variable is solved for. [`Self::variable`] may give a wider copy of it.
    pub fn own_field(&self, variable: Variable) -> Field {
        self.aside.as_ref().map_or(&self.arrays, |fluid| &fluid.arrays).variables[&variable]
    }

    /// The space of an array.
    pub fn space_of(&self, field: Field) -> &Space {
        let fluid = self.aside.as_ref().filter(|fluid| fluid.space.elements() == field.extent().rows);
        fluid.map_or(&self.space, |fluid| &fluid.space)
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

    /// A field whose values last only until the next solver runs.
    pub fn spare(&mut self, components: usize) -> Result<Field> {
        let [field] = self.workspace.temporaries(self.discretisation.shape(components, Width::Full), 0)?;
        Ok(field)
    }

    /// [`Self::spare`], with a component for each axis.
    pub fn spare_vector(&mut self) -> Result<Field> {
        self.spare(self.space.dimension())
    }
}
