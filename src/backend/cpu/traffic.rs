//! The bytes that a stage moves between memory and the cache.

use super::lanes::with_width;
use crate::backend::{Domain, Field, Kernel, Operand};
use std::collections::HashSet;

#[derive(Default)]
pub struct Traffic {
    /// The components, by array, that the stage has met and that it has written.
    met: HashSet<(usize, usize)>,
    written: HashSet<(usize, usize)>,
    pub bytes: u64,
}

impl Traffic {
    pub fn add(&mut self, kernel: &Kernel) {
        const INDEX: usize = size_of::<u32>();
        let (mut points, mut table) = (usize::MAX, 0);
        let (read, written): (Vec<Field>, Vec<Field>) = match kernel {
            Kernel::Pointwise(kernel) => {
                if let Domain::Sites(sites) = &kernel.domain {
                    (points, table) = (sites.points.len(), INDEX * sites.points.len());
                }
                (
                    kernel.tape().leaves().filter_map(Operand::field).collect(),
                    kernel.stores.iter().map(|store| store.0).collect(),
                )
            }
            Kernel::Assemble { field, sharing } => {
                (points, table) = (sharing.points.len(), INDEX * sharing.points.len());
                (vec![*field], vec![*field])
            }
            Kernel::Helmholtz(kernel) => {
                let factors = kernel.geometry.count - usize::from(kernel.mass.is_none());
                (vec![kernel.input, kernel.geometry.part(0, factors)], vec![kernel.output])
            }
            Kernel::Advect(kernel) => (vec![kernel.input, kernel.transport], vec![kernel.output]),
            Kernel::Resample(kernel) => (vec![kernel.input], vec![kernel.output]),
            Kernel::Schwarz(kernel) => {
                table = kernel.halo.as_ref().map_or(0, |halo| INDEX * halo.points.len());
                (vec![kernel.input, kernel.eigenvectors, kernel.eigenvalues], vec![kernel.output])
            }
            Kernel::Multiply(kernel) => {
                table = (INDEX + size(kernel.output)) * kernel.matrix.values.len();
                (vec![kernel.input], vec![kernel.output])
            }
            Kernel::Along(kernel) => (vec![kernel.input], vec![kernel.output]),
            Kernel::Update(_) => return,
        };
        self.bytes += table as u64;
        let bytes = |part: Field| (size(part) * points.min(part.extent().points())) as u64;
        for part in read.into_iter().flat_map(Field::components) {
            self.bytes += bytes(part) * u64::from(self.met.insert((part.array, part.first)));
        }
        for part in written.into_iter().flat_map(Field::components) {
            self.met.insert((part.array, part.first));
            self.bytes += bytes(part) * u64::from(self.written.insert((part.array, part.first)));
        }
    }
}

fn size(field: Field) -> usize {
    with_width!(field.width(), T => size_of::<T>())
}
