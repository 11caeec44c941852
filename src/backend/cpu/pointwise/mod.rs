//! Pointwise kernels, interpreted a block of points at a time so that the cost of each instruction
//! is spread over hundreds of values and the intermediates stay in the first cache.

mod code;
mod operations;
mod sites;

use super::contraction::Contraction;
use super::lanes::{LANES, Lanes, Real};
use super::memory::{Block, Memory, View};
use super::stage::{Work, active_lanes};
use crate::backend::{Domain, Field, Layout, Operand, Pointwise, Total, Width};
use crate::basis::Grid;
use code::{Code, Operation, Place};
use fearless_simd::{Level, Simd, dispatch};
use operations::{Span, Stream};
use sites::SiteTable;
use std::ops::Range;
use std::sync::Arc;

/// Lanes in a register.
const BLOCK: usize = 64;

/// How far ahead arrays are fetched, in lanes.
const AHEAD: usize = 2 * BLOCK;

/// A field of either width, as a kernel of width `T` meets it.
enum Array {
    Full(View<f64>, Layout),
    Single(View<f32>, Layout),
}

/// Evaluates `$body` with the view and layout of an [`Array`], whichever its width.
macro_rules! with_array {
    ($array:expr, ($view:ident, $layout:pat) => $body:expr) => {
        match $array {
            Array::Full($view, $layout) => $body,
            Array::Single($view, $layout) => $body,
        }
    };
}

/// Where a block lies.
#[derive(Clone, Copy)]
struct Cursor {
    component: usize,
    batch: usize,
    /// The first node; a block may run on into later batches if no operand minds.
    node: usize,
    length: usize,
    /// Lanes that are not padding.
    active: usize,
}

pub struct PointwiseWork<T> {
    code: Code,
    arrays: Vec<Array>,
    rows: usize,
    /// Nodes in a row; sites count as rows of one node.
    nodes: usize,
    components: usize,
    grid: Option<Grid>,
    sites: Option<Arc<SiteTable>>,
    totals: Vec<Total>,
    /// The derivative matrix and its transpose.
    derivatives: Option<[Contraction<T>; 2]>,
    weights: Vec<Lanes<T>>,
    /// The value of each instruction that is the same at all points, plain and in lanes.
    uniform_values: Vec<f64>,
    constants: Vec<Lanes<T>>,
    /// The arrays that each operation fetches ahead.
    ahead: Vec<[Option<usize>; 2]>,
    /// Whether blocks must end with their batch.
    within_batches: bool,
    level: Level,
}

impl<T: Real> PointwiseWork<T> {
    pub fn new(kernel: &Pointwise, memory: &mut Memory) -> Self {
        let code = Code::new(kernel);
        let (rows, nodes, grid, sites) = match &kernel.domain {
            Domain::All(extent) => (extent.rows, extent.nodes(), extent.grid(), None),
            Domain::Sites(sites) => {
                (sites.points.len(), 1, None, Some(memory.table(sites, || SiteTable::new(sites))))
            }
        };
        let array = |field: &Field| match field.width() {
            Width::Full => Array::Full(memory.view(*field), field.extent().layout),
            Width::Single => Array::Single(memory.view(*field), field.extent().layout),
        };
        let is_streamed = sites.is_none();
        let has_weights = code.tape.leaves().any(|leaf| *leaf == Operand::Weight);
        let per_element = code.fields.iter().any(|field| field.extent().layout == Layout::PerElement);
        let derivative = grid.filter(|_| !code.slopes.is_empty()).map(Grid::derivative);
        let weights = grid.filter(|_| has_weights).map_or(vec![], Grid::weights);
        Self {
            arrays: code.fields.iter().map(array).collect(),
            rows,
            nodes,
            components: kernel.components(),
            grid,
            sites,
            totals: kernel.totals.iter().map(|&(total, _)| total).collect(),
            ahead: code.prefetches(is_streamed),
            within_batches: grid.is_some() && (has_weights || per_element || derivative.is_some()),
            derivatives: derivative
                .map(|matrix| [Contraction::new(matrix.view()), Contraction::new(matrix.t())]),
            weights: weights.into_iter().map(|weight| [T::narrow(weight); LANES]).collect(),
            uniform_values: Vec::with_capacity(code.tape.instructions.len()),
            constants: vec![Default::default(); code.tape.instructions.len()],
            level: Level::new(),
            code,
        }
    }

    /// Fills the scratch memory behind the registers with the slopes of one batch.
    fn differentiate(&self, component: usize, batch: usize, scratch: &mut [Lanes<T>]) {
        let (Some(derivatives), Some(grid)) = (&self.derivatives, self.grid) else { return };
        let (widened, slopes) = scratch[self.code.registers * BLOCK..].split_at_mut(self.nodes);
        for (slope, output) in self.code.slopes.iter().zip(slopes.chunks_mut(self.nodes)) {
            let input = with_array!(&self.arrays[slope.array], (view, _) => {
                // SAFETY: the rules of the kernel forbid a store to a field whose slope it reads.
                let values = unsafe { view.batch(component, batch) };
                if size_of_val(values) == size_of_val(widened) {
                    bytemuck::cast_slice(values)
                } else {
                    let pairs = widened.as_flattened_mut().iter_mut().zip(values.as_flattened());
                    pairs.for_each(|(to, from)| *to = T::narrow(from.widen()));
                    &*widened
                }
            });
            derivatives[usize::from(slope.transposed)].store(input, output, grid.stride(slope.direction));
        }
    }

    #[inline(always)]
    fn stream_of<U: Real>(&self, view: &View<U>, layout: Layout, at: Cursor) -> Stream<U> {
        let start = view.start(at.component);
        if layout == Layout::PerElement && self.nodes > 1 {
            Stream::repeating(start.wrapping_add(at.batch))
        } else {
            Stream::running(start.wrapping_add(at.batch * self.nodes + at.node))
        }
    }

    #[inline(always)]
    fn stream(&self, place: Place, at: Cursor, scratch: *mut Lanes<T>) -> Stream<T> {
        match place {
            Place::Register(index) => Stream::running(scratch.wrapping_add(index * BLOCK)),
            Place::Constant(index) => {
                Stream::repeating(std::ptr::from_ref(&self.constants[index]).cast_mut())
            }
            Place::Weights => Stream::running(self.weights[at.node..].as_ptr().cast_mut()),
            Place::Slope(index) => Stream::running(
                scratch.wrapping_add(self.code.registers * BLOCK + (index + 1) * self.nodes + at.node),
            ),
            // `Code` names an array directly only if it has the kernel's width.
            Place::Array(index) => {
                with_array!(&self.arrays[index], (view, layout) => self.stream_of(view, *layout, at).cast())
            }
        }
    }

    /// Where an array will be read a little later, and the size of its lanes.
    #[inline(always)]
    fn later_block(&self, array: Option<usize>, at: Cursor, scratch: *mut Lanes<T>) -> (*const u8, usize) {
        let Some(array) = array else { return (scratch.cast(), 0) };
        with_array!(&self.arrays[array], (view, _) => {
            let start = view.start(at.component).wrapping_add(at.batch * self.nodes + at.node + AHEAD);
            (start.cast(), start.wrapping_add(1).addr() - start.addr())
        })
    }

    /// # Safety
    /// As for [`Work::run`]; `scratch` holds the registers and this batch's slopes.
    #[inline(always)]
    unsafe fn interpret<S: Simd>(&self, simd: S, at: Cursor, totals: &mut [f64], scratch: *mut Lanes<T>) {
        let sites = || {
            (
                self.sites.as_deref().expect("the kernel has sites"),
                at.batch * LANES..self.rows.min((at.batch + at.length) * LANES),
            )
        };
        for (operation, ahead) in self.code.operations.iter().zip(&self.ahead) {
            let (length, ahead) = (at.length, ahead.map(|array| self.later_block(array, at, scratch)));
            let span = Span { length, ahead };
            macro_rules! streams {
                ($($place:expr),*) => { [$(self.stream($place, at, scratch)),*] };
            }
            // SAFETY: `Plan` has checked that the fields cover the domain, a block lies inside this
            // task's batches, and registers are a block long.
            unsafe {
                match *operation {
                    Operation::Copy { to, from } => operations::convert(
                        self.stream(to, at, scratch),
                        self.stream(from, at, scratch),
                        span,
                    ),
                    Operation::Unary(operator, to, a) => {
                        operations::unary(simd, operator, streams![to, a], span)
                    }
                    Operation::Binary(operator, to, a, b) => {
                        operations::binary(simd, operator, streams![to, a, b], span)
                    }
                    Operation::Fused(form, to, a, b, c) => {
                        operations::fused(simd, form, streams![to, a, b, c], span)
                    }
                    Operation::Select(to, test, a, b) => {
                        operations::select(simd, streams![to, test, a, b], span)
                    }
                    Operation::Reduce { total, factors: (a, b) } => {
                        let reduce = self.totals[total].reduce;
                        let lanes = operations::reduce(simd, reduce, streams![a, b], span);
                        totals[total] = lanes[..at.active]
                            .iter()
                            .fold(totals[total], |all, lane| reduce.combine(all, lane.widen()));
                    }
                    Operation::Widen { to, array } => with_array!(&self.arrays[array], (view, layout) => {
                        operations::convert(self.stream(to, at, scratch), self.stream_of(view, *layout, at), span);
                    }),
                    Operation::Narrow { array, from } => with_array!(&self.arrays[array], (view, layout) => {
                        operations::convert(self.stream_of(view, *layout, at), self.stream(from, at, scratch), span);
                    }),
                    Operation::Gather { to, array, slope } => {
                        with_array!(&self.arrays[array], (view, layout) => {
                            let (table, range) = sites();

                            table.gather(range, view, at.component, *layout, slope, self.stream(to, at, scratch).numbers(length));
                        })
                    }
                    Operation::GatherWeights { to } => {
                        let (table, range) = sites();
                        table.weights(range, self.stream(to, at, scratch).numbers(length));
                    }
                    Operation::Scatter { array, from } => with_array!(&self.arrays[array], (view, _) => {
                        let (table, range) = sites();
                        table.scatter(range, view, at.component, self.stream(from, at, scratch));
                    }),
                }
            }
        }
    }
}

impl<T: Real> Work for PointwiseWork<T> {
    fn size(&self) -> (usize, usize) {
        let cost = if self.sites.is_some() { LANES } else { self.nodes };
        (self.rows.div_ceil(LANES), cost)
    }

    fn scratch_lanes(&self, _: usize) -> usize {
        self.code.registers * BLOCK + (self.code.slopes.len() + 1) * self.nodes
    }

    fn totals(&self) -> Vec<Total> {
        self.totals.clone()
    }

    fn prepare(&mut self, scalars: &[f64]) {
        let value =
            |operand: &Operand| if let Operand::Scalar(scalar) = operand { scalars[scalar.0] } else { 1.0 };
        self.code.tape.evaluate(&mut self.uniform_values, value);
        for (constant, &value) in self.constants.iter_mut().zip(&self.uniform_values) {
            *constant = [T::narrow(value); LANES];
        }
    }

    unsafe fn run(&self, batches: Range<usize>, totals: &mut [f64], scratch: &mut Block) {
        let scratch = &mut scratch.as_mut_lanes::<T>()[..self.scratch_lanes(0)];
        let mut batch = batches.start;
        while batch < batches.end {
            // A last batch with padding goes alone, so that reductions can leave the padding out.
            let full = (self.rows / LANES).min(batches.end).saturating_sub(batch);
            let span = if self.within_batches { 1 } else { full.max(1) };
            let active = active_lanes(self.rows, batch);
            for component in 0..self.components {
                self.differentiate(component, batch, scratch);
                for first in (0..span * self.nodes).step_by(BLOCK) {
                    let length = BLOCK.min(span * self.nodes - first);
                    let at = Cursor {
                        component,
                        batch: batch + first / self.nodes,
                        node: first % self.nodes,
                        length,
                        active,
                    };
                    // SAFETY: the caller's promise, and the scratch memory is long enough.
                    dispatch!(self.level, simd => unsafe { self.interpret(simd, at, totals, scratch.as_mut_ptr()) });
                }
            }
            batch += span;
        }
    }
}
