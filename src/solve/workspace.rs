//! A back end together with temporary fields that solvers take turns to use.

use crate::Result;
use crate::backend::{Backend, Extent, Field, Precision, Scalar, Shape, Width};
use crate::space::Factors;
use std::collections::HashMap;
use std::ops::{Deref, DerefMut};

pub struct Workspace {
    backend: Box<dyn Backend>,
    temporaries: HashMap<Shape, Vec<Field>>,
}

impl Workspace {
    pub fn new(backend: Box<dyn Backend>) -> Self {
        Self { backend, temporaries: HashMap::new() }
    }

    /// Different arrays of one shape, from the one numbered `first`. Every caller gets the same
    /// ones, so their values last only until the next solver runs.
    pub fn temporaries<const N: usize>(&mut self, shape: Shape, first: usize) -> Result<[Field; N]> {
        let fields = self.temporaries.entry(shape).or_default();
        while fields.len() < first + N {
            fields.push(self.backend.allocate(shape)?);
        }
        Ok(std::array::from_fn(|index| fields[first + index]))
    }

    pub fn scalars<const N: usize>(&mut self) -> Result<[Scalar; N]> {
        let mut scalars = [Scalar(0); N];
        for scalar in &mut scalars {
            *scalar = self.backend.scalar()?;
        }
        Ok(scalars)
    }

    pub fn upload_factors(&mut self, factors: &Factors, width: Width) -> Result<Field> {
        let elements = factors.values.dim().1;
        let extent =
            factors.grid.map_or(Extent::per_element(elements), |grid| Extent::on_grid(elements, grid));
        self.backend.upload(extent, width, factors.as_slice())
    }

    /// The relative error of one rounding in fields of `width`.
    pub fn epsilon(&self, width: Width) -> f64 {
        if width == Width::Full { self.precision() } else { Precision::F32 }.epsilon()
    }
}

impl Deref for Workspace {
    type Target = dyn Backend;
    fn deref(&self) -> &Self::Target {
        &*self.backend
    }
}

impl DerefMut for Workspace {
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut *self.backend
    }
}
