//! A V-cycle in single width: down through lower orders, and then through aggregates of the mesh's
//! vertices, to a system small enough to invert.

mod aggregation;
mod algebraic;
mod cycle;
mod diagonalisation;
mod spectral;

use super::{Discretisation, Operator, Workspace};
use crate::Result;
use crate::backend::{Field, Plan};
use crate::space::Space;
use cycle::Rung;
use std::sync::Arc;

/// What a hierarchy is for, which decides how hard it smooths.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Duty {
    /// Gaining a few digits on a good guess, again and again: cheap cycles waste the least.
    Stepping,
    /// One solve from nothing to many digits.
    Single,
}

/// The Helmholtz problem that a hierarchy approximates.
struct Model<'a> {
    /// Whether the unknown is given on a boundary.
    is_fixed: &'a dyn Fn(usize) -> bool,
    /// The coefficients of stiffness and of mass in each element.
    coefficients: &'a [[f64; 2]],
    duty: Duty,
    /// Of the finest level.
    order: usize,
}

impl Model<'_> {
    fn has_mass(&self) -> bool {
        self.coefficients.iter().any(|[_, mass]| *mass > 0.0)
    }
}

pub struct Multigrid {
    rungs: Vec<Rung>,
}

impl Multigrid {
    /// A preconditioner for `operator`, which has, on average, these `coefficients` of stiffness and
    /// mass in each element, and given values on the boundaries that pass `is_fixed`.
    pub fn new(
        workspace: &mut Workspace,
        discretisation: &Discretisation,
        operator: &Operator,
        is_fixed: &dyn Fn(usize) -> bool,
        coefficients: &[[f64; 2]],
        duty: Duty,
    ) -> Result<Self> {
        let model = Model { is_fixed, coefficients, duty, order: discretisation.space.grid.order() };
        let mut spaces = vec![Arc::clone(&discretisation.space)];
        while let Some(order) = coarser(spaces[spaces.len() - 1].grid.order()) {
            spaces.push(Arc::new(Space::new(&discretisation.space.mesh, order)?));
        }
        let mut rungs = vec![];
        for (index, pair) in spaces.windows(2).enumerate() {
            rungs.push(spectral::rung(
                workspace,
                &pair[0],
                pair[1].grid,
                (index == 0).then_some(operator),
                &model,
            )?);
        }
        // The vertices' matrix is integrated on the last grid that still follows the curves.
        let (quadrature, vertices) = (&spaces[spaces.len().saturating_sub(2)], &spaces[spaces.len() - 1]);
        rungs.extend(algebraic::rungs(workspace, quadrature, vertices, &model)?);
        Ok(Self { rungs })
    }

    /// Where the cycle takes its residual from, which it overwrites.
    pub fn input(&self) -> Field {
        self.rungs[0].residual()
    }

    /// Adds one cycle, and gives the field that will hold its answer.
    pub fn record(&self, plan: &mut Plan) -> Field {
        cycle::record(plan, &self.rungs)
    }
}

/// The order of the level below.
fn coarser(order: usize) -> Option<usize> {
    match order {
        1 => None,
        5 => Some(3),
        _ => Some(order / 2),
    }
}
