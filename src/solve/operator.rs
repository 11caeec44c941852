//! The matrix of a linear system, and the nodes at which it is not solved.

use super::{Discretisation, Mask, Workspace};
use crate::Result;
use crate::backend::{Field, Helmholtz, Plan, Pointwise, Reduce, Scalar, Term, Total, Width};
use crate::space::Factors;
use std::rc::Rc;

/// A symmetric, positive matrix, known by what it does to a field of either width.
pub trait Product {
    /// Gives each element's own part of the product.
    fn record(&self, plan: &mut Plan, input: Field, output: Field);

    /// Also gives the product of `input` with the result.
    fn record_with_energy(&self, plan: &mut Plan, input: Field, output: Field) -> Total {
        self.record(plan, input, output);
        let mut kernel = Pointwise::over(input.extent());
        let energy = kernel.sum(input * output);
        plan.launch("energy", kernel);
        energy
    }

    /// The relative error of a product that has a solve inside it.
    fn error(&self) -> f64 {
        0.0
    }

    /// Zero once such a solve has failed, after which there is no use in going on.
    fn is_sound(&self) -> Term {
        1.0.into()
    }

    /// The product with the unknown itself, from which its residual is measured.
    fn record_for_residual(&self, plan: &mut Plan, unknown: Field, output: Field) {
        self.record(plan, unknown, output);
    }

    /// The size of any terms in that product, beside the diagonal's, whose rounding shows in it.
    fn hidden_terms(&self) -> Term {
        0.0.into()
    }
}

/// `stiffness A + mass B`, for each component of a field.
#[derive(Clone, Copy)]
struct HelmholtzProduct {
    /// The factors of `A` and `B`, in full and in single width.
    geometry: [Field; 2],
    stiffness: Scalar,
    mass: Option<Scalar>,
}

impl HelmholtzProduct {
    fn launch(&self, plan: &mut Plan, input: Field, output: Field, energy: Option<Total>) {
        let (geometry, Self { stiffness, mass, .. }) =
            (self.geometry[usize::from(input.width() == Width::Single)], *self);
        plan.launch("helmholtz", Helmholtz { input, output, geometry, stiffness, mass, energy });
    }
}

impl Product for HelmholtzProduct {
    fn record(&self, plan: &mut Plan, input: Field, output: Field) {
        self.launch(plan, input, output, None);
    }

    fn record_with_energy(&self, plan: &mut Plan, input: Field, output: Field) -> Total {
        let energy = Total::new(Reduce::Sum);
        self.launch(plan, input, output, Some(energy));
        energy
    }
}

#[derive(Clone)]
pub struct Operator {
    pub product: Rc<dyn Product>,
    /// The assembled diagonal, near enough for a preconditioner.
    pub diagonal: Term,
    pub mask: Mask,
}

impl Operator {
    /// `stiffness A + mass B`, with the factors of `A` and `B` in full and in single width.
    pub fn helmholtz(
        geometry: [Field; 2],
        stiffness: Scalar,
        mass: Option<Scalar>,
        diagonal: Term,
        mask: Mask,
    ) -> Self {
        Self { product: Rc::new(HelmholtzProduct { geometry, stiffness, mass }), diagonal, mask }
    }

    /// The Helmholtz operator whose coefficients are the same everywhere.
    pub fn uniform(
        discretisation: &Discretisation,
        stiffness: Scalar,
        mass: Option<Scalar>,
        mask: Mask,
    ) -> Self {
        let mass_diagonal = mass.map_or(0.0.into(), |mass| mass * discretisation.assembled_mass());
        let diagonal = stiffness * discretisation.stiffness_diagonal + mass_diagonal;
        Self::helmholtz(discretisation.geometry, stiffness, mass, diagonal, mask)
    }

    /// The operator of a multigrid level, in single width alone. Its `factors` include its coefficients.
    pub(super) fn of_factors(workspace: &mut Workspace, factors: &Factors, has_mass: bool) -> Result<Self> {
        let (geometry, one) = (workspace.upload_factors(factors, Width::Single)?, workspace.scalar_of(1.0)?);
        Ok(Self::helmholtz([geometry; 2], one, has_mass.then_some(one), 1.0.into(), Mask::default()))
    }

    /// Gives each element's own part of the product.
    pub fn apply(&self, plan: &mut Plan, input: Field, output: Field) {
        self.product.record(plan, input, output);
        self.mask.record_projection(plan, output);
    }

    /// As [`Self::apply`], and also gives the product of `input` with the result.
    pub fn apply_with_energy(&self, plan: &mut Plan, input: Field, output: Field) -> Total {
        let energy = self.product.record_with_energy(plan, input, output);
        self.mask.record_projection(plan, output);
        energy
    }
}
