//! The exponential and the φ functions of each mode's matrix, by scaling and squaring (Skaflestad and Wright 2009).
//!
//! That needs only products, serves a matrix as well as a number, and does not cancel near zero.

use super::group::Matrix;
use super::tableau::Function;
use crate::Result;
use crate::backend::{Extent, Field, Operand, Plan, Pointwise, Term, Width};
use crate::formula::{Binary, Tape};
use crate::solve::Workspace;

/// Up to this size of the argument, the series of φ3 meets the rounding of `f64` in so many terms.
const SMALL: f64 = 0.125;
const TERMS: u32 = 9;

#[derive(Clone, Copy)]
pub(super) struct Exponentials {
    /// The matrices of `exp − 1`, φ1, φ2 and φ3, and then the first two at half the argument.
    all: Field,
    size: usize,
}

impl Exponentials {
    /// Adds whatever brings them up to date, if the scalars in the `argument` have changed.
    pub fn record(
        workspace: &mut Workspace,
        plan: &mut Plan,
        extent: Extent,
        argument: &Matrix,
    ) -> Result<Self> {
        let size = argument.size();
        let own = Self { all: workspace.allocate(extent.shape(6 * size * size, Width::Full))?, size };
        let [is_stale, is_made, norm, scale, going] = workspace.scalars()?;
        let mut remembered = vec![(is_made, Term::from(1.0))];
        for &leaf in Tape::new(argument.entries()).leaves().filter(|leaf| matches!(leaf, Operand::Scalar(_)))
        {
            remembered.push((workspace.scalar()?, Term::leaf(leaf)));
        }
        plan.update([(
            is_stale,
            remembered.iter().map(|(old, new)| old.term().binary(Binary::NotEqual, new)).sum(),
        )]);
        plan.only_if(is_stale, |plan| {
            let mut kernel = Pointwise::over(extent);
            let largest = kernel.max(argument.entries().map(|entry| entry.clone().abs()).sum::<Term>());
            plan.launch("exponentials", kernel);
            plan.update([
                (norm, largest.term()),
                (scale, 1.0.into()),
                (going, 1.0.into()),
                (is_made, 0.0.into()),
            ]);
            plan.repeat_while(going, |plan| {
                plan.update([
                    (scale, 0.5 * scale.term()),
                    (going, (0.5 * (scale * norm)).above(SMALL) * norm.term().finite()),
                ]);
            });

            let small = argument.scaled(scale);
            let inverse_factorial = |n: u32| (1..=n).map(f64::from).product::<f64>().recip();
            let next = |sum: &Matrix, n: u32| small.times(sum).shifted(inverse_factorial(n));
            let third = (3..TERMS + 3).rev().fold(small.scaled(0.0), |sum, n| next(&sum, n));
            let second = next(&third, 2);
            let first = next(&second, 1);
            own.record_store(plan, [small.times(&first), first, second, third]);

            plan.update([(going, 1.0.into())]);
            plan.repeat_while(going, |plan| {
                let [rise, first, second, third] = [0, 1, 2, 3].map(|index| own.matrix(index));
                let doubled = |matrix: &Matrix| rise.shifted(2.0).times(matrix);
                let next = [
                    doubled(&rise),
                    doubled(&first).scaled(0.5),
                    doubled(&second).plus(&first).scaled(0.25),
                    doubled(&third).plus(&second).plus(&first.scaled(0.5)).scaled(0.125),
                ];
                own.record_store(plan, next.into_iter().chain([rise, first]));
                plan.update([(scale, 2.0 * scale.term()), (going, scale.term().below(0.5))]);
            });
            plan.update(remembered);
        });
        Ok(own)
    }

    fn matrix(&self, index: usize) -> Matrix {
        Matrix::from_fn(self.size, |i, j| self.all.component((index * self.size + i) * self.size + j).term())
    }

    fn record_store(&self, plan: &mut Plan, matrices: impl IntoIterator<Item = Matrix>) {
        let mut kernel = Pointwise::over(self.all.extent());
        kernel
            .stores
            .extend(self.all.components().zip(matrices.into_iter().flat_map(|matrix| matrix.0).flatten()));
        plan.launch("exponentials", kernel);
    }

    pub fn apply(&self, function: Function, vector: &[Term]) -> Vec<Term> {
        match function {
            Function::One => return vector.to_vec(),
            Function::Exp => self.matrix(0).shifted(1.0),
            Function::Phi1 => self.matrix(1),
            Function::Phi2 => self.matrix(2),
            Function::Phi3 => self.matrix(3),
            Function::HalfExp => self.matrix(4).shifted(1.0),
            Function::HalfPhi1 => self.matrix(5),
        }
        .apply(vector)
    }
}
