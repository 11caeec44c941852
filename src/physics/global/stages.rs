//! A step of a scheme that has stages.
//!
//! The boundaries' forcing is as stiff as diffusion itself. So its value at the start goes with the linear part, exactly,
//! and only its change is explicit.

use super::System;
use super::exponentials::Exponentials;
use super::group::Group;
use super::tableau::{Function, Stage, stages};
use crate::Result;
use crate::backend::{Field, Plan, Pointwise, Scalar, Term};
use crate::formula::{Expr, Symbol};
use crate::physics::{Context, Weights};

/// Data that use the fields, which in turn use them, are worked out again so many times.
const SWEEPS: usize = 3;

/// Arrays of modes, each with an entry for every unknown.
struct Memory {
    start: Vec<Field>,
    /// The forcing at the start, where there is any.
    forcing: Vec<Option<Field>>,
    rates: Vec<Vec<Field>>,
}

impl System<'_> {
    pub fn record_stages(
        &self,
        context: &mut Context,
        plan: &mut Plan,
        weights: &Weights<Scalar>,
    ) -> Result<()> {
        let (stages, length) =
            (stages(self.problem.time.scheme), context.uniform(&Expr::leaf(Symbol::Stride))?);
        self.tracked.iter().for_each(|tracked| tracked.record_shift(context, plan, weights));
        self.record_prescribed(context, plan, 1.0)?;
        self.record_data(context, plan, 1.0)?;
        for varying in self.unknowns.iter().flat_map(|unknown| &unknown.varying) {
            varying.record_coefficients(context, plan, 1.0, true)?;
        }
        let exponentials = self.record_exponentials(context, plan, &length)?;
        let mut memory = Memory {
            start: self.modal_fields(context)?,
            forcing: vec![None; self.unknowns.len()],
            rates: vec![],
        };
        self.record_modes(context, plan, |unknown| unknown.value, &memory.start)?;
        for (group, _) in self.groups.iter().zip(&exponentials) {
            for (&member, forcing) in group
                .members
                .iter()
                .zip(group.forcing(&self.unknowns))
                .filter(|(_, forcing)| !forcing.is_zero())
            {
                let field = self.unknowns[member].spectrum().field(&mut context.workspace)?;
                plan.assign("forcing", *memory.forcing[member].insert(field), forcing);
            }
        }

        for (index, stage) in stages.iter().enumerate() {
            let (lag, is_start) = (1.0 - stage.time, index == 0 && stage.linear == Function::One);
            if !is_start {
                for (number, group) in self.groups.iter().enumerate() {
                    self.record_stage(plan, group, (stage, exponentials.get(number)), &memory, &length);
                }
                self.record_constraints(context, plan, &|_| 1.0.into(), lag)?;
                self.record_data(context, plan, lag)?;
                self.record_nodes(context, plan, |_| true)?;
                for _ in (0..SWEEPS)
                    .filter(|_| self.unknowns.iter().any(|unknown| unknown.expansion.uses_fields()))
                {
                    self.record_data(context, plan, lag)?;
                    self.record_nodes(context, plan, |unknown| unknown.expansion.uses_fields())?;
                }
            }
            if index + 1 < stages.len() {
                let rates =
                    self.record_rates(context, plan, &memory, lag, (is_start, exponentials.is_empty()))?;
                memory.rates.push(rates);
            }
        }
        self.record_prescribed(context, plan, 0.0)
    }

    /// One for each group, unless the scheme needs none.
    fn record_exponentials(
        &self,
        context: &mut Context,
        plan: &mut Plan,
        length: &Term,
    ) -> Result<Vec<Exponentials>> {
        let mut all: Vec<Exponentials> = vec![];
        for (index, group) in
            self.groups.iter().enumerate().filter(|_| self.problem.time.scheme.is_exponential())
        {
            let (lead, argument) =
                (group.first(&self.unknowns), group.matrix(&self.unknowns).scaled(-length.clone()));
            let is_twin = |other: &usize| {
                index < self.velocity().len()
                    && std::ptr::eq(self.unknowns[*other].spectrum(), lead.spectrum())
            };
            all.push(match (0..index).find(is_twin) {
                Some(twin) => all[twin],
                None => Exponentials::record(&mut context.workspace, plan, lead.modes.extent(), &argument)?,
            });
        }
        Ok(all)
    }

    fn record_stage(
        &self,
        plan: &mut Plan,
        group: &Group,
        (stage, exponentials): (&Stage, Option<&Exponentials>),
        memory: &Memory,
        length: &Term,
    ) {
        let own =
            |fields: &[Field]| Vec::from_iter(group.members.iter().map(|&member| fields[member].term()));
        let apply = |function, vector: Vec<Term>| {
            exponentials.map_or(vector.clone(), |all| all.apply(function, &vector))
        };
        let forcing = group
            .members
            .iter()
            .map(|&member| memory.forcing[member].map_or(0.0.into(), Field::term))
            .collect();
        let mut parts = vec![match stage.linear {
            Function::HalfExp => (0.5, apply(Function::HalfPhi1, forcing)),
            _ => (1.0, apply(Function::Phi1, forcing)),
        }];
        for (weight, rates) in stage.weights.iter().zip(&memory.rates) {
            parts.extend(weight.iter().map(|&(factor, function)| (factor, apply(function, own(rates)))));
        }
        let mut kernel = Pointwise::over(group.first(&self.unknowns).modes.extent());
        for (row, (&member, start)) in
            group.members.iter().zip(apply(stage.linear, own(&memory.start))).enumerate()
        {
            kernel.store(
                self.unknowns[member].modes,
                start + length * parts.iter().map(|(factor, part)| &part[row] * *factor).sum::<Term>(),
            );
        }
        plan.launch("stage", kernel);
    }

    /// The modes of all that is explicit, at the fields as they stand.
    fn record_rates(
        &self,
        context: &mut Context,
        plan: &mut Plan,
        memory: &Memory,
        lag: f64,
        (is_start, is_all_explicit): (bool, bool),
    ) -> Result<Vec<Field>> {
        self.record_explicit(context, plan, lag)?;
        for unknown in &self.unknowns {
            let Some(varying) = &unknown.varying else { continue };
            varying.record_coefficients(context, plan, lag, false)?;
            let remainder = varying.record_remainder(context, plan, unknown.value)?;
            plan.assign("remainder", unknown.right_side, unknown.right_side - remainder);
        }
        let rates = self.modal_fields(context)?;
        self.record_modes(context, plan, |unknown| unknown.right_side, &rates)?;
        for group in &self.groups {
            let present = |&member: &usize| {
                if is_start { memory.start[member] } else { self.unknowns[member].modes }.term()
            };
            let linear = group
                .matrix(&self.unknowns)
                .scaled(f64::from(is_all_explicit))
                .apply(&Vec::from_iter(group.members.iter().map(present)));
            let mut kernel = Pointwise::over(rates[group.members[0]].extent());
            for ((&member, forcing), linear) in
                group.members.iter().zip(group.forcing(&self.unknowns)).zip(linear)
            {
                let taken = memory.forcing[member].map_or(0.0.into(), Field::term);
                kernel.store(rates[member], forcing - taken - linear - rates[member]);
            }
            plan.launch("rates", kernel);
        }
        Ok(rates)
    }
}
