//! A level of spectral elements, smoothed by restricted overlapping Schwarz or by the diagonal.

use super::cycle::{Level, Rung, Smoothed, rough};
use super::{Duty, Model, diagonalisation};
use crate::Result;
use crate::backend::{Extent, Field, Kernel, Plan, Pointwise, Resample, Schwarz, Term, Width};
use crate::basis::Grid;
use crate::solve::{Operator, Workspace};
use crate::space::{Sharing, Space};
use ndarray::{Array2, Axis};
use std::sync::Arc;

/// Above this side an element with its overlap no longer fits the least workgroup memory of a GPU.
const LARGEST_OVERLAPPED_SIDE: usize = 12;

/// Elements are nearly cubes while their stiffness differs by less than this from one direction to another.
const NEARLY_CUBIC: f64 = 2.0;

enum Smoother {
    /// Its input is set at each use.
    Schwarz(Box<Schwarz>),
    /// The inverse of the diagonal, masked.
    Jacobi(Field),
}

struct SpectralLevel {
    extent: Extent,
    sharing: Arc<Sharing>,
    operator: Operator,
    /// One over the number of copies of a node, or zero where it is fixed.
    weight: Field,
    has_fixed_nodes: bool,
    is_finest: bool,
    smoother: Smoother,
    /// From the level below to this one.
    interpolation: Array2<f64>,
}

/// The rung of `space`, above that of the grid `below`. Without an `operator` it makes its own.
/// `finest` is the order at the top of the hierarchy.
pub(super) fn rung(
    workspace: &mut Workspace,
    space: &Space,
    below: Grid,
    operator: Option<&Operator>,
    finest: usize,
    model: &Model,
) -> Result<Rung> {
    let extent = Extent::on_grid(space.elements(), space.grid);
    let mut factors = space.helmholtz_factors();
    let last = factors.values.dim().0 - 1;
    for (component, mut values) in factors.values.outer_iter_mut().enumerate() {
        for (mut values, coefficients) in values.axis_iter_mut(Axis(0)).zip(model.coefficients) {
            values *= coefficients[usize::from(component == last)];
        }
    }
    let operator = match operator {
        Some(operator) => operator.clone(),
        None => Operator::of_factors(workspace, &factors, model.has_mass())?,
    };
    let fixed = space.touches(model.is_fixed);
    let masked = |values: Vec<f64>| -> Vec<f64> {
        values.into_iter().zip(&fixed).map(|(value, &fixed)| if fixed { 0.0 } else { value }).collect()
    };
    let weight = workspace.upload(extent, Width::Single, &masked(space.numbering.shares()))?;

    // Schwarz is worth its cost on cubes only where it often saves a whole iteration, at high order.
    let is_plain = space.dimension() == 1
        || (model.duty == Duty::Single || finest <= 3)
            && space.mesh.greatest([factors.anisotropy()]) < NEARLY_CUBIC;
    let smoother = if !is_plain {
        let overlap = space.grid.side <= LARGEST_OVERLAPPED_SIDE;
        let modes = |ends| diagonalisation::continuous_modes(space.grid, ends, overlap);
        let [eigenvectors, eigenvalues] =
            diagonalisation::upload(workspace, space, &factors, model.is_fixed, modes)?;
        let output = workspace.allocate(extent.shape(1, Width::Single))?;
        let halo = overlap.then(|| Arc::new(space.halo()));
        Smoother::Schwarz(Box::new(Schwarz { input: output, output, halo, eigenvectors, eigenvalues }))
    } else {
        let [stiffness, mass] = space.diagonals(&factors);
        let mut diagonal: Vec<f64> =
            stiffness.iter().zip(mass).map(|(stiffness, mass)| stiffness + mass).collect();
        space.numbering.assemble(&mut diagonal);
        Smoother::Jacobi(workspace.upload(
            extent,
            Width::Single,
            &masked(diagonal.into_iter().map(f64::recip).collect()),
        )?)
    };
    let level = SpectralLevel {
        extent,
        sharing: Arc::clone(&space.numbering.sharing),
        operator,
        weight,
        has_fixed_nodes: fixed.contains(&true),
        is_finest: space.grid.order() == finest,
        smoother,
        interpolation: below.interpolation(space.grid),
    };
    let start = masked(
        (0..space.points()).map(|point| rough(space.number(space.numbering.first_copy(point)))).collect(),
    );
    let degree = if model.duty == Duty::Single { 4 } else { 2 };
    Ok(Rung::Smoothed(Smoothed::new(
        workspace,
        format!("order {}", space.grid.order()),
        Box::new(level),
        degree,
        &start,
    )?))
}

/// Launches whatever is `pending`, and then the local solves of `residual`. Gives their output.
pub(super) fn record_schwarz(
    plan: &mut Plan,
    pending: &mut Pointwise,
    residual: Field,
    schwarz: &Schwarz,
) -> Field {
    if !pending.stores.is_empty() {
        plan.launch("residual", std::mem::replace(pending, Pointwise::over(residual.extent())));
    }
    plan.launch("schwarz", Schwarz { input: residual, ..schwarz.clone() });
    schwarz.output
}

impl SpectralLevel {
    fn assemble(&self, plan: &mut Plan, field: Field) {
        plan.launch("assemble", Kernel::Assemble { field, sharing: Arc::clone(&self.sharing) });
    }
}

impl Level for SpectralLevel {
    fn extent(&self) -> Extent {
        self.extent
    }

    fn apply(&self, plan: &mut Plan, input: Field, output: Field) {
        self.operator.apply(plan, input, output);
        self.assemble(plan, output);
    }

    fn free(&self, value: Term) -> Term {
        if self.has_fixed_nodes { self.weight.term().select(value, 0.0) } else { value }
    }

    fn relax(&self, plan: &mut Plan, pending: &mut Pointwise, residual: Field, value: Term) -> Term {
        match &self.smoother {
            Smoother::Jacobi(inverse) => *inverse * value,
            Smoother::Schwarz(schwarz) => {
                let output = record_schwarz(plan, pending, residual, schwarz);
                self.assemble(plan, output);
                self.weight * output
            }
        }
    }

    fn restrict(&self, plan: &mut Plan, residual: Field, direction: Field, spare: Field, coarse: Field) {
        // The level below assembles, so the product need not be assembled here.
        self.operator.apply(plan, direction, spare);
        plan.assign("residual", spare, self.weight * residual - self.free(spare.term()));
        plan.launch(
            "restrict",
            Resample { input: spare, output: coarse, matrix: self.interpolation.t().to_owned() },
        );
    }

    fn receive(&self, plan: &mut Plan, residual: Field) {
        self.assemble(plan, residual);
        if self.has_fixed_nodes {
            plan.assign("mask", residual, self.free(residual.term()));
        }
    }

    fn prolong(&self, plan: &mut Plan, coarse: Field, spare: Field) -> Term {
        plan.launch("prolong", Resample { input: coarse, output: spare, matrix: self.interpolation.clone() });
        if !self.is_finest {
            return spare.term();
        }
        // Elements round differently, and no solve could remove the jumps that would gather in the unknown.
        self.assemble(plan, spare);
        self.weight * spare
    }
}
