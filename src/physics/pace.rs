//! How fast things happen, which is what bounds a step.

use super::Context;

use crate::Result;
use crate::backend::{Field, Plan, Scalar, Term, Width};
use crate::case::{Flow, Model, Problem};
use crate::formula::{Expr, Symbol, Tape, Variable};
use crate::solve::{dot, terms};
use serde::{Deserialize, Serialize};
use std::f64::consts::PI;

/// Stands for ever, in any precision.
const LONGEST_TIME: f64 = 1e30;

/// The largest values over all points; zero where a formula is singular.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Rates {
    /// The sum over reference directions of the speed over the node spacing: the CFL number per time.
    pub advection: f64,
    /// The same for the force per mass, in place of the velocity.
    pub acceleration: f64,
    pub force: f64,
    /// How fast the forces and sources make a disturbance of the fields grow, decay or turn.
    pub reaction: f64,
    pub diffusivity: f64,
    pub decay: f64,
    /// The least diffusivity over the square of the speed that carries its field: in shorter steps than this,
    /// diffusion holds advection in check at any CFL number.
    pub damped_time: f64,
}

pub(super) struct Pace {
    /// One over the node spacing along each reference direction.
    inverse_spacing: Option<Field>,
    rates: [Scalar; 6],
    damped_time: Scalar,
}

impl Pace {
    pub fn new(context: &mut Context, has_flow: bool) -> Result<Self> {
        Ok(Self {
            inverse_spacing: has_flow.then(|| inverse_spacing(context)).transpose()?,
            rates: context.workspace.scalars()?,
            damped_time: context.workspace.scalar()?,
        })
    }

    pub fn rates(&self, context: &Context) -> Rates {
        let get = |rate| {
            Some(context.workspace.get(rate))
                .filter(|rate| (0.0..f64::INFINITY).contains(rate))
                .unwrap_or(0.0)
        };
        let [advection, acceleration, force, reaction, diffusivity, decay] = self.rates.map(get);
        Rates {
            advection,
            acceleration,
            force,
            reaction,
            diffusivity,
            decay,
            damped_time: get(self.damped_time),
        }
    }

    /// The node spacings that `vector` crosses in unit time.
    fn crossings(&self, context: &Context, vector: &[Term]) -> Term {
        let (along, scale) = match context.lattice() {
            Some(_) => (vector.to_vec(), 1.0.into()),
            None => (context.calculus.contravariant(vector), context.calculus.inverse_jacobian.clone()),
        };
        dot(&Vec::from_iter(along.into_iter().map(Term::abs)), &self.inverse_spacing.map_or(vec![], terms))
            * scale
    }

    /// Measures whatever carries a field, with `velocity` for the flow's own.
    pub fn record_advection(
        &self,
        context: &mut Context,
        plan: &mut Plan,
        problem: &Problem,
        flow: &Flow,
        velocity: Field,
    ) -> Result<()> {
        let (volume, own) = (context.volume.clone(), terms(velocity));
        let carrier = match &flow.model {
            Model::Oseen(given) => {
                given.iter().map(|part| context.bind(plan, &volume, &part.expr)).collect::<Result<_>>()?
            }
            _ => own.clone(),
        };
        let scalars =
            problem.scalars.iter().map(|scalar| (&own, &scalar.diffusivity.expr / &scalar.capacity.expr));
        let carried: Vec<_> = flow
            .is_advected()
            .then(|| (&carrier, flow.viscosity.expr.clone()))
            .into_iter()
            .chain(scalars)
            .collect();
        let (mut crossings, mut time) = (Term::from(0.0), Term::from(LONGEST_TIME));
        for (index, (speed, diffusivity)) in carried.iter().enumerate() {
            if index == 0 {
                crossings = self.crossings(context, speed);
            } else if index == 1 && matches!(flow.model, Model::Oseen(_)) {
                crossings = crossings.max(self.crossings(context, speed));
            }
            if problem.time.accelerate {
                let square = dot(speed, speed);
                time = time.min(
                    square.clone().select(context.bind(plan, &volume, diffusivity)? / square, LONGEST_TIME),
                );
            }
        }
        let mut kernel = volume.kernel();
        let [rate, time] =
            [crossings, -time].map(|value| if value.is_uniform() { value } else { kernel.max(value).term() });
        if !kernel.totals.is_empty() {
            plan.launch("cfl", kernel);
        }
        plan.update([(self.rates[0], rate), (self.damped_time, -time * f64::from(problem.time.accelerate))]);
        Ok(())
    }

    /// Measures the other rates, which only an adaptive step or a steady run needs. `sources` are those of the
    /// scalars, over their capacities, and `stiffness` is the fastest rate of any other explicit term.
    pub fn record_rest(
        &self,
        context: &mut Context,
        plan: &mut Plan,
        problem: &Problem,
        (sources, stiffness): (&[Expr<Symbol>], Term),
    ) -> Result<()> {
        let (volume, flow, scalars) = (context.volume.clone(), problem.flow.as_ref(), &problem.scalars);
        let forces = || flow.iter().flat_map(|flow| &flow.force).map(|force| force.expr.clone());
        let of_scalars = (0..).map(Variable::Scalar).zip(sources.iter().cloned());
        let sources: Vec<_> = (0..).map(Variable::Velocity).zip(forces()).chain(of_scalars).collect();
        let mut diffusivity = flow.map_or(0.0.into(), |flow| flow.viscosity.expr.clone());
        let mut decay = Expr::from(0.0);
        for case in scalars {
            diffusivity = diffusivity.max(&case.diffusivity.expr / &case.capacity.expr);
            decay = decay.max((&case.decay.expr / &case.capacity.expr).abs());
        }
        // The geometric mean of two couplings does not depend on the units of either field.
        let row = |(own, source): &(Variable, Expr<Symbol>)| -> Expr<Symbol> {
            let mean = |(other, theirs): &(Variable, _)| {
                (coupling(context, source, *other) * coupling(context, theirs, *own)).sqrt()
            };
            sources.iter().map(mean).sum()
        };
        let reaction = sources.iter().map(row).fold(Expr::from(0.0), Expr::max);

        let mut bind = |expr: Expr<Symbol>| context.bind(plan, &volume, &expr);
        let force = forces().map(&mut bind).collect::<Result<Vec<_>>>()?;
        let [reaction, diffusivity, decay] = [bind(reaction)?, bind(diffusivity)?, bind(decay)?];
        let mut kernel = volume.kernel();
        let carries = flow.is_some_and(Flow::is_advected) || !scalars.is_empty();
        let values = [
            self.crossings(context, &force) * f64::from(carries),
            dot(&force, &force).sqrt(),
            reaction + stiffness / PI,
            diffusivity,
            decay,
        ];
        let largest = values.map(|value| if value.is_uniform() { value } else { kernel.max(value).term() });
        if !kernel.totals.is_empty() {
            plan.launch("rates", kernel);
        }
        plan.update(self.rates[1..].iter().copied().zip(largest));
        Ok(())
    }
}

/// How strongly a `source` answers to a disturbance of a variable. On a grid, that may be through derivatives, whose
/// finest waves count so that a first derivative gives a CFL number.
fn coupling(context: &Context, source: &Expr<Symbol>, variable: Variable) -> Expr<Symbol> {
    let through = |symbol: &Symbol| {
        let Symbol::Field { variable: used, derivatives } = symbol else { return None };
        let mut factor = 1.0;
        if !derivatives.is_empty() {
            let axes = &context.lattice()?.axes;
            factor = derivatives.iter().map(|&axis| PI / axes[axis].spacings()[0]).product::<f64>() / PI;
        }
        (*used == variable).then(|| source.slope_in(symbol.clone()).abs() * factor)
    };
    Tape::new([source]).leaves().filter_map(through).sum()
}

/// In reference coordinates: half the distance between a node's neighbours, or that to its only one.
fn inverse_spacing(context: &mut Context) -> Result<Field> {
    if let Some(lattice) = context.lattice().cloned() {
        let along = |axis: usize| {
            let (spacings, sizes) = (lattice.axes[axis].spacings(), lattice.sizes);
            (0..sizes.count()).map(move |point| spacings[sizes.index(point, axis)].recip())
        };
        let values: Vec<f64> = (0..lattice.axes.len()).flat_map(along).collect();
        return context.workspace.upload(context.volume.extent(), Width::Full, &values);
    }
    let (grid, extent) = (context.space.grid, context.discretisation.extent);
    let points = grid.rule().points;
    let inverse = |index: usize| {
        let (low, high) = (index.saturating_sub(1), grid.order().min(index + 1));
        (high - low) as f64 / (points[high] - points[low])
    };
    let field = context.workspace.allocate(extent.shape(grid.dimension, Width::Single))?;
    for (direction, component) in field.components().enumerate() {
        let element: Vec<f64> = (0..grid.nodes()).map(|node| inverse(grid.index(node, direction))).collect();
        context.workspace.write(component, &element.repeat(extent.rows))?;
    }
    Ok(field)
}
