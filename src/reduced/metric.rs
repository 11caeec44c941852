//! The inner product of the reference operator `X`, and the dual norm in which residuals are measured.

use super::nodes::{Nodes, Vector};
use super::programs::{Inverse, Multiplier};
use super::terms::{DIFFUSIVITY, Form};
use crate::Result;

/// What one solve is asked to gain. Refinement in `f64` does the rest.
const REDUCTION: f64 = 1e-7;
const MOST_REFINEMENTS: usize = 6;

/// One solve finds a dual norm to several digits, and from below. Its bound is this many times that.
const SOLVE_MARGIN: f64 = 2.0;

/// A vector of which orthogonalisation leaves less than this part is rounding alone.
const DEPENDENT: f64 = 1e-14;
const MOST_PASSES: usize = 4;

pub struct Metric {
    pub nodes: Nodes,
    multiplier: Multiplier,
    inverse: Inverse,
    reference: Form,
    /// Of each element's own stiffness matrix, for a diffusivity of one.
    unit_diagonal: Vec<f64>,
    /// Of `X`.
    diagonal: Vector,
}

impl Metric {
    pub fn new(nodes: Nodes, multiplier: Multiplier, inverse: Inverse, reference: Form) -> Self {
        let [unit_diagonal, _] = multiplier.space().diagonals(&multiplier.space().helmholtz_factors());
        let diagonal = nodes.assemble(&diagonal_of(&reference, &unit_diagonal));
        Self { nodes, multiplier, inverse, reference, unit_diagonal, diagonal }
    }

    /// The assembled product with any `form`, at fixed nodes too.
    pub fn apply(&mut self, form: &Form, vector: &Vector) -> Result<Vector> {
        Ok(self.nodes.assemble(&self.multiplier.apply(form, &self.nodes.spread(vector))?))
    }

    /// `X vector`, at the free nodes.
    pub fn dual(&mut self, vector: &Vector) -> Result<Vector> {
        let integrals = self.multiplier.apply(&self.reference, &self.nodes.spread(vector))?;
        Ok(self.nodes.masked(&self.nodes.assemble(&integrals)))
    }

    /// About `X⁻¹ dual`, and its norm.
    fn solve(&mut self, dual: &Vector) -> Result<(Vector, f64)> {
        let dual = self.nodes.masked(dual);
        let field = self.inverse.solve(&self.nodes.disassemble(&dual), REDUCTION)?;
        let solution = self.nodes.masked(&self.nodes.pick(&field));
        let norm = solution.dot(&dual).abs().sqrt();
        Ok((solution, norm))
    }

    /// `X⁻¹ dual`, refined until its error is `negligible` or stops falling.
    pub fn represent(&mut self, dual: &Vector, negligible: f64) -> Result<Vector> {
        let (mut representer, mut last) = self.solve(dual)?;
        let mut expected_error = last;
        for _ in 0..MOST_REFINEMENTS {
            if expected_error <= negligible {
                break;
            }
            let defect = dual - self.dual(&representer)?;
            let (correction, size) = self.solve(&defect)?;
            representer += correction;
            if size > 0.5 * last {
                break;
            }
            (expected_error, last) = (size * size / last, size);
        }
        Ok(representer)
    }

    /// An upper bound on the dual norm, for a vector that is small enough to afford a margin.
    pub fn rough_norm(&mut self, dual: &Vector) -> Result<f64> {
        Ok(SOLVE_MARGIN * self.solve(dual)?.1)
    }

    /// A close upper bound on the dual norm.
    pub fn norm(&mut self, dual: &Vector) -> Result<f64> {
        let (representer, _) = self.solve(dual)?;
        let image = self.dual(&representer)?;
        Ok(representer.dot(&image).abs().sqrt() + self.rough_norm(&(dual - image))?)
    }

    /// The dual norm of errors of these `sizes`, if they are unrelated from node to node.
    pub fn noise_norm(&self, sizes: &Vector) -> f64 {
        sizes.dot(&sizes.component_div(&self.diagonal)).sqrt()
    }

    /// The sizes of the terms that cancel in the product of `form` with `vector`.
    pub fn term_sizes(&self, form: &Form, vector: &Vector) -> Vector {
        self.nodes.assemble(&diagonal_of(form, &self.unit_diagonal)).component_mul(vector)
    }
}

fn diagonal_of(form: &Form, unit_diagonal: &[f64]) -> Vec<f64> {
    let stiffness = form.0[DIFFUSIVITY].iter().zip(unit_diagonal).map(|(own, unit)| own * unit);
    stiffness.zip(form.mass()).map(|(stiffness, mass)| stiffness.abs() + mass.abs()).collect()
}

/// Vectors that are orthonormal in `X`, and zero at the fixed nodes.
#[derive(Default)]
pub struct Orthonormal(pub Vec<Vector>);

impl Orthonormal {
    /// The coordinates of the part of `X⁻¹ dual` that lies in the span.
    pub fn coordinates(&self, dual: &Vector) -> Vec<f64> {
        self.0.iter().map(|vector| vector.dot(dual)).collect()
    }

    /// Adds `factor` times the combination with these `coordinates` to `target`.
    fn add_to(&self, target: &mut Vector, factor: f64, coordinates: &[f64]) {
        self.0.iter().zip(coordinates).for_each(|(vector, own)| target.axpy(factor * own, vector, 1.0));
    }

    /// What is left of `dual` beside the combination with these `coordinates`.
    pub fn remainder(&self, metric: &mut Metric, dual: &Vector, coordinates: &[f64]) -> Result<Vector> {
        let mut combination = metric.nodes.zeros();
        self.add_to(&mut combination, 1.0, coordinates);
        Ok(dual - metric.dual(&combination)?)
    }

    /// Adds the part of `vector` outside the span, unless its norm is `negligible`. Says whether it did.
    pub fn extend(&mut self, metric: &mut Metric, mut vector: Vector, negligible: f64) -> Result<bool> {
        let (mut least, mut last) = (negligible, f64::INFINITY);
        for pass in 0..=MOST_PASSES {
            let dual = metric.dual(&vector)?;
            let norm = vector.dot(&dual).abs().sqrt();
            least = least.max(DEPENDENT * norm);
            if norm <= least {
                break;
            }
            // Only a pass that cancels little leaves a vector that is orthogonal to rounding.
            if pass > 0 && norm > 0.7 * last {
                self.0.push(vector / norm);
                return Ok(true);
            }
            self.add_to(&mut vector, -1.0, &self.coordinates(&dual));
            last = norm;
        }
        Ok(false)
    }
}
