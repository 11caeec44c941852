//! `output = stiffness Dᵀ G D input + mass B input`
//!
//! The r and s directions go a slab at a time, so that their intermediates stay in the first cache.

use super::contraction::Contraction;
use super::lanes::{Lanes, Real, load, splat};
use super::memory::{Block, Memory, View, batches};
use super::stage::{Work, active_lanes};
use crate::backend::{Helmholtz, Total};
use fearless_simd::{Level, Simd, SimdBase, SimdFloat, dispatch};
use std::ops::Range;

pub struct HelmholtzWork<T> {
    kernel: Helmholtz,
    input: View<T>,
    output: View<T>,
    geometry: View<T>,
    derivative: Contraction<T>,
    transposed: Contraction<T>,
    /// The quadrature weights, if the geometry is given per element and so lacks them.
    weights: Option<Vec<T>>,
    stiffness: T,
    mass: T,
    level: Level,
}

/// One slab of a batch, with `D` reference directions.
struct Slab<'a, T, const D: usize> {
    batch: usize,
    nodes: Range<usize>,
    input: &'a [Lanes<T>],
    output: &'a mut [Lanes<T>],
    /// Derivatives on the way in, fluxes on the way out.
    slopes: [&'a mut [Lanes<T>]; D],
}

impl<T: Real> HelmholtzWork<T> {
    pub fn new(kernel: &Helmholtz, memory: &Memory) -> Self {
        let grid = kernel.output.grid();
        let derivative = grid.derivative();
        let compact = kernel.geometry.extent().grid().is_none();
        Self {
            kernel: kernel.clone(),
            input: memory.view(kernel.input),
            output: memory.view(kernel.output),
            geometry: memory.view(kernel.geometry),
            derivative: Contraction::new(derivative.view()),
            transposed: Contraction::new(derivative.t()),
            weights: compact.then(|| grid.weights().into_iter().map(T::narrow).collect()),
            stiffness: T::default(),
            mass: T::default(),
            level: Level::new(),
        }
    }

    /// Applies the operator to one component of one batch, and gives each lane's energy.
    fn apply(
        &self,
        batch: usize,
        component: usize,
        input: &[Lanes<T>],
        output: &mut [Lanes<T>],
        scratch: &mut [Lanes<T>],
    ) -> Lanes<f64> {
        let side = self.derivative.rows;
        if input.len() == side {
            let along = &mut scratch[..side];
            self.derivative.store(input, along, 1);
            let energy = self.fluxes(Slab { batch, nodes: 0..side, input, output, slopes: [&mut *along] });
            self.transposed.add_fetching(along, output, 1, &[]);
            return energy.map(T::widen);
        }
        let plane = side * side;
        let solid = input.len() > plane;
        let (along_r, scratch) = scratch.split_at_mut(plane);
        let (along_s, along_t) = scratch.split_at_mut(plane);
        let along_t = &mut along_t[..input.len()];
        if solid {
            self.derivative.store(input, along_t, plane);
        }
        let mut energy = Lanes::<f64>::default();
        for first in (0..input.len()).step_by(plane) {
            let nodes = first..first + plane;
            let (input, output) = (&input[nodes.clone()], &mut output[nodes.clone()]);
            // In 2D a batch is too small to repay the asking.
            let (ahead, count) =
                if solid { self.ahead(batch, component, first) } else { ([std::ptr::null(); 9], 0) };
            let share = |call: usize| &ahead[call * count / 4..(call + 1) * count / 4];
            self.derivative.store_fetching(input, along_r, 1, share(0));
            self.derivative.store_fetching(input, along_s, side, share(1));
            let part = if solid {
                let slopes = [&mut *along_r, &mut *along_s, &mut along_t[nodes.clone()]];
                self.fluxes(Slab { batch, nodes, input, output, slopes })
            } else {
                self.fluxes(Slab { batch, nodes, input, output, slopes: [&mut *along_r, &mut *along_s] })
            };
            energy.iter_mut().zip(part).for_each(|(sum, part)| *sum += part.widen());
            self.transposed.add_fetching(along_r, output, 1, share(2));
            self.transposed.add_fetching(along_s, output, side, share(3));
        }
        if solid {
            self.transposed.add_fetching(along_t, output, plane, &[]);
        }
        energy
    }

    /// The memory to fetch during the slab that starts at node `first`, and how many arrays that is in:
    /// the next slab's geometry and output, and a slab of the next batch's input.
    fn ahead(&self, batch: usize, component: usize, first: usize) -> ([*const Lanes<T>; 9], usize) {
        let (here, plane) = (batch * self.input.nodes + first, self.derivative.rows.pow(2));
        let is_streamed = self.weights.is_none() && component == 0;
        let factors =
            if is_streamed { self.geometry.components - usize::from(self.kernel.mass.is_none()) } else { 0 };
        let mut ahead = [self.input.start(component).cast_const().wrapping_add(here + self.input.nodes); 9];
        for factor in 0..factors {
            ahead[factor] = self.geometry.start(factor).wrapping_add(here + plane);
        }
        ahead[factors] = self.output.start(component).wrapping_add(here + plane);
        (ahead, factors + 2)
    }

    fn fluxes<const D: usize>(&self, slab: Slab<T, D>) -> Lanes<T> {
        if self.weights.is_some() {
            dispatch!(self.level, simd => self.weigh::<_, D, true>(simd, slab))
        } else {
            dispatch!(self.level, simd => self.weigh::<_, D, false>(simd, slab))
        }
    }

    /// Multiplies the slopes by `G`, and starts the output with the mass term.
    #[inline(always)]
    fn weigh<S: Simd, const D: usize, const COMPACT: bool>(&self, simd: S, slab: Slab<T, D>) -> Lanes<T> {
        let (length, entries) = (slab.nodes.len(), D * (D + 1) / 2);
        let mut geometry: [&[Lanes<T>]; 7] = [&[]; 7];
        for (component, factors) in geometry.iter_mut().enumerate().take(entries + 1) {
            // SAFETY: only this task could be writing this batch.
            let all = unsafe { self.geometry.batch(component, slab.batch) };
            *factors = if COMPACT { &all[..1] } else { &all[slab.nodes.start..][..length] };
        }
        let weights = self.weights.as_ref().map_or(&[][..], |weights| &weights[slab.nodes.start..][..length]);
        let (input, output) = (&slab.input[..length], &mut slab.output[..length]);
        let slopes = slab.slopes;
        assert!(slopes.iter().all(|slope| slope.len() == length));
        let (zero, has_mass) = (splat(simd, T::default()), self.kernel.mass.is_some());
        let (mut energy, mut mass_energy) = (zero, zero);
        for node in 0..length {
            let (at, weight) = if COMPACT { (0, weights[node]) } else { (node, T::narrow(1.0)) };
            let mut slope = [zero; D];
            let mut flux = [zero; D];
            for a in 0..D {
                slope[a] = load(simd, &slopes[a][node]);
                flux[a] = load(simd, &geometry[a][at]) * slope[a];
            }
            for a in 0..D {
                for b in a + 1..D {
                    let mixed = load(simd, &geometry[D + a + b - 1][at]);
                    flux[a] = mixed.mul_add(slope[b], flux[a]);
                    flux[b] = mixed.mul_add(slope[a], flux[b]);
                }
            }
            let mut product = zero;
            for a in 0..D {
                flux[a] *= splat(simd, self.stiffness * weight);
                product = flux[a].mul_add(slope[a], product);
                flux[a].store_array(&mut slopes[a][node]);
            }
            energy += product;
            let mut start = zero;
            if has_mass {
                let value = load(simd, &input[node]);
                start = load(simd, &geometry[entries][at]) * splat(simd, self.mass * weight) * value;
                mass_energy = start.mul_add(value, mass_energy);
            }
            start.store_array(&mut output[node]);
        }
        (energy + mass_energy).to_array()
    }
}

impl<T: Real> Work for HelmholtzWork<T> {
    fn size(&self) -> (usize, usize) {
        (batches(self.kernel.output.extent()), 2 * self.output.nodes)
    }

    fn scratch_lanes(&self, _: usize) -> usize {
        3 * self.output.nodes
    }

    fn totals(&self) -> Vec<Total> {
        self.kernel.energy.into_iter().collect()
    }

    fn prepare(&mut self, scalars: &[f64]) {
        self.stiffness = T::narrow(scalars[self.kernel.stiffness.0]);
        self.mass = T::narrow(self.kernel.mass.map_or(0.0, |mass| scalars[mass.0]));
    }

    unsafe fn run(&self, batches: Range<usize>, totals: &mut [f64], scratch: &mut Block) {
        for batch in batches {
            for component in 0..self.output.components {
                // SAFETY: this task owns the batch, and input and output are different arrays.
                let (input, output) =
                    unsafe { (self.input.batch(component, batch), self.output.batch_mut(component, batch)) };
                let energy = self.apply(batch, component, input, output, scratch.as_mut_lanes());
                if let Some(total) = totals.first_mut() {
                    *total +=
                        energy[..active_lanes(self.kernel.output.extent().rows, batch)].iter().sum::<f64>();
                }
            }
        }
    }
}
