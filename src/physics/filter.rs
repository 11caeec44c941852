//! The modal filter of Fischer and Mullen (2001), in the basis of Boyd (1998). Its modes above the linear
//! ones vanish at both ends of a line, so a field stays continuous.

use super::Context;
use crate::Result;
use crate::backend::{Field, Plan, Resample};
use crate::basis::{Grid, legendre};
use crate::case::Filter;
use crate::solve::Mask;
use nalgebra::{DMatrix, DVector};
use ndarray::Array2;

pub(super) fn record(
    context: &mut Context,
    plan: &mut Plan,
    filter: Filter,
    field: Field,
    mask: &Mask,
) -> Result<()> {
    let change = context.spare(field.count)?;
    plan.launch("filter", Resample { input: field, output: change, matrix: matrix(field.grid(), filter) });
    // Elements round differently, so they agree on the change.
    plan.assign("change", change, change - field);
    context.discretisation.assemble(plan, change);
    mask.record_projection(plan, change);
    plan.assign("filter", field, field + mask.term() * context.discretisation.share * change);
    Ok(())
}

/// The loss rises as a square, from the lowest mode that is touched to the highest.
fn matrix(grid: Grid, Filter { modes, strength }: Filter) -> Array2<f64> {
    let kept = |degree: usize| {
        1.0 - strength * ((degree + modes + 1).saturating_sub(grid.side) as f64 / modes as f64).powi(2)
    };
    damping_matrix(&grid.rule().points, kept)
}

/// For values at `points`, the matrix that has `kept` so much of the mode of each degree.
pub(super) fn damping_matrix(points: &[f64], kept: impl Fn(usize) -> f64) -> Array2<f64> {
    let side = points.len();
    let mode = |degree: usize, x: f64| {
        legendre(degree, x).0 - if degree < 2 { 0.0 } else { legendre(degree - 2, x).0 }
    };
    let basis = DMatrix::from_fn(side, side, |node, degree| mode(degree, points[node]));
    let inverse = basis.clone().try_inverse().expect("the modes are a basis");
    let matrix = basis * DMatrix::from_diagonal(&DVector::from_fn(side, |degree, _| kept(degree))) * inverse;
    Array2::from_shape_fn((side, side), |entry| matrix[entry])
}
