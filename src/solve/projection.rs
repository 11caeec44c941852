//! A first guess from earlier solves with the same matrix (Fischer 1998).
//!
//! The basis spans the last few changes of the solution and is orthonormal in the matrix's inner
//! product, so the best guess in its span costs one pass of dot products.

use super::{Discretisation, Operator, Workspace};
use crate::Result;
use crate::backend::{Field, Plan, Pointwise, Scalar, Term, Width};

const VECTORS: usize = 8;

/// If less than this part of a new vector's energy lies outside the basis, rounding has spoilt the
/// basis, and it starts again.
const LEAST_NOVELTY: f64 = 1e-2;

pub(super) struct Projection {
    /// Unused vectors are zero.
    pub basis: Field,
    /// The guess, and then what the solver added to it.
    remainder: Field,
    coordinates: [Scalar; VECTORS],
    overlaps: [Scalar; VECTORS],
    cosines: [Scalar; VECTORS],
    sines: [Scalar; VECTORS],
    normaliser: Scalar,
    kept: Scalar,
}

impl Projection {
    pub fn new(workspace: &mut Workspace, discretisation: &Discretisation) -> Result<Self> {
        Ok(Self {
            basis: workspace.allocate(discretisation.shape(VECTORS, Width::Full))?,
            remainder: workspace.allocate(discretisation.shape(1, Width::Full))?,
            coordinates: workspace.scalars()?,
            overlaps: workspace.scalars()?,
            cosines: workspace.scalars()?,
            sines: workspace.scalars()?,
            normaliser: workspace.scalar()?,
            kept: workspace.scalar()?,
        })
    }

    fn combination(&self, coefficients: &[Scalar; VECTORS]) -> Term {
        self.basis.components().zip(coefficients).map(|(vector, &coefficient)| coefficient * vector).sum()
    }

    /// The products of the basis with `local`, a field that is not assembled.
    fn dots(&self, plan: &mut Plan, local: Term) -> Vec<Term> {
        let mut kernel = Pointwise::over(self.basis.extent());
        let dots = self.basis.components().map(|vector| kernel.sum(vector * &local).term()).collect();
        plan.launch("dots", kernel);
        dots
    }

    /// Improves `unknown`, whose residual is `local_residual` before assembly.
    pub fn record_guess(&self, plan: &mut Plan, unknown: Field, local_residual: Term) {
        plan.scoped("projection", |plan| {
            let dots = self.dots(plan, local_residual);
            plan.update(self.coordinates.into_iter().zip(dots));
            let guess = unknown + self.combination(&self.coordinates);
            let mut kernel = Pointwise::over(unknown.extent());
            kernel.store(unknown, &guess).store(self.remainder, guess);
            plan.launch("guess", kernel);
        });
    }

    /// Takes the solution into the basis, whose oldest direction drops out. `product` is free memory.
    pub fn record_update(&self, plan: &mut Plan, operator: &Operator, unknown: Field, product: Field) {
        plan.scoped("projection", |plan| {
            plan.assign("remainder", self.remainder, unknown - self.remainder);
            let energy = operator.apply_with_energy(plan, self.remainder, product).term();
            let overlaps = self.dots(plan, product.term());
            plan.update(self.rotations(energy, overlaps));

            // Plane rotations from the back gather the whole change in the first vector.
            let mut tail = (self.remainder - self.combination(&self.overlaps)) * self.normaliser;
            let mut kernel = Pointwise::over(unknown.extent());
            for k in (0..VECTORS).rev() {
                let (vector, cosine, sine) = (self.basis.component(k), self.cosines[k], self.sines[k]);
                if k + 1 < VECTORS {
                    kernel.store(
                        self.basis.component(k + 1),
                        self.kept * cosine * &tail - self.kept * sine * vector,
                    );
                }
                tail = cosine * vector + sine * tail;
            }
            kernel.store(self.basis.component(0), self.kept * tail);
            plan.launch("rotate", kernel);
        });
    }

    fn rotations(&self, energy: Term, overlaps: Vec<Term>) -> Vec<(Scalar, Term)> {
        let novelty = &energy - overlaps.iter().map(|overlap| overlap * overlap).sum::<Term>();
        let mut length = novelty.clone().max(0.0).sqrt();
        let mut assignments = vec![
            (self.normaliser, Term::from(1.0).over_positive(&length)),
            (self.kept, novelty.above(LEAST_NOVELTY * energy)),
        ];
        for (k, overlap) in overlaps.into_iter().enumerate().rev() {
            let coordinate = self.coordinates[k] + &overlap;
            let longer = (coordinate.clone().squared() + length.clone().squared()).sqrt();
            assignments.push((self.cosines[k], coordinate.over_positive(&longer)));
            assignments.push((self.sines[k], length.over_positive(&longer)));
            assignments.push((self.overlaps[k], overlap));
            length = longer;
        }
        assignments
    }
}
