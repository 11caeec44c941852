//! The level of the consistent Poisson operator, smoothed by solves on each element alone.
//!
//! They do not overlap: across faces but not corners, as the kernel does it, that would be indefinite here.

use super::cycle::{Level, Rung, Smoothed, rough};
use super::diagonalisation;
use super::spectral::record_schwarz;
use crate::Result;
use crate::backend::{Extent, Field, Plan, Pointwise, Resample, Schwarz, Term, Width};
use crate::basis::Grid;
use crate::solve::{Product, Staggered, Workspace};
use ndarray::Array2;

struct StaggeredLevel {
    staggered: Staggered,
    /// Its input is set at each use.
    schwarz: Schwarz,
    /// From the level below to this one.
    interpolation: Array2<f64>,
}

pub(super) fn rung(
    workspace: &mut Workspace,
    staggered: &Staggered,
    below: Grid,
    is_open: &dyn Fn(usize) -> bool,
) -> Result<Rung> {
    let (space, extent) = (&staggered.pressure.space, staggered.pressure.extent);
    let output = workspace.allocate(extent.shape(1, Width::Single))?;
    let mut factors = space.helmholtz_factors();
    factors.values.outer_iter_mut().next_back().into_iter().for_each(|mut mass| mass.fill(0.0));
    let modes = |ends| diagonalisation::staggered_modes(space.grid, output.grid(), ends);
    let [eigenvectors, eigenvalues] = diagonalisation::upload(workspace, space, &factors, is_open, modes)?;
    let level = StaggeredLevel {
        staggered: staggered.clone(),
        schwarz: Schwarz { input: output, output, halo: None, eigenvectors, eigenvalues },
        interpolation: below.interpolation(output.grid()),
    };
    let number = |point| space.mesh.number(point / extent.nodes()) * extent.nodes() + point % extent.nodes();
    let start: Vec<f64> = (0..extent.points()).map(number).map(rough).collect();
    let degree = (space.grid.order() / 3).max(2);
    Ok(Rung::Smoothed(Smoothed::new(workspace, "Gauss points".to_owned(), Box::new(level), degree, &start)?))
}

impl Level for StaggeredLevel {
    fn extent(&self) -> Extent {
        self.staggered.pressure.extent
    }

    fn apply(&self, plan: &mut Plan, input: Field, output: Field) {
        self.staggered.record(plan, input, output);
    }

    fn relax(&self, plan: &mut Plan, pending: &mut Pointwise, residual: Field, _: Term) -> Term {
        record_schwarz(plan, pending, residual, &self.schwarz).term()
    }

    fn restrict(&self, plan: &mut Plan, residual: Field, direction: Field, spare: Field, coarse: Field) {
        self.apply(plan, direction, spare);
        plan.assign("residual", spare, residual - spare);
        plan.launch(
            "restrict",
            Resample { input: spare, output: coarse, matrix: self.interpolation.t().to_owned() },
        );
    }

    fn prolong(&self, plan: &mut Plan, coarse: Field, spare: Field) -> Term {
        plan.launch("prolong", Resample { input: coarse, output: spare, matrix: self.interpolation.clone() });
        spare.term()
    }
}
