//! Linear maps of one line of a grid.

use crate::space::Sparse;
use ndarray::{Array1, Array2};
use std::f64::consts::TAU;
use std::sync::Arc;

/// On lines of up to about so many points, a dense matrix beats a chain that has no FFT, one, or two of them.
/// `cargo bench --bench lines` measures it.
const LONGEST_DENSE: [usize; 3] = [0, 32, 96];

/// Waves are real numbers: the mean, and then the factors of the cosine and the sine of each wavenumber. Of an
/// even number of points, the last is the cosine that changes sign at each.
#[derive(Clone, Debug)]
pub enum Line {
    Dense(Arc<Array2<f64>>),
    Sparse {
        matrix: Arc<Sparse>,
        columns: usize,
    },
    /// An FFT, which keeps the first so many waves.
    ToWaves {
        points: usize,
        waves: usize,
    },
    ToPoints {
        points: usize,
        waves: usize,
    },
}

impl Line {
    pub fn sparse<Row: IntoIterator<Item = (usize, f64)>>(
        columns: usize,
        rows: impl IntoIterator<Item = Row>,
    ) -> Self {
        Self::Sparse { matrix: Arc::new(rows.into_iter().collect()), columns }
    }

    pub fn row(entries: impl IntoIterator<Item = f64>) -> Self {
        Array1::from_iter(entries).insert_axis(ndarray::Axis(0)).into()
    }

    pub fn column(entries: impl IntoIterator<Item = f64>) -> Self {
        Array1::from_iter(entries).insert_axis(ndarray::Axis(1)).into()
    }

    /// The lengths of its input and its output.
    pub fn lengths(&self) -> [usize; 2] {
        match *self {
            Self::Dense(ref matrix) => [matrix.ncols(), matrix.nrows()],
            Self::Sparse { ref matrix, columns } => [columns, matrix.rows()],
            Self::ToWaves { points, waves } => [points, waves],
            Self::ToPoints { points, waves } => [waves, points],
        }
    }

    pub fn matrix(&self) -> Array2<f64> {
        let [columns, rows] = self.lengths();
        let wave = |wave: usize, point: usize, points: usize| {
            let angle = TAU * (wave.div_ceil(2) * point % points) as f64 / points as f64;
            if wave > 0 && wave.is_multiple_of(2) { libm::sin(angle) } else { libm::cos(angle) }
        };
        match *self {
            Self::Dense(ref matrix) => Array2::clone(matrix),
            Self::Sparse { ref matrix, .. } => {
                let mut dense = Array2::zeros((rows, columns));
                (0..rows).for_each(|row| {
                    matrix.row(row).for_each(|(column, value)| dense[[row, column]] += value)
                });
                dense
            }
            Self::ToPoints { points, .. } => {
                Array2::from_shape_fn((rows, columns), |(i, j)| wave(j, i, points))
            }
            Self::ToWaves { points, .. } => Array2::from_shape_fn((rows, columns), |(i, j)| {
                let is_alone = (2 * i.div_ceil(2)).is_multiple_of(points);
                wave(i, j, points) * if is_alone { 1.0 } else { 2.0 } / points as f64
            }),
        }
    }

    fn is_fft(&self) -> bool {
        matches!(self, Self::ToWaves { .. } | Self::ToPoints { .. })
    }
}

impl From<Array2<f64>> for Line {
    fn from(matrix: Array2<f64>) -> Self {
        Self::Dense(Arc::new(matrix))
    }
}

/// Maps, one after another. There is at least one.
#[derive(Clone, Debug)]
pub struct Chain(pub Vec<Line>);

impl Chain {
    /// One dense matrix takes their place where that is faster.
    pub fn new(lines: impl IntoIterator<Item = Line>) -> Self {
        let chain = Self(lines.into_iter().collect());
        let longest = chain.0[0].lengths()[0].max(chain.0[chain.0.len() - 1].lengths()[1]);
        let is_short = longest <= LONGEST_DENSE[chain.0.iter().filter(|line| line.is_fft()).count()];
        if is_short { chain.matrix().into() } else { chain }
    }

    pub fn matrix(&self) -> Array2<f64> {
        self.0[1..].iter().fold(self.0[0].matrix(), |product, line| line.matrix().dot(&product))
    }
}

impl<T: Into<Line>> From<T> for Chain {
    fn from(line: T) -> Self {
        Self(vec![line.into()])
    }
}
