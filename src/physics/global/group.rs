//! Unknowns that cross-diffusion couples. Each of their modes has a small matrix of its own.

use super::unknown::Unknown;
use crate::backend::Term;
use crate::solve::dot;

/// A small square matrix of terms, by rows.
#[derive(Clone)]
pub(super) struct Matrix(pub Vec<Vec<Term>>);

impl Matrix {
    pub fn from_fn(size: usize, entry: impl Fn(usize, usize) -> Term) -> Self {
        Self((0..size).map(|i| (0..size).map(|j| entry(i, j)).collect()).collect())
    }

    pub fn size(&self) -> usize {
        self.0.len()
    }

    pub fn entries(&self) -> impl Iterator<Item = &Term> {
        self.0.iter().flatten()
    }

    /// With so much added to its diagonal.
    pub fn shifted(&self, shift: impl Into<Term>) -> Self {
        let shift = shift.into();
        Self::from_fn(self.size(), |i, j| &self.0[i][j] + &shift * f64::from(i == j))
    }

    pub fn scaled(&self, factor: impl Into<Term>) -> Self {
        let factor = factor.into();
        Self::from_fn(self.size(), |i, j| &factor * &self.0[i][j])
    }

    pub fn plus(&self, other: &Self) -> Self {
        Self::from_fn(self.size(), |i, j| &self.0[i][j] + &other.0[i][j])
    }

    pub fn times(&self, other: &Self) -> Self {
        Self::from_fn(self.size(), |i, j| (0..self.size()).map(|k| &self.0[i][k] * &other.0[k][j]).sum())
    }

    pub fn apply(&self, vector: &[Term]) -> Vec<Term> {
        self.0.iter().map(|row| dot(row, vector)).collect()
    }

    /// By elimination without pivoting, which suits a matrix whose symmetric part is definite.
    pub fn solve(mut self, mut vector: Vec<Term>) -> Vec<Term> {
        let size = self.size();
        for pivot in 0..size {
            for row in (0..size).filter(|&row| row != pivot) {
                let factor = &self.0[row][pivot] / &self.0[pivot][pivot];
                self.0[row] =
                    (0..size).map(|column| &self.0[row][column] - &factor * &self.0[pivot][column]).collect();
                vector[row] = &vector[row] - factor * &vector[pivot];
            }
        }
        vector.into_iter().enumerate().map(|(row, value)| value / &self.0[row][row]).collect()
    }
}

/// Its modes obey `dc/dt = −matrix c + forcing`, and their explicit terms.
pub(super) struct Group {
    /// Positions among the unknowns. They have one spectrum.
    pub members: Vec<usize>,
}

impl Group {
    /// The fewest that leave no implicit term between two of them.
    pub fn all(unknowns: &[Unknown]) -> Vec<Self> {
        let mut labels: Vec<usize> = (0..unknowns.len()).collect();
        for (own, unknown) in unknowns.iter().enumerate() {
            for &(other, _) in &unknown.crossed {
                let (old, new) = (labels[own].max(labels[other]), labels[own].min(labels[other]));
                labels.iter_mut().filter(|label| **label == old).for_each(|label| *label = new);
            }
        }
        let group =
            |label| Self { members: (0..labels.len()).filter(|&index| labels[index] == label).collect() };
        (0..labels.len()).map(group).filter(|group| !group.members.is_empty()).collect()
    }

    pub fn first<'a>(&self, unknowns: &'a [Unknown]) -> &'a Unknown {
        &unknowns[self.members[0]]
    }

    /// The matrix of a mode with this `eigenvalue`, but for any spectral viscosity.
    pub fn matrix_at(&self, unknowns: &[Unknown], eigenvalue: &Term) -> Matrix {
        Matrix::from_fn(self.members.len(), |i, j| {
            let own = &unknowns[self.members[i]];
            let crossed = own.crossed.iter().filter(|(other, _)| *other == self.members[j]);
            if i == j { own.rate(eigenvalue) } else { crossed.map(|(_, factor)| factor * eigenvalue).sum() }
        })
    }

    pub fn matrix(&self, unknowns: &[Unknown]) -> Matrix {
        let spectrum = self.first(unknowns).spectrum();
        self.matrix_at(unknowns, &spectrum.eigenvalues.term()).shifted(&spectrum.damping)
    }

    /// What the boundaries' data add. The Laplacian itself meets their conditions with no data.
    pub fn forcing(&self, unknowns: &[Unknown]) -> Vec<Term> {
        let of_member = |own: &Unknown| {
            let crossed: Term =
                own.crossed.iter().map(|(other, factor)| factor * unknowns[*other].expansion.forcing()).sum();
            (&own.diffusivity + &own.hyperdiffusivity * own.spectrum().eigenvalues) * own.expansion.forcing()
                + crossed
        };
        self.members.iter().map(|&member| of_member(&unknowns[member])).collect()
    }
}
