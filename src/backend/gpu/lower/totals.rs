//! Reductions: each workgroup leaves a partial total, and the update kernel combines these.

use super::dispatch::Builder;
use super::{Lowering, Target};
use crate::backend::{Reduce, Total, Width};
use minijinja::{Value, context};

/// The places among the partials at which the next dispatch of a kernel leaves its totals.
pub(super) struct Partials(Vec<usize>);

impl Lowering<'_> {
    /// Makes room for the totals of a kernel with `groups` workgroups in all.
    pub(super) fn reserve(&mut self, totals: &[Total], groups: usize) -> Partials {
        let start = |&total: &Total| {
            // A kernel that is launched in two places leaves its totals in one.
            if self.regions.get(&total).is_none_or(|region| region.len() != groups) {
                self.regions.insert(total, self.partials..self.partials + groups);
                self.partials += groups;
            }
            self.regions[&total].start
        };
        Partials(totals.iter().map(start).collect())
    }
}

impl Partials {
    pub fn take(&mut self, builder: &mut Builder, groups: usize) {
        if !self.0.is_empty() {
            builder.partials(true);
        }
        for (index, start) in self.0.iter_mut().enumerate() {
            builder.argument(format!("partials{index}"), *start);
            *start += groups;
        }
    }
}

impl Target {
    /// As many of `wanted` invocations as workgroup memory can hold the totals of.
    pub(super) fn lanes_for_totals(&self, wanted: usize, totals: usize, width: Width) -> usize {
        wanted.min(1 << (self.workgroup_values(width) / totals.max(1)).max(1).ilog2())
    }
}

/// The variables of `common/totals.wgsl`.
pub(super) fn variables(builder: &Builder, totals: &[Total], lanes: usize) -> Value {
    let describe = |total: &Total| {
        let is_sum = total.reduce == Reduce::Sum;
        let empty = if is_sum { 0.0 } else { f64::from(f32::MIN) };
        context! { is_sum, empty => builder.target.literal(empty, builder.width) }
    };
    let fan = if lanes <= 16 || builder.target.software { lanes } else { lanes.isqrt() };
    context! { totals => totals.iter().map(describe).collect::<Value>(), fan }
}
