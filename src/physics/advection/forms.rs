//! The forms of the advection term. They agree for a smooth velocity that is free of divergence, and differ
//! in what they conserve when it is not resolved.

use super::{Advection, in_plane, record_weighted_refinement};
use crate::Result;
use crate::backend::{Field, Plan, Pointwise, Resample, Term, Width};
use crate::case::AdvectionForm;
use crate::physics::{Calculus, Context, Tracked};
use crate::solve::{Rings, dot, terms};

impl Advection {
    /// Puts the advection term of a tracked field in its right side. `carrier` is the velocity whose
    /// transport was recorded last.
    pub(in crate::physics) fn record_in_form(
        &self,
        context: &mut Context,
        plan: &mut Plan,
        form: AdvectionForm,
        carrier: Field,
        tracked: &Tracked,
    ) -> Result<()> {
        let (input, output, dimension) = (tracked.value, tracked.right_side, context.space.dimension());
        let is_velocity = input.count > 1;
        // The part of the term that is in divergence form.
        let conserved = match form {
            AdvectionForm::Conservative => 1.0,
            AdvectionForm::SkewSymmetric => 0.5,
            AdvectionForm::Convective | AdvectionForm::Rotational => 0.0,
        };
        if form == AdvectionForm::Rotational && is_velocity {
            self.record_rotational(context, plan, input.part(0, dimension), output.part(0, dimension))?;
            input
                .components()
                .zip(output.components())
                .skip(dimension)
                .for_each(|(swirl, term)| self.record(plan, swirl, term));
        } else {
            self.record(plan, input, output);
        }
        if conserved > 0.0 {
            for (input, output) in input.components().zip(output.components()) {
                self.record_conserved(context, plan, conserved, input, output)?;
            }
        }
        if let Some(Rings { length, curvature }) = context.calculus.rings {
            let mut turning: Vec<Term> =
                input.components().map(|own| own * conserved * carrier.component(1)).collect();
            if input.count > dimension {
                turning[1] = &turning[1] - carrier.component(2) * input.component(2);
                turning[2] = &turning[2] + carrier.component(2) * input.component(1);
            }
            let mut kernel = context.volume.kernel();
            for (target, turning) in output.components().zip(turning) {
                kernel.store(target, length * target + context.discretisation.mass() * curvature * turning);
            }
            plan.launch("rings", kernel);
        }
        Ok(())
    }

    /// Turns a `part` of the convective term in `output` into `∇ · (u input)`.
    fn record_conserved(
        &self,
        context: &mut Context,
        plan: &mut Plan,
        part: f64,
        input: Field,
        output: Field,
    ) -> Result<()> {
        let divergence =
            |flux: Field| flux.components().enumerate().map(|(a, flux)| flux.slope(a)).sum::<Term>();
        let Some(on_nodes) = self.on_nodes else {
            let [flux] = context.workspace.temporaries(self.transport.shape, 1)?;
            plan.assign("flux", flux, self.transport * input / Calculus::weight());
            plan.assign(
                "conserve",
                output,
                output * (1.0 - part) + part * Calculus::weight() * divergence(flux),
            );
            return Ok(());
        };
        // Where the integrals are exact, so is the product rule.
        let [spare] = context.workspace.temporaries(input.extent().shape(1, Width::Full), 1)?;
        let [spread, product] =
            context.workspace.temporaries(self.transport.extent().shape(1, Width::Full), 0)?;
        plan.assign("spread", spare, part * divergence(on_nodes));
        record_weighted_refinement(plan, spare, spread);
        record_refinement(plan, input, product);
        plan.assign("product", product, product * spread);
        record_integrals(plan, product, spare);
        plan.assign("conserve", output, output + spare);
        Ok(())
    }

    /// `ω × u + ∇ |u|²/2`. The gradient stays here, so that the pressure keeps its meaning.
    fn record_rotational(
        &self,
        context: &mut Context,
        plan: &mut Plan,
        velocity: Field,
        output: Field,
    ) -> Result<()> {
        let (count, nodes, fine) = (velocity.count, velocity.extent(), self.transport.extent());
        let pairs: Vec<(usize, usize)> = (0..count).flat_map(|j| (0..j).map(move |i| (i, j))).collect();
        let Context { workspace, calculus, .. } = context;
        let [spin] = workspace.temporaries(nodes.shape(pairs.len(), Width::Full), 1)?;
        let [energy] = workspace.temporaries(nodes.shape(1, Width::Full), 2)?;
        let slope = |field: Field, axis: usize| calculus.scaled_derivative(field, axis) * in_plane(calculus);
        let mut kernel = Pointwise::over(nodes);
        for (target, &(i, j)) in spin.components().zip(&pairs) {
            kernel.store(target, slope(velocity.component(j), i) - slope(velocity.component(i), j));
        }
        kernel.store(energy, 0.5 * dot(&terms(velocity), &terms(velocity)));
        plan.launch("vorticity", kernel);

        let cross = |spin: Vec<Term>, velocity: Field| {
            let mut product = vec![Term::from(0.0); count];
            for (spin, &(i, j)) in spin.iter().zip(&pairs) {
                product[i] = &product[i] - spin * velocity.component(j);
                product[j] = &product[j] + spin * velocity.component(i);
            }
            product
        };
        let integrals = if self.on_nodes.is_some() {
            let [fine_spin] = workspace.temporaries(fine.shape(pairs.len(), Width::Full), 0)?;
            let [product] = workspace.temporaries(fine.shape(count, Width::Full), 1)?;
            record_weighted_refinement(plan, spin, fine_spin);
            record_refinement(plan, velocity, product);
            let mut kernel = Pointwise::over(fine);
            kernel.stores.extend(product.components().zip(cross(terms(fine_spin), product)));
            plan.launch("product", kernel);
            record_integrals(plan, product, output);
            terms(output)
        } else {
            cross(spin.components().map(|spin| spin * Calculus::weight()).collect(), velocity)
        };
        let mut kernel = Pointwise::over(nodes);
        for (axis, (target, integral)) in output.components().zip(integrals).enumerate() {
            kernel.store(target, integral + Calculus::weight() * slope(energy, axis));
        }
        plan.launch("advect", kernel);
        Ok(())
    }
}

fn record_refinement(plan: &mut Plan, input: Field, output: Field) {
    plan.launch("refine", Resample { input, output, matrix: input.grid().interpolation(output.grid()) });
}

/// Sums weighted values on a fine grid against each basis function.
fn record_integrals(plan: &mut Plan, input: Field, output: Field) {
    plan.launch(
        "integrate",
        Resample { input, output, matrix: output.grid().interpolation(input.grid()).reversed_axes() },
    );
}
