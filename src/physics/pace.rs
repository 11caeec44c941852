//! How fast things happen, which is what bounds a step.

use super::calculus::{dot, terms};
use super::scalar::ScalarEquation;
use super::{Context, Motion};
use crate::Result;
use crate::backend::{Field, Operand, Plan, Scalar, Term, Width};
use crate::case::Formula;
use serde::{Deserialize, Serialize};

/// The change in a scalar, over its size, from which the slope of a source is taken.
const NUDGE: f64 = 1e-4;

/// The largest values over all points; zero where a formula is singular.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Rates {
    /// The sum over reference directions of the speed over the node spacing: the CFL number per time.
    pub advection: f64,
    /// The same for the force per mass, in place of the velocity.
    pub acceleration: f64,
    pub force: f64,
    /// How fast the sources make a disturbance of the scalars grow, decay or turn.
    pub reaction: f64,
    pub diffusivity: f64,
}

pub(super) struct Pace {
    /// One over the node spacing along each reference direction.
    inverse_spacing: Option<Field>,
    rates: [Scalar; 5],
    nudges: Vec<Scalar>,
}

impl Pace {
    pub fn new(context: &mut Context, has_flow: bool, scalars: usize) -> Result<Self> {
        Ok(Self {
            inverse_spacing: has_flow.then(|| inverse_spacing(context)).transpose()?,
            rates: context.workspace.scalars()?,
            nudges: (0..scalars).map(|_| context.workspace.scalar_of(NUDGE)).collect::<Result<_>>()?,
        })
    }

    pub fn rates(&self, context: &Context) -> Rates {
        let [advection, acceleration, force, reaction, diffusivity] = self.rates.map(|rate| {
            Some(context.workspace.get(rate))
                .filter(|rate| (0.0..f64::INFINITY).contains(rate))
                .unwrap_or(0.0)
        });
        Rates { advection, acceleration, force, reaction, diffusivity }
    }

    /// Suits the nudges to the sizes of the scalars.
    pub fn prepare(&self, context: &mut Context, scalars: &[Motion]) {
        for (&nudge, motion) in self.nudges.iter().zip(scalars) {
            context
                .workspace
                .set(nudge, NUDGE * Some(motion.magnitude()).filter(|&size| size > 0.0).unwrap_or(1.0));
        }
    }

    /// The node spacings that `vector` crosses in unit time.
    fn crossings(&self, context: &Context, vector: &[Term]) -> Term {
        let along: Vec<Term> = context.calculus.contravariant(vector).into_iter().map(Term::abs).collect();
        dot(&along, &self.inverse_spacing.map_or(vec![], terms)) * &context.calculus.inverse_jacobian
    }

    pub fn record_advection(&self, context: &Context, plan: &mut Plan, velocity: Field) {
        let mut kernel = context.volume.kernel();
        let rate = kernel.max(self.crossings(context, &terms(velocity)));
        plan.launch("cfl", kernel);
        plan.update([(self.rates[0], rate.term())]);
    }

    /// Measures the other rates, which only an adaptive step or a steady run needs.
    pub fn record_rest(
        &self,
        context: &mut Context,
        plan: &mut Plan,
        flow: Option<&crate::case::Flow>,
        scalars: &[ScalarEquation],
    ) -> Result<()> {
        let volume = context.volume.clone();
        let mut bind = |formula: &Formula| context.bind(plan, &volume, &formula.expr);
        let force = flow.iter().flat_map(|flow| &flow.force).map(&mut bind).collect::<Result<Vec<_>>>()?;
        let mut diffusivity = flow.map_or(Ok(0.0.into()), |flow| bind(&flow.viscosity))?;
        let mut sources = vec![];
        for ScalarEquation { case, .. } in scalars {
            let capacity = bind(&case.capacity)?;
            diffusivity = diffusivity.max(bind(&case.diffusivity)? / &capacity);
            sources.push(bind(&case.source)? / capacity);
        }
        let slope = |source: usize, scalar: usize| {
            let (nudge, value, mut is_used) =
                (self.nudges[scalar], Operand::Value(scalars[scalar].tracked.value), false);
            let nudged = sources[source].substitute(|&leaf| {
                is_used |= leaf == value;
                if leaf == value { Term::leaf(leaf) + nudge } else { Term::leaf(leaf) }
            });
            if is_used { (nudged - &sources[source]) / nudge } else { 0.0.into() }
        };
        // The geometric mean of two couplings does not depend on the units of either scalar.
        let row = |i| (0..scalars.len()).map(|j| (slope(i, j) * slope(j, i)).abs().sqrt()).sum::<Term>();
        let reaction = (0..scalars.len()).map(row).fold(Term::from(0.0), Term::max);

        let mut kernel = volume.kernel();
        let values = [self.crossings(context, &force), dot(&force, &force).sqrt(), reaction, diffusivity];
        let largest = values.map(|value| if value.is_uniform() { value } else { kernel.max(value).term() });
        if !kernel.totals.is_empty() {
            plan.launch("rates", kernel);
        }
        plan.update(self.rates[1..].iter().copied().zip(largest));
        Ok(())
    }
}

/// In reference coordinates: half the distance between a node's neighbours, or that to its only one.
fn inverse_spacing(context: &mut Context) -> Result<Field> {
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
