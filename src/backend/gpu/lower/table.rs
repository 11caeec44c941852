//! The device's form of the tables that kernels follow. Each is cut to the part one dispatch needs.

use super::Target;
use crate::backend::{Halo, Sharing, Sites, Sparse, Width, numbers};
use crate::basis::Grid;
use ndarray::Array2;
use std::any::Any;
use std::f64::consts::TAU;
use std::ops::Range;
use std::sync::{Arc, Weak};

#[derive(Clone, Debug)]
pub enum Table {
    /// A range of sites.
    Sites(Arc<Sites>, Range<usize>),
    /// A range of a halo's points.
    Halo(Arc<Halo>, Range<usize>),
    /// A range of groups, laid out as `assemble.wgsl` says.
    Copies(Arc<Sharing>, Range<usize>),
    /// The offsets and columns of a range of rows.
    Pattern(Arc<Sparse>, Range<usize>),
    /// The entries of a range of rows.
    Values(Arc<Sparse>, Range<usize>, Width),
    /// The derivative matrices and weights of `pointwise.wgsl`.
    Basis(Grid, Width),
    /// A matrix by columns, in full width.
    Columns(Arc<Array2<f64>>),
    /// The cosine and the sine of each multiple of one turn over this count, in full width.
    Roots(usize),
}

/// Equal for tables of equal contents, for as long as their [`Owner`]s are kept.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum TableKey {
    Shared { address: usize, range: Range<usize>, width: Option<Width> },
    Basis(Grid, Width),
    Roots(usize),
}

/// Keeps a table's address from being used again, but not its contents in memory.
pub type Owner = Weak<dyn Any + Send + Sync>;

impl Table {
    pub fn key(&self) -> (TableKey, Option<Owner>) {
        let (owner, range): (Arc<dyn Any + Send + Sync>, _) = match self {
            Self::Sites(sites, range) => (sites.clone(), range),
            Self::Halo(halo, range) => (halo.clone(), range),
            Self::Copies(sharing, range) => (sharing.clone(), range),
            Self::Pattern(matrix, range) | Self::Values(matrix, range, _) => (matrix.clone(), range),
            Self::Columns(matrix) => (matrix.clone(), &(0..0)),
            Self::Basis(grid, width) => return (TableKey::Basis(*grid, *width), None),
            Self::Roots(count) => return (TableKey::Roots(*count), None),
        };
        let address = Arc::as_ptr(&owner).addr();
        (
            TableKey::Shared { address, range: range.clone(), width: self.width() },
            Some(Arc::downgrade(&owner)),
        )
    }

    /// The width of the entries, unless they are indices.
    pub(super) fn width(&self) -> Option<Width> {
        match *self {
            Self::Values(.., width) | Self::Basis(_, width) => Some(width),
            Self::Columns(_) | Self::Roots(_) => Some(Width::Full),
            _ => None,
        }
    }

    pub(super) fn bytes(&self, target: &Target) -> usize {
        let entries = match self {
            Self::Sites(_, range) | Self::Halo(_, range) => range.len(),
            Self::Copies(sharing, groups) => {
                span(&sharing.offsets, groups).len() + groups.len() - pairs(sharing, groups) + 1
            }
            Self::Pattern(matrix, rows) => rows.len() + 1 + span(&matrix.offsets, rows).len(),
            Self::Values(matrix, rows, _) => span(&matrix.offsets, rows).len(),
            Self::Basis(grid, _) => 2 * grid.side.pow(2) + grid.nodes(),
            Self::Columns(matrix) => matrix.len(),
            Self::Roots(count) => 2 * count,
        };
        entries * self.width().map_or(size_of::<u32>(), |width| target.size(width))
    }

    pub fn contents(&self, target: &Target) -> Vec<u8> {
        let words = |words: &[u32]| bytemuck::cast_slice(words).to_vec();
        match self {
            Self::Sites(sites, range) => words(&sites.points[range.clone()]),
            Self::Halo(halo, range) => words(&halo.points[range.clone()]),
            Self::Copies(sharing, groups) => words(&copies(sharing, groups)),
            Self::Pattern(matrix, rows) => {
                let entries = span(&matrix.offsets, rows);
                let offsets =
                    matrix.offsets[rows.start..=rows.end].iter().map(|at| at - entries.start as u32);
                words(&offsets.chain(matrix.columns[entries.clone()].iter().copied()).collect::<Vec<_>>())
            }
            Self::Values(matrix, rows, width) => {
                numbers::encode(&matrix.values[span(&matrix.offsets, rows)], *width, target.precision)
            }
            Self::Columns(matrix) => {
                numbers::encode(&Vec::from_iter(matrix.t().iter().copied()), Width::Full, target.precision)
            }
            Self::Roots(count) => {
                let angles = (0..*count).map(|index| TAU * index as f64 / *count as f64);
                let roots: Vec<f64> = angles.flat_map(|angle| [libm::cos(angle), libm::sin(angle)]).collect();
                numbers::encode(&roots, Width::Full, target.precision)
            }
            Self::Basis(grid, width) => {
                let derivative = grid.derivative();
                let matrices = derivative.t().into_iter().chain(&derivative).copied();
                numbers::encode(&matrices.chain(grid.weights()).collect::<Vec<_>>(), *width, target.precision)
            }
        }
    }
}

/// The entries of some consecutive rows of a compressed table.
pub(super) fn span(offsets: &[u32], rows: &Range<usize>) -> Range<usize> {
    offsets[rows.start] as usize..offsets[rows.end] as usize
}

/// How many of some groups have just two points.
pub(super) fn pairs(sharing: &Sharing, groups: &Range<usize>) -> usize {
    sharing.offsets[groups.start..=groups.end].windows(2).filter(|ends| ends[1] - ends[0] == 2).count()
}

fn copies(sharing: &Sharing, groups: &Range<usize>) -> Vec<u32> {
    let chosen = || groups.clone().map(|group| &sharing.points[span(&sharing.offsets, &(group..group + 1))]);
    let larger = || chosen().filter(|group| group.len() != 2);
    let mut table: Vec<u32> = chosen().filter(|group| group.len() == 2).flatten().copied().collect();
    let mut offset = table.len() + larger().count() + 1;
    table.push(offset as u32);
    for group in larger() {
        offset += group.len();
        table.push(offset as u32);
    }
    table.extend(larger().flatten());
    table
}
