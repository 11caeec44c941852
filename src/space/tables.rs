//! Index tables that kernels follow. They name points as `row * nodes + node`; a back end
//! translates each table to its own layout once.

use crate::basis::Grid;

/// Groups of two or more points that are copies of one node. No point is in two groups.
#[derive(Clone, Debug)]
pub struct Sharing {
    /// Group `g` is `points[offsets[g]..offsets[g + 1]]`, ascending.
    pub offsets: Vec<u32>,
    pub points: Vec<u32>,
}

impl Sharing {
    pub fn groups(&self) -> impl Iterator<Item = &[u32]> {
        self.offsets.windows(2).map(|ends| &self.points[ends[0] as usize..ends[1] as usize])
    }
}

impl<Group: IntoIterator<Item = usize>> FromIterator<Group> for Sharing {
    fn from_iter<I: IntoIterator<Item = Group>>(groups: I) -> Self {
        let mut sharing = Self { offsets: vec![0], points: vec![] };
        for group in groups {
            sharing.points.extend(group.into_iter().map(|point| point as u32));
            sharing.offsets.push(sharing.points.len() as u32);
        }
        sharing
    }
}

/// Some points of a grid, ascending. A point may repeat only if nothing is stored to it.
#[derive(Clone, Debug)]
pub struct Sites {
    pub grid: Grid,
    pub points: Vec<u32>,
}

/// For `[element][face][face node]`, the point one layer inside the neighbour. Face `2 a + side`
/// is the low or high end of direction `a`; its nodes are in the element's own order.
#[derive(Clone, Debug)]
pub struct Halo {
    pub points: Vec<u32>,
}

impl Halo {
    /// Stands where a face has no neighbour, and reads as zero.
    pub const NONE: u32 = u32::MAX;
}

/// A matrix in compressed rows.
#[derive(Clone, Debug)]
pub struct Sparse {
    /// Row `i` has the entries `offsets[i]..offsets[i + 1]`.
    pub offsets: Vec<u32>,
    pub columns: Vec<u32>,
    pub values: Vec<f64>,
}

impl Sparse {
    pub fn rows(&self) -> usize {
        self.offsets.len() - 1
    }

    /// The columns and values of one row.
    pub fn row(&self, row: usize) -> impl Iterator<Item = (usize, f64)> + Clone + '_ {
        (self.offsets[row] as usize..self.offsets[row + 1] as usize)
            .map(|k| (self.columns[k] as usize, self.values[k]))
    }
}

impl<Row: IntoIterator<Item = (usize, f64)>> FromIterator<Row> for Sparse {
    fn from_iter<I: IntoIterator<Item = Row>>(rows: I) -> Self {
        let mut matrix = Self { offsets: vec![0], columns: vec![], values: vec![] };
        for row in rows {
            for (column, value) in row {
                matrix.columns.push(column as u32);
                matrix.values.push(value);
            }
            matrix.offsets.push(matrix.columns.len() as u32);
        }
        matrix
    }
}
