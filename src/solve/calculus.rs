//! Derivatives in physical space, as terms for pointwise kernels.

use super::{Discretisation, Workspace};
use crate::Result;
use crate::backend::{Field, Operand, Term, Width};
use crate::space::Space;
use ndarray::{Axis, Zip};

/// A cofactor below this part of the largest in its row is rounding.
const NEGLIGIBLE: f64 = 2e-14;

/// `J dr_a/dx_i` as `[a][i]`. One that is zero everywhere, as in a box or an extrusion, is the number zero,
/// and costs neither memory nor arithmetic.
#[derive(Clone)]
pub struct Cofactors(Vec<Vec<Term>>);

impl Cofactors {
    pub fn new(workspace: &mut Workspace, space: &Space, width: Width) -> Result<Self> {
        let dimension = space.dimension();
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
        let field = workspace.upload_factors(&factors, width)?;
        let term =
            |entry| kept.binary_search(&entry).map_or(0.0.into(), |index| field.component(index).term());
        Ok(Self((0..dimension).map(|a| (0..dimension).map(|i| term(a * dimension + i)).collect()).collect()))
    }

    /// The components of `vector` along the reference directions, times `J`. A swirl has none.
    pub fn contravariant(&self, vector: &[Term]) -> Vec<Term> {
        self.0.iter().map(|row| dot(row, vector)).collect()
    }

    /// The component along `axis`, times `J`, of a gradient with this `slope` in each reference direction.
    pub fn along(&self, axis: usize, slope: impl Fn(usize) -> Term) -> Term {
        self.0.iter().enumerate().map(|(a, row)| &row[axis] * slope(a)).sum()
    }
}

/// What an axisymmetric space adds.
#[derive(Clone, Copy)]
pub struct Rings {
    /// Of the circle through each point. `J` and its cofactors have this factor.
    pub length: Field,
    /// One over the radius, or zero on the axis.
    pub curvature: Field,
}

#[derive(Clone)]
pub struct Calculus {
    pub cofactors: Cofactors,
    /// One over the Jacobian `J`.
    pub inverse_jacobian: Term,
    pub rings: Option<Rings>,
}

impl Calculus {
    pub fn new(workspace: &mut Workspace, discretisation: &Discretisation) -> Result<Self> {
        let (space, geometry) = (&discretisation.space, discretisation.geometry[0]);
        let curvature = |point| if space.is_on_axis(point) { 0.0 } else { space.position(point)[1].recip() };
        let mut rings = None;
        if space.mesh.is_axisymmetric() {
            let points = 0..space.points();
            let values: Vec<f64> =
                points.clone().map(|point| space.ring(point)).chain(points.map(curvature)).collect();
            let both = workspace.upload(discretisation.extent, Width::Full, &values)?;
            rings = Some(Rings { length: both.component(0), curvature: both.component(1) });
        }
        let weight = if geometry.extent().grid().is_some() { Self::weight() } else { 1.0.into() };
        Ok(Self {
            cofactors: Cofactors::new(workspace, space, Width::Full)?,
            inverse_jacobian: weight / geometry.component(geometry.count - 1),
            rings,
        })
    }

    /// The quadrature weight in the reference element.
    pub fn weight() -> Term {
        Term::leaf(Operand::Weight)
    }

    /// The derivative along `axis`, times `J`.
    pub fn scaled_derivative(&self, field: Field, axis: usize) -> Term {
        self.cofactors.along(axis, |a| field.slope(a))
    }

    pub fn derivative(&self, field: Field, axis: usize) -> Term {
        self.scaled_derivative(field, axis) * &self.inverse_jacobian
    }

    /// `du_i/dx_j` as `[i][j]`. In an axisymmetric space, the third direction is that around the axis.
    pub fn gradient(&self, vector: Field) -> Vec<Vec<Term>> {
        let row =
            |component| (0..self.cofactors.0.len()).map(|axis| self.derivative(component, axis)).collect();
        let mut rows: Vec<Vec<Term>> = vector.components().map(row).collect();
        if let Some(Rings { curvature, .. }) = self.rings {
            rows.resize(3, vec![0.0.into(); 2]);
            // On the axis, a component that vanishes there over the radius is its slope.
            let over_radius = |i: usize| match i < vector.count {
                true => curvature.term().select(vector.component(i) * curvature, &rows[i][1]),
                false => 0.0.into(),
            };
            let around = [0.0.into(), -over_radius(2), over_radius(1)];
            rows.iter_mut().zip(around).for_each(|(row, entry)| row.push(entry));
        }
        rows
    }

    /// The components of `vector` along the reference directions, times `J`.
    pub fn contravariant(&self, vector: &[Term]) -> Vec<Term> {
        self.cofactors.contravariant(vector)
    }
}

pub fn dot(a: &[Term], b: &[Term]) -> Term {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

pub fn trace(matrix: &[Vec<Term>]) -> Term {
    matrix.iter().enumerate().map(|(axis, row)| row[axis].clone()).sum()
}

/// Each component of a field, as a term.
pub fn terms(vector: Field) -> Vec<Term> {
    vector.components().map(Field::term).collect()
}
