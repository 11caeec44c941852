//! Derivatives in physical space, as terms for pointwise kernels.

use crate::Result;
use crate::backend::{Field, Operand, Term, Width};
use crate::solve::{Discretisation, Workspace};
use ndarray::{Axis, Zip};

/// A cofactor below this part of the largest in its row is rounding.
const NEGLIGIBLE: f64 = 2e-14;

#[derive(Clone)]
pub struct Calculus {
    /// `J dr_a/dx_i` as `[a][i]`. One that is zero everywhere, as in a box or an extrusion, is the
    /// number zero, and costs neither memory nor arithmetic.
    cofactors: Vec<Vec<Term>>,
    /// One over the Jacobian `J`.
    pub inverse_jacobian: Term,
}

impl Calculus {
    pub fn new(workspace: &mut Workspace, discretisation: &Discretisation) -> Result<Self> {
        let (space, dimension) = (&discretisation.space, discretisation.space.dimension());
        let mut factors = space.factors(space.grid, dimension * dimension, |local, results| {
            for (entry, result) in results.iter_mut().enumerate() {
                *result = local.cofactors[entry / dimension][entry % dimension];
            }
        });
        let values = |entry| factors.values.index_axis(Axis(0), entry);
        let is_negligible = |entry: usize| {
            let row = entry - entry % dimension;
            let beside = |other| {
                Zip::from(values(entry)).and(values(other)).all(|a, b| a.abs() <= NEGLIGIBLE * b.abs())
            };
            (row..row + dimension).any(beside)
        };
        let kept: Vec<usize> = (0..dimension * dimension).filter(|&entry| !is_negligible(entry)).collect();
        if kept.len() < dimension * dimension {
            factors.values = factors.values.select(Axis(0), &kept).as_standard_layout().into_owned();
        }
        let field = workspace.upload_factors(&factors, Width::Full)?;
        let term =
            |entry| kept.binary_search(&entry).map_or(0.0.into(), |index| field.component(index).term());

        let geometry = discretisation.geometry[0];
        let weight = if geometry.extent().grid().is_some() { Self::weight() } else { 1.0.into() };
        Ok(Self {
            cofactors: (0..dimension)
                .map(|a| (0..dimension).map(|i| term(a * dimension + i)).collect())
                .collect(),
            inverse_jacobian: weight / geometry.component(geometry.count - 1),
        })
    }

    /// The quadrature weight in the reference element.
    pub fn weight() -> Term {
        Term::leaf(Operand::Weight)
    }

    /// The derivative along `axis`, times `J`.
    pub fn scaled_derivative(&self, field: Field, axis: usize) -> Term {
        self.cofactors.iter().enumerate().map(|(a, row)| &row[axis] * field.slope(a)).sum()
    }

    pub fn derivative(&self, field: Field, axis: usize) -> Term {
        self.scaled_derivative(field, axis) * &self.inverse_jacobian
    }

    /// `du_i/dx_j` as `[i][j]`.
    pub fn gradient(&self, vector: Field) -> Vec<Vec<Term>> {
        let row =
            |component| (0..self.cofactors.len()).map(|axis| self.derivative(component, axis)).collect();
        vector.components().map(row).collect()
    }

    /// The components of `vector` along the reference directions, times `J`.
    pub fn contravariant(&self, vector: &[Term]) -> Vec<Term> {
        self.cofactors.iter().map(|row| dot(row, vector)).collect()
    }
}

pub(super) fn dot(a: &[Term], b: &[Term]) -> Term {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// Each component of a field, as a term.
pub(super) fn terms(vector: Field) -> Vec<Term> {
    vector.components().map(Field::term).collect()
}
