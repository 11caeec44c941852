//! Fits a pointwise kernel to the device's bindings, by sending its surplus arrays through one
//! scratch array: inputs are packed by earlier passes, and results unpacked by later ones.

use super::Lowering;
use super::pointwise::needs_basis;
use super::tape::distinct;
use crate::Result;
use crate::backend::{Domain, Extent, Field, Operand, Pointwise, Term};
use std::collections::HashMap;

impl Lowering<'_> {
    /// Kernels that do between them what `kernel` does.
    pub(super) fn within_bindings(&mut self, kernel: &Pointwise) -> Result<Vec<Pointwise>> {
        let at_sites = matches!(kernel.domain, Domain::Sites(_));
        let tables = [at_sites, needs_basis(kernel), !kernel.totals.is_empty()];
        let room = self.target.bindings().saturating_sub(tables.iter().filter(|&&bound| bound).count());
        // Stored arrays come first, since to move one costs a pass more.
        let stored = kernel.stores.iter().map(|&(field, _)| field);
        let arrays = distinct(stored.chain(kernel.fields()).map(|field| field.array));
        if arrays.len() <= room || room < 2 {
            return Ok(vec![kernel.clone()]);
        }
        let beside_scratch = room - 1;
        let is_surplus = |field: Field| arrays[beside_scratch..].contains(&field.array);

        let tape = kernel.tape();
        let mut inputs: Vec<(Operand, Field)> = tape
            .leaves()
            .filter_map(|&leaf| Some((leaf, leaf.field().filter(|&field| is_surplus(field))?)))
            .collect();
        inputs.sort_by_key(|(_, field)| (field.count, field.array));
        let outputs = kernel.stores.iter().map(|&(field, _)| field).filter(|&field| is_surplus(field));
        let components = inputs.iter().map(|&(_, field)| field).chain(outputs).map(|field| field.count).sum();
        let extent = match &kernel.domain {
            Domain::All(extent) => *extent,
            Domain::Sites(sites) => Extent::list(sites.points.len()),
        };
        let scratch = (self.scratch)(extent.shape(components, kernel.width()))?;
        let mut used = 0;
        let mut stand_in = |field: Field| {
            used += field.count;
            scratch.part(used - field.count, field.count)
        };

        let mut packed = HashMap::new();
        let mut packing = Copies::new(kernel, beside_scratch);
        for (leaf, field) in inputs {
            let place = stand_in(field);
            packed.insert(leaf, Operand::Value(place));
            packing.add(field.array, place, Term::leaf(leaf));
        }
        let rewrite = |term: &Term| term.substitute(|leaf| Term::leaf(*packed.get(leaf).unwrap_or(leaf)));
        let mut main = Pointwise { domain: kernel.domain.clone(), stores: vec![], totals: vec![] };
        main.totals.extend(kernel.totals.iter().map(|(total, term)| (*total, rewrite(term))));
        let mut unpacking = Copies::new(kernel, beside_scratch);
        for &(field, ref term) in &kernel.stores {
            let place = if is_surplus(field) { stand_in(field) } else { field };
            main.store(place, rewrite(term));
            if place != field {
                unpacking.add(field.array, field, place.term());
            }
        }
        Ok(packing.passes.into_iter().chain([main]).chain(unpacking.passes).collect())
    }
}

/// Copies to or from the scratch array, in as few passes as the bindings allow.
struct Copies {
    domain: Domain,
    most_arrays: usize,
    passes: Vec<Pointwise>,
    /// The arrays of the last pass, the scratch array apart.
    arrays: Vec<usize>,
}

impl Copies {
    fn new(kernel: &Pointwise, most_arrays: usize) -> Self {
        Self { domain: kernel.domain.clone(), most_arrays, passes: vec![], arrays: vec![] }
    }

    fn add(&mut self, array: usize, to: Field, from: Term) {
        let has_room = self.arrays.contains(&array) || self.arrays.len() < self.most_arrays;
        match self.passes.last_mut() {
            Some(pass) if has_room && pass.stores[0].0.count == to.count => pass.stores.push((to, from)),
            _ => {
                self.arrays.clear();
                self.passes.push(Pointwise {
                    domain: self.domain.clone(),
                    stores: vec![(to, from)],
                    totals: vec![],
                });
            }
        }
        if !self.arrays.contains(&array) {
            self.arrays.push(array);
        }
    }
}
