//! A V-cycle in single width: down through lower orders, and then through aggregates of the mesh's
//! vertices, to a system small enough to invert.

mod aggregation;
mod algebraic;
mod blocks;
mod cycle;
mod diagonalisation;
mod spectral;
mod staggered;

pub use blocks::Blocks;

use super::{ApproximateInverse, Discretisation, Operator, Staggered, Workspace};
use crate::Result;
use crate::backend::{Field, Plan};
use crate::basis::Grid;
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
pub struct Model<'a> {
    /// Whether the unknown is given on a boundary.
    pub is_fixed: &'a dyn Fn(usize) -> bool,
    /// The mean coefficients of stiffness and of mass in each element.
    pub coefficients: &'a [[f64; 2]],
    pub duty: Duty,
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
    /// A preconditioner for `operator`, or else for the `model` itself.
    pub fn new(
        workspace: &mut Workspace,
        discretisation: &Discretisation,
        operator: Option<&Operator>,
        model: &Model,
    ) -> Result<Self> {
        let space = &discretisation.space;
        Self::below(workspace, space, model, |workspace, below| {
            spectral::rung(workspace, space, below, operator, space.grid.order(), model)
        })
    }

    /// A preconditioner for the consistent Poisson operator. Its smooth modes are continuous, so the levels
    /// below the first are those of the Laplacian, with a pressure that is given where the boundary `is_open`.
    pub fn staggered(
        workspace: &mut Workspace,
        staggered: &Staggered,
        is_open: &dyn Fn(usize) -> bool,
    ) -> Result<Self> {
        let space = &staggered.pressure.space;
        let model = Model {
            is_fixed: is_open,
            coefficients: &vec![[1.0, 0.0]; space.elements()],
            duty: Duty::Stepping,
        };
        Self::below(workspace, space, &model, |workspace, below| {
            staggered::rung(workspace, staggered, below, is_open)
        })
    }

    /// `top` makes the first rung, given the grid of the second.
    fn below(
        workspace: &mut Workspace,
        finest: &Arc<Space>,
        model: &Model,
        top: impl FnOnce(&mut Workspace, Grid) -> Result<Rung>,
    ) -> Result<Self> {
        let mut spaces = vec![Arc::clone(finest)];
        while let Some(order) = coarser(spaces[spaces.len() - 1].grid.order()) {
            spaces.push(Arc::new(Space::new(&finest.mesh, order)?));
        }
        let mut rungs = Vec::from_iter(spaces.get(1).map(|below| top(workspace, below.grid)).transpose()?);
        for pair in spaces[1..].windows(2) {
            rungs.push(spectral::rung(workspace, &pair[0], pair[1].grid, None, finest.grid.order(), model)?);
        }
        // The vertices' matrix is integrated on the last grid that still follows the curves.
        let (quadrature, vertices) = (&spaces[spaces.len().saturating_sub(2)], &spaces[spaces.len() - 1]);
        rungs.extend(algebraic::rungs(workspace, quadrature, vertices, model)?);
        Ok(Self { rungs })
    }
}

impl ApproximateInverse for Multigrid {
    fn input(&self) -> Field {
        self.rungs[0].residual()
    }

    fn record(&self, plan: &mut Plan) -> Field {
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
