//! The derivatives of one element's map from the reference element.

use crate::basis::Grid;
use ndarray::Array2;

/// The Jacobian of an element and its cofactors, at the nodes of a grid.
#[derive(Clone, Debug)]
pub struct Metric {
    /// The determinant `J` of `dx_i/dr_a`, `[node]`.
    pub jacobian: Vec<f64>,
    /// `J dr_a/dx_i`, `[a][i][node]`. Row `a` times a face's weights is the outward area normal of
    /// face `2 a + 1`, and minus that of face `2 a`.
    pub cofactors: Vec<f64>,
}

impl Metric {
    /// Differentiates `coordinates`, `[axis][node]`, with the `derivative` matrix of `grid`.
    pub fn new(grid: Grid, derivative: &Array2<f64>, coordinates: &[f64]) -> Self {
        let nodes = grid.nodes();
        let tangents = tangents(grid, derivative, coordinates);
        let tangent = |a: usize, i: usize| &tangents[(a * grid.dimension + i) * nodes..][..nodes];

        let mut cofactors = Vec::with_capacity(tangents.len());
        for a in 0..grid.dimension {
            for i in 0..grid.dimension {
                if grid.dimension == 1 {
                    cofactors.resize(nodes, 1.0);
                } else if grid.dimension == 2 {
                    let sign = if a == i { 1.0 } else { -1.0 };
                    cofactors.extend(tangent(1 - a, 1 - i).iter().map(|slope| sign * slope));
                } else {
                    let (b, c, j, k) = ((a + 1) % 3, (a + 2) % 3, (i + 1) % 3, (i + 2) % 3);
                    let added = tangent(b, j).iter().zip(tangent(c, k));
                    let taken = tangent(b, k).iter().zip(tangent(c, j));
                    cofactors.extend(added.zip(taken).map(|((p, q), (r, s))| p * q - r * s));
                }
            }
        }

        let mut jacobian = vec![0.0; nodes];
        for (i, row) in cofactors.chunks(nodes).take(grid.dimension).enumerate() {
            jacobian.iter_mut().zip(row).zip(tangent(0, i)).for_each(|((sum, c), t)| *sum += c * t);
        }
        Self { jacobian, cofactors }
    }

    /// The length of row `a` of the cofactors: the area per unit of reference area, across `a`.
    pub(super) fn area_scale(&self, dimension: usize, a: usize, node: usize) -> f64 {
        let entry = |i| self.cofactors[(a * dimension + i) * self.jacobian.len() + node];
        (0..dimension).map(|i| entry(i) * entry(i)).sum::<f64>().sqrt()
    }
}

/// `dx_i/dr_a`, `[a][i][node]`.
fn tangents(grid: Grid, derivative: &Array2<f64>, coordinates: &[f64]) -> Vec<f64> {
    // Measuring from the first node keeps the digits of a small element far from the origin.
    let mut local = Vec::with_capacity(coordinates.len());
    for axis in coordinates.chunks(grid.nodes()) {
        local.extend(axis.iter().map(|x| x - axis[0]));
    }
    let mut tangents = vec![0.0; grid.dimension * local.len()];
    for (a, slopes) in tangents.chunks_mut(local.len()).enumerate() {
        macro_rules! unrolled {
            ($($side:literal)*) => {
                match grid.side {
                    $($side => differentiate::<$side>(derivative, &local, grid.stride(a), slopes),)*
                    _ => slopes.copy_from_slice(&crate::basis::contract(derivative, &local, grid.stride(a))),
                }
            };
        }
        unrolled!(2 3 4 5 6 7 8 9 10 11 12 13 14 15 16);
    }
    tangents
}

/// Differentiates along lines whose entries are `stride` apart, summing a whole row in registers.
fn differentiate<const SIDE: usize>(matrix: &Array2<f64>, values: &[f64], stride: usize, slopes: &mut [f64]) {
    let combine = |factors: &[f64; SIDE], rows: &[[f64; SIDE]], step: usize| {
        let mut sums = [0.0; SIDE];
        for k in 0..SIDE {
            let row = &rows[k * step];
            for i in 0..SIDE {
                sums[i] += factors[k] * row[i];
            }
        }
        sums
    };
    let (values, slopes) = (values.as_chunks::<SIDE>().0, slopes.as_chunks_mut::<SIDE>().0);
    let matrix = if stride == 1 { matrix.t() } else { matrix.view() };
    let matrix: [[f64; SIDE]; SIDE] = std::array::from_fn(|i| std::array::from_fn(|j| matrix[[i, j]]));
    if stride == 1 {
        slopes.iter_mut().zip(values).for_each(|(slope, line)| *slope = combine(line, &matrix, 1));
        return;
    }
    let step = stride / SIDE;
    for (block, slopes) in values.chunks(stride).zip(slopes.chunks_mut(stride)) {
        for (factors, slopes) in matrix.iter().zip(slopes.chunks_mut(step)) {
            for (offset, slope) in slopes.iter_mut().enumerate() {
                *slope = combine(factors, &block[offset..], step);
            }
        }
    }
}
