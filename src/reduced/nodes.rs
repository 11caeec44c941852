//! Vectors on the host, with one entry for each node rather than for each of its copies.

use crate::space::Space;
use nalgebra::DVector;

pub type Vector = DVector<f64>;

pub struct Nodes {
    of_point: Vec<usize>,
    first_copies: Vec<usize>,
    /// One where a node is solved for, and zero where its value is given.
    free: Vector,
}

impl Nodes {
    pub fn new(space: &Space, is_fixed: &[bool]) -> Self {
        let (mut of_point, mut first_copies) = (vec![], vec![]);
        for point in 0..space.points() {
            let first = space.numbering.first_copy(point);
            if first == point {
                first_copies.push(point);
            }
            of_point.push(if first == point { first_copies.len() - 1 } else { of_point[first] });
        }
        let free = first_copies.iter().map(|&point| f64::from(!is_fixed[point])).collect::<Vec<_>>().into();
        Self { of_point, first_copies, free }
    }

    pub fn zeros(&self) -> Vector {
        Vector::zeros(self.free.len())
    }

    /// A continuous field.
    pub fn pick(&self, field: &[f64]) -> Vector {
        Vector::from_iterator(self.free.len(), self.first_copies.iter().map(|&point| field[point]))
    }

    /// Undoes [`Self::pick`].
    pub fn spread(&self, vector: &Vector) -> Vec<f64> {
        self.of_point.iter().map(|&node| vector[node]).collect()
    }

    /// The sums of each element's own integrals.
    pub fn assemble(&self, integrals: &[f64]) -> Vector {
        let mut sums = self.zeros();
        self.of_point.iter().zip(integrals).for_each(|(&node, integral)| sums[node] += integral);
        sums
    }

    /// Integrals that [`Self::assemble`] to `sums`.
    pub fn disassemble(&self, sums: &Vector) -> Vec<f64> {
        let mut integrals = vec![0.0; self.of_point.len()];
        self.first_copies.iter().zip(sums).for_each(|(&point, &sum)| integrals[point] = sum);
        integrals
    }

    /// With zeros where the value is given.
    pub fn masked(&self, vector: &Vector) -> Vector {
        vector.component_mul(&self.free)
    }
}
