//! The matrix of a linear system: a Helmholtz operator, and the nodes at which it is not solved.

use super::{Discretisation, Workspace};
use crate::Result;
use crate::backend::{Field, Helmholtz, Plan, Reduce, Scalar, Term, Total, Width};
use crate::space::Factors;

/// One where a node is free and zero where its value is given.
#[derive(Clone, Copy)]
pub struct Mask(Option<Field>);

impl Mask {
    /// From whether each point is `fixed`, for every component or for all at once.
    pub fn new(
        workspace: &mut Workspace,
        discretisation: &Discretisation,
        fixed: &[Vec<bool>],
    ) -> Result<Self> {
        if !fixed.iter().flatten().any(|&fixed| fixed) {
            return Ok(Self(None));
        }
        let distinct = if fixed.iter().all(|component| *component == fixed[0]) { &fixed[..1] } else { fixed };
        let values: Vec<f64> = distinct.iter().flatten().map(|&fixed| f64::from(!fixed)).collect();
        Ok(Self(Some(workspace.upload(discretisation.extent, Width::Single, &values)?)))
    }

    pub fn term(self) -> Term {
        self.0.map_or(1.0.into(), Field::term)
    }
}

/// `stiffness A + mass B`, for each component of a field.
#[derive(Clone)]
pub struct Operator {
    /// The factors of `A` and `B`, in full and in single width.
    pub geometry: [Field; 2],
    pub stiffness: Scalar,
    pub mass: Option<Scalar>,
    /// The assembled diagonal, near enough for a preconditioner.
    pub diagonal: Term,
    pub mask: Mask,
}

impl Operator {
    /// The operator whose coefficients are the same everywhere.
    pub fn uniform(
        discretisation: &Discretisation,
        stiffness: Scalar,
        mass: Option<Scalar>,
        mask: Mask,
    ) -> Self {
        let mass_diagonal = mass.map_or(0.0.into(), |mass| mass * discretisation.assembled_mass());
        let diagonal = stiffness * discretisation.stiffness_diagonal + mass_diagonal;
        Self { geometry: discretisation.geometry, stiffness, mass, diagonal, mask }
    }

    /// The operator of a coarse level, in single width alone. Its `factors` include its coefficients.
    pub(super) fn of_factors(workspace: &mut Workspace, factors: &Factors, has_mass: bool) -> Result<Self> {
        let (geometry, one) = (workspace.upload_factors(factors, Width::Single)?, workspace.scalar_of(1.0)?);
        Ok(Self {
            geometry: [geometry; 2],
            stiffness: one,
            mass: has_mass.then_some(one),
            diagonal: 1.0.into(),
            mask: Mask(None),
        })
    }

    /// Gives each element's own part of the product.
    pub fn apply(&self, plan: &mut Plan, input: Field, output: Field) {
        plan.launch("helmholtz", self.kernel(input, output, None));
    }

    /// As [`Self::apply`], and also gives the product of `input` with the result.
    pub fn apply_with_energy(&self, plan: &mut Plan, input: Field, output: Field) -> Total {
        let energy = Total::new(Reduce::Sum);
        plan.launch("helmholtz", self.kernel(input, output, Some(energy)));
        energy
    }

    fn kernel(&self, input: Field, output: Field, energy: Option<Total>) -> Helmholtz {
        let geometry = self.geometry[usize::from(input.width() == Width::Single)];
        Helmholtz { input, output, geometry, stiffness: self.stiffness, mass: self.mass, energy }
    }
}
