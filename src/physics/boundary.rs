//! Values and fluxes on boundaries, for any field.

use super::formulas::{Range, is_field};
use super::{Context, Place};
use crate::Result;
use crate::backend::{Field, Kernel, Plan, Sharing, Term, Width};
use crate::case::Formula;
use crate::space::{Space, Surface};
use std::sync::Arc;

/// Boundaries that share a condition, as all those of `default` do.
pub(super) struct Group<T> {
    pub condition: T,
    members: Vec<usize>,
}

impl<T> Group<T> {
    /// The boundaries for which `pick` gives a condition, grouped by the key that it gives too.
    pub fn all<'a, C>(conditions: &'a [C], pick: impl Fn(&'a C) -> Option<(&'a str, T)>) -> Vec<Self> {
        let mut groups: Vec<(&str, Self)> = vec![];
        for (boundary, (key, condition)) in
            conditions.iter().enumerate().filter_map(|(index, own)| Some((index, pick(own)?)))
        {
            match groups.iter_mut().find(|(known, _)| *known == key) {
                Some((_, group)) => group.members.push(boundary),
                None => groups.push((key, Self { condition, members: vec![boundary] })),
            }
        }
        groups.into_iter().map(|(_, group)| group).collect()
    }

    pub fn surface(&self, space: &Space) -> Surface {
        space.surface(|boundary| self.members.contains(&boundary))
    }

    /// The faces, in parts that a kernel can add to, each with its quadrature weights.
    pub fn layers(&self, context: &mut Context) -> Result<Vec<(Place, Field)>> {
        let weighted = |layer: Surface| {
            let place = Place::surface(&context.space, &layer, false);
            let area = place.upload(&mut context.workspace, 1, |sample, _| sample.weight)?;
            Ok((place, area))
        };
        self.surface(&context.space).layers().into_iter().map(weighted).collect()
    }
}

/// Every copy of the nodes of some faces: the points at which a value is given.
pub(super) struct Closure {
    pub place: Place,
    surface: Surface,
}

impl Closure {
    pub fn new(space: &Space, faces: &Surface) -> Self {
        let surface = space.closure(faces);
        Self { place: Place::surface(space, &surface, true), surface }
    }

    pub fn points(&self) -> impl Iterator<Item = usize> {
        self.surface.points.iter().map(|point| point.point)
    }

    pub fn record_zero(&self, plan: &mut Plan, target: Field) {
        if !self.place.is_empty() {
            let mut kernel = self.place.kernel();
            kernel.store(target, 0.0);
            plan.launch("boundary", kernel);
        }
    }

    /// Gives each component of `target` the value of its formula.
    pub fn record_values(
        &self,
        context: &mut Context,
        plan: &mut Plan,
        target: Field,
        formulas: &[Formula],
    ) -> Result<()> {
        if self.place.is_empty() {
            return Ok(());
        }
        let values =
            formulas.iter().map(|formula| context.bind_checked(plan, &self.place, formula, Range::Finite));
        let values = values.collect::<Result<Vec<_>>>()?;
        if formulas.iter().any(|formula| formula.uses(is_field)) {
            return self.record_means(context, plan, target, values);
        }
        self.record_stores(plan, target, values);
        Ok(())
    }

    /// As [`Self::record_values`], for terms that may differ between the copies of a node.
    pub fn record_means(
        &self,
        context: &mut Context,
        plan: &mut Plan,
        target: Field,
        values: Vec<Term>,
    ) -> Result<()> {
        let (space, shape) =
            (Arc::clone(&context.space), self.place.extent().shape(target.count, Width::Full));
        let points: Vec<usize> = self.points().collect();
        let mut sharing = Sharing { offsets: vec![0], points: vec![] };
        let mut shares = vec![1.0; points.len()];
        for group in space
            .numbering
            .sharing
            .groups()
            .filter(|group| points.binary_search(&(group[0] as usize)).is_ok())
        {
            sharing.points.extend(group);
            sharing.offsets.push(sharing.points.len() as u32);
            let sites = group.iter().filter_map(|&point| points.binary_search(&(point as usize)).ok());
            sites.for_each(|site| shares[site] = 1.0 / group.len() as f64);
        }
        // The values may use the target's slopes, so they cannot go straight into it.
        let (own, shares) = (
            context.workspace.allocate(shape)?,
            context.workspace.upload(shape.extent, Width::Full, &shares)?,
        );
        self.record_stores(plan, own, values);
        self.record_stores(plan, target, own.components().map(|own| own * shares).collect());
        plan.launch("boundary mean", Kernel::Assemble { field: target, sharing: Arc::new(sharing) });
        Ok(())
    }

    fn record_stores(&self, plan: &mut Plan, target: Field, values: Vec<Term>) {
        let mut kernel = self.place.kernel();
        kernel.stores.extend(target.components().zip(values));
        plan.launch("boundary", kernel);
    }
}
