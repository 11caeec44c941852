//! Smoothed aggregation (Vaněk, Mandel and Brezina 1996): a coarser space for a sparse matrix.

use nalgebra_sparse::csr::CsrRow;
use nalgebra_sparse::{CooMatrix, CsrMatrix};

/// A coupling is strong if it is at least this part of its row's strongest. Multilinear elements
/// that are stretched couple across their corners with up to a quarter of it, which must not count.
const STRENGTH: f64 = 0.35;

/// The damping of the Jacobi step that smooths the aggregates.
const DAMPING: f64 = 2.0 / 3.0;

pub(super) fn entries<'a>(row: &'a CsrRow<f64>) -> impl Iterator<Item = (usize, f64)> + 'a {
    row.col_indices().iter().copied().zip(row.values().iter().copied())
}

pub(super) fn diagonal(matrix: &CsrMatrix<f64>) -> Vec<f64> {
    let own = |index| matrix.get_entry(index, index).map_or(0.0, |entry| entry.into_value());
    (0..matrix.nrows()).map(own).collect()
}

/// Each row's strong couplings, as positive numbers, the strongest first.
fn strong_couplings(matrix: &CsrMatrix<f64>) -> Vec<Vec<(usize, f64)>> {
    let strong = |(index, row): (usize, CsrRow<f64>)| {
        let mut couplings: Vec<_> = entries(&row)
            .filter(|&(column, value)| column != index && value < 0.0)
            .map(|(column, value)| (column, -value))
            .collect();
        couplings.sort_by(|a, b| b.1.total_cmp(&a.1));
        let least = couplings.first().map_or(0.0, |strongest| STRENGTH * strongest.1);
        couplings.retain(|coupling| coupling.1 >= least);
        couplings
    };
    matrix.row_iter().enumerate().map(strong).collect()
}

/// Each unknown's aggregate, and their number. An unknown with no couplings has none: the smoother
/// alone deals with it.
fn aggregates(couplings: &[Vec<(usize, f64)>]) -> (Vec<Option<usize>>, usize) {
    let (mut seeded, mut count) = (vec![None; couplings.len()], 0);
    for (root, neighbours) in couplings.iter().enumerate() {
        let members = || neighbours.iter().map(|&(neighbour, _)| neighbour).chain([root]);
        if !neighbours.is_empty() && members().all(|member| seeded[member].is_none()) {
            members().for_each(|member| seeded[member] = Some(count));
            count += 1;
        }
    }
    // Whatever was passed over has a neighbour in an aggregate, and joins the most strongly coupled.
    let joined = |(own, neighbours): (&Option<usize>, &Vec<(usize, f64)>)| {
        own.or_else(|| neighbours.iter().find_map(|&(neighbour, _)| seeded[neighbour]))
    };
    (seeded.iter().zip(couplings).map(joined).collect(), count)
}

/// The matrix from the coarser space to that of `matrix`. It has at most half as many columns as
/// rows, and keeps constants wherever the rows of `matrix` sum to zero.
pub(super) fn prolongation(matrix: &CsrMatrix<f64>) -> CsrMatrix<f64> {
    let couplings = strong_couplings(matrix);
    let (aggregate, count) = aggregates(&couplings);
    let mut prolongation = CooMatrix::new(matrix.nrows(), count.max(1));
    for (index, (row, couplings)) in matrix.row_iter().zip(&couplings).enumerate() {
        let Some(own) = aggregate[index] else { continue };
        // Weak couplings move to the diagonal.
        let diagonal = couplings.iter().map(|coupling| coupling.1).sum::<f64>()
            + row.values().iter().sum::<f64>().max(0.0);
        prolongation.push(index, own, 1.0 - DAMPING);
        for &(neighbour, coupling) in couplings {
            prolongation.push(index, aggregate[neighbour].unwrap_or(own), DAMPING * coupling / diagonal);
        }
    }
    CsrMatrix::from(&prolongation)
}
