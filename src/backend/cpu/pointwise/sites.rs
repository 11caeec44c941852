//! Reading and writing fields at scattered points.

use super::super::lanes::{LANES, Real};
use super::super::memory::{View, address};
use super::operations::Stream;
use crate::backend::{Layout, Sites};
use crate::basis::Grid;
use std::ops::Range;

pub struct SiteTable {
    grid: Grid,
    addresses: Vec<u32>,
    /// Each site's position along r, s and t.
    indices: Vec<[u8; 3]>,
    weights: Vec<f64>,
    /// The derivative matrix and its transpose, by rows.
    derivatives: [Vec<f64>; 2],
}

impl SiteTable {
    /// The table and its size in bytes.
    pub fn new(sites: &Sites) -> (Self, usize) {
        let (grid, derivative) = (sites.grid, sites.grid.derivative());
        let points = sites.points.iter().map(|&point| point as usize);
        let table = Self {
            grid,
            addresses: points.clone().map(|point| address(point, grid.nodes()) as u32).collect(),
            indices: points
                .map(|point| [0, 1, 2].map(|a| grid.index(point % grid.nodes(), a) as u8))
                .collect(),
            weights: grid.weights(),
            derivatives: [derivative.iter().copied().collect(), derivative.t().iter().copied().collect()],
        };
        (table, 7 * sites.points.len())
    }

    pub fn weights<T: Real>(&self, sites: Range<usize>, output: &mut [T]) {
        for (value, &address) in output.iter_mut().zip(&self.addresses[sites]) {
            *value = T::narrow(self.weights[address as usize / LANES % self.weights.len()]);
        }
    }

    /// Reads a field's values, or its slopes along a direction, transposed or not.
    ///
    /// # Safety
    /// The field covers the sites, and no other task writes the points read.
    pub unsafe fn gather<U: Real, T: Real>(
        &self,
        sites: Range<usize>,
        field: &View<U>,
        component: usize,
        layout: Layout,
        slope: Option<(usize, bool)>,
        output: &mut [T],
    ) {
        let start = field.start(component).cast::<U>();
        // SAFETY: the caller's promise.
        let value = |address: usize| unsafe { *start.add(address) }.widen();
        let addresses = self.addresses[sites.clone()].iter().map(|&address| address as usize);
        let outputs = output.iter_mut().zip(addresses);
        match (slope, layout) {
            (Some((direction, transposed)), _) => {
                let (side, stride) = (self.grid.side, self.grid.stride(direction) * LANES);
                for ((result, address), indices) in outputs.zip(&self.indices[sites]) {
                    let index = usize::from(indices[direction]);
                    let row = &self.derivatives[usize::from(transposed)][index * side..][..side];
                    let line = (0..side).map(|j| value(address - index * stride + j * stride));
                    *result = T::narrow(row.iter().zip(line).map(|(entry, value)| entry * value).sum());
                }
            }
            (None, Layout::PerElement) => {
                let batch = self.grid.nodes() * LANES;
                outputs.for_each(|(result, address)| {
                    *result = T::narrow(value(address / batch * LANES + address % LANES))
                });
            }
            (None, _) => outputs.for_each(|(result, address)| *result = T::narrow(value(address))),
        }
    }

    /// # Safety
    /// The field covers the sites, no other task touches them, and `values` is as long as they are.
    pub unsafe fn scatter<U: Real, T: Real>(
        &self,
        sites: Range<usize>,
        field: &View<U>,
        component: usize,
        values: Stream<T>,
    ) {
        let start = field.start(component).cast::<U>();
        for (site, &address) in self.addresses[sites].iter().enumerate() {
            // SAFETY: the caller's promise.
            unsafe {
                *start.add(address as usize) = U::narrow(values.get(site / LANES)[site % LANES].widen())
            };
        }
    }
}
