//! The levels below the spectral elements: sparse matrices on the vertices and on their aggregates.
//!
//! Where ranks share a mesh, each has all of these levels.

use super::cycle::{Level, Rung, Smoothed, multiply, rough};
use super::{Model, aggregation};
use crate::Result;
use crate::backend::{Extent, Field, Plan, Pointwise, Sparse, Term, Width};
use crate::solve::Workspace;
use crate::space::Space;
use nalgebra::DMatrix;
use nalgebra_sparse::{CooMatrix, CsrMatrix};
use std::sync::Arc;

/// A dense inverse of this size costs about as much to apply as the levels it replaces.
const LARGEST_INVERTED: usize = 400;

/// Of the smoothing polynomial.
const DEGREE: usize = 3;

struct AlgebraicLevel {
    matrix: Arc<Sparse>,
    inverse_diagonal: Field,
    restriction: Arc<Sparse>,
    prolongation: Arc<Sparse>,
}

/// The rungs from the order-1 space `vertices` down; `quadrature` integrates their matrix.
pub(super) fn rungs(
    workspace: &mut Workspace,
    quadrature: &Space,
    vertices: &Space,
    model: &Model,
) -> Result<Vec<Rung>> {
    let all = vertices.mesh.share().map(|share| Space::new(&share.whole, 1)).transpose()?;
    let whole = all.as_ref().unwrap_or(vertices);
    let fixed = whole.touches(model.is_fixed);
    let mut unknowns: Vec<Option<usize>> = vec![];
    let mut count = 0;
    for (point, &fixed) in fixed.iter().enumerate() {
        let first = whole.numbering.first_copy(point);
        unknowns.push(if first < point { unknowns[first] } else { (!fixed).then_some(count) });
        count += usize::from(first == point && !fixed);
    }
    // One idle unknown stands in where every vertex is fixed, since arrays cannot be empty.
    let size = count.max(1);
    let mut entries = CooMatrix::new(size, size);
    let corners = vertices.grid.nodes();
    let matrices = quadrature.corner_matrices(&quadrature.helmholtz_factors(), model.coefficients);
    let mut all_entries = vec![0.0; whole.points() * corners];
    for (element, matrix) in
        matrices.into_iter().enumerate().filter(|&(element, _)| vertices.mesh.is_own(element))
    {
        all_entries[vertices.mesh.number(element) * corners * corners..]
            .iter_mut()
            .zip(matrix)
            .for_each(|(entry, value)| *entry = value);
    }
    vertices.mesh.team().into_iter().for_each(|team| team.add(&mut all_entries));
    for (unknowns, matrix) in unknowns.chunks(corners).zip(all_entries.chunks(corners * corners)) {
        for (entry, &value) in matrix.iter().enumerate() {
            if let (Some(row), Some(column)) = (unknowns[entry / corners], unknowns[entry % corners]) {
                entries.push(row, column, value);
            }
        }
    }
    let mut matrix = CsrMatrix::from(&entries);

    // At the top of a cycle the residual comes assembled; further down, element by element.
    let shares = (quadrature.grid == vertices.grid).then(|| vertices.numbering.shares());
    let unknowns: Vec<_> = (0..vertices.points()).map(|point| unknowns[vertices.number(point)]).collect();
    let mut copies = vec![vec![]; size];
    for (point, unknown) in unknowns.iter().enumerate() {
        if let Some(unknown) = *unknown {
            copies[unknown].push((point, shares.as_ref().map_or(1.0, |shares| shares[point])));
        }
    }
    let [residual, answer] = vectors(workspace, Extent::on_grid(vertices.elements(), vertices.grid))?;
    let up = unknowns.iter().map(|unknown| unknown.map(|unknown| (unknown, 1.0))).collect();
    let mut rungs = vec![Rung::Renumbered {
        residual,
        answer,
        down: Arc::new(copies.into_iter().collect()),
        up: Arc::new(up),
    }];

    while matrix.nrows() > LARGEST_INVERTED {
        let (size, prolongation) = (matrix.nrows(), aggregation::prolongation(&matrix));
        let restriction = prolongation.transpose();
        let inverse_diagonal: Vec<f64> = aggregation::diagonal(&matrix).into_iter().map(f64::recip).collect();
        let level = AlgebraicLevel {
            matrix: table(&matrix),
            inverse_diagonal: workspace.upload(Extent::list(size), Width::Single, &inverse_diagonal)?,
            restriction: table(&restriction),
            prolongation: table(&prolongation),
        };
        let start: Vec<f64> = (0..size).map(rough).collect();
        rungs.push(Rung::Smoothed(Smoothed::new(
            workspace,
            format!("{size} unknowns"),
            Box::new(level),
            DEGREE,
            &start,
        )?));
        matrix = &restriction * &(&matrix * &prolongation);
    }
    let [residual, answer] = vectors(workspace, Extent::list(matrix.nrows()))?;
    let singular = !vertices.mesh.anywhere(model.has_mass()) && !fixed.contains(&true);
    rungs.push(Rung::Inverted { residual, answer, inverse: Arc::new(invert(&matrix, singular)) });
    Ok(rungs)
}

fn vectors(workspace: &mut Workspace, extent: Extent) -> Result<[Field; 2]> {
    let shape = extent.shape(1, Width::Single);
    Ok([workspace.allocate(shape)?, workspace.allocate(shape)?])
}

fn table(matrix: &CsrMatrix<f64>) -> Arc<Sparse> {
    Arc::new(matrix.row_iter().map(|row| aggregation::entries(&row).collect::<Vec<_>>()).collect())
}

/// The inverse; for a matrix whose null space is the constants, an inverse on all the rest.
fn invert(matrix: &CsrMatrix<f64>, singular: bool) -> Sparse {
    let (mut dense, size) = (DMatrix::from(matrix), matrix.nrows());
    if singular {
        let diagonal = dense.diagonal();
        dense += &diagonal * diagonal.transpose() / diagonal.sum();
    }
    // A lone vertex that is fixed, or that is its own neighbour all round, has nothing to add.
    let inverse = dense
        .cholesky()
        .filter(|_| !(singular && size == 1))
        .map_or(DMatrix::zeros(size, size), |factors| factors.inverse());
    inverse.column_iter().map(|column| column.iter().copied().enumerate().collect::<Vec<_>>()).collect()
}

impl Level for AlgebraicLevel {
    fn extent(&self) -> Extent {
        self.inverse_diagonal.extent()
    }

    fn apply(&self, plan: &mut Plan, input: Field, output: Field) {
        multiply(plan, "matrix", &self.matrix, input, output);
    }

    fn relax(&self, _: &mut Plan, _: &mut Pointwise, _: Field, value: Term) -> Term {
        self.inverse_diagonal * value
    }

    fn restrict(&self, plan: &mut Plan, residual: Field, direction: Field, spare: Field, coarse: Field) {
        self.apply(plan, direction, spare);
        plan.assign("residual", spare, residual - spare);
        multiply(plan, "restrict", &self.restriction, spare, coarse);
    }

    fn prolong(&self, plan: &mut Plan, coarse: Field, spare: Field) -> Term {
        multiply(plan, "prolong", &self.prolongation, coarse, spare);
        spare.term()
    }
}
