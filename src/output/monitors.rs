//! Monitors, worked out on the device by one program.

use crate::backend::{Plan, Program, Scalar, Term};
use crate::basis::Rule;
use crate::case::{self, ALL_OF_INTERFACE, Measure, Monitor, Problem, Statistic};
use crate::formula::{Expr, Symbol, Variable};
use crate::mesh::{Across, Mesh};
use crate::physics::{Context, Place, Sample};
use crate::space::{Locator, Space, distance, padded};
use crate::{InputError, Result};
use std::cell::LazyCell;

/// The Gauss points on each piece of a line, for each node along an element's side. A field is a
/// polynomial of up to three times the order along a slanting line.
const LINE_POINTS_PER_NODE: usize = 2;

pub struct Monitors {
    program: Program,
    /// Each one's value, and a sum that is finite only if all that went into the value was.
    results: Vec<[Scalar; 2]>,
    scales: Vec<f64>,
}

/// A formula, and how its values become one number.
struct Integrand {
    expr: Expr<Symbol>,
    place: Place,
    statistic: Statistic,
    /// The quadrature weights; zero at points that do not count.
    weight: Term,
}

impl Monitors {
    pub fn new(context: &mut Context, problem: &Problem) -> Result<Self> {
        let (space, mut plan, mut results) = (context.space.clone(), Plan::new(), vec![]);
        let (locator, mut assignments) =
            (LazyCell::new(|| Locator::new(space.grid, &space.coordinates)), vec![]);
        plan.scoped("monitors", |plan| {
            problem.monitors.iter().try_for_each(|monitor| -> Result<()> {
                let integrand = Integrand::of(context, problem, monitor, || &locator)?;
                let scalars = context.workspace.scalars()?;
                assignments.extend(scalars.into_iter().zip(integrand.record(
                    context,
                    plan,
                    &monitor.name,
                )?));
                results.push(scalars);
                Ok(())
            })
        })?;
        plan.update(assignments);
        let scales = problem.monitors.iter().map(|monitor| monitor.scale).collect();
        Ok(Self { program: context.workspace.compile(&plan)?, results, scales })
    }

    pub fn values(&self, context: &mut Context, time: f64) -> Result<Vec<f64>> {
        if !self.results.is_empty() {
            context.set_time(time);
            context.workspace.run(self.program)?;
        }
        let value = |(scalars, scale): (&[Scalar; 2], &f64)| {
            let [value, witness] = scalars.map(|scalar| context.workspace.get(scalar));
            if witness.is_nan() { f64::NAN } else { scale * value }
        };
        Ok(self.results.iter().zip(&self.scales).map(value).collect())
    }
}

impl Integrand {
    fn of<'a>(
        context: &mut Context,
        problem: &Problem,
        monitor: &Monitor,
        locator: impl Fn() -> &'a Locator<'a>,
    ) -> Result<Self> {
        let space = context.space.clone();
        let fluid = problem.flow.as_ref().and_then(|flow| flow.part.as_ref()).map(|part| part.elements());
        let on = |names: &[usize]| {
            Place::surface(
                &space,
                &space.faces(|element, face| is_named(&space.mesh, fluid, names, element, face)),
                false,
            )
        };
        let flow = || problem.flow.as_ref().expect("a case with forces has a flow");
        let (expr, statistic, place) = match &monitor.kind {
            Measure::Force { boundaries, direction } => {
                let direction: Vec<_> = direction.iter().map(|&part| part.into()).collect();
                (traction(flow(), &space, &direction), Statistic::Integral, on(boundaries))
            }
            Measure::Torque { boundaries, about, axis } => {
                let arm = |i: usize| {
                    if i < space.dimension() {
                        Expr::leaf(Symbol::Coordinate(i)) - about[i]
                    } else {
                        0.0.into()
                    }
                };
                let turn = [(1, 2), (2, 0), (0, 1)].map(|(j, k)| axis[j] * arm(k) - axis[k] * arm(j));
                (traction(flow(), &space, &turn), Statistic::Integral, on(boundaries))
            }
            Measure::Value { formula, at } => {
                let sample = Sample { position: padded(at), weight: 1.0, ..Sample::default() };
                let place = probes(&space, locator(), vec![sample])
                    .map_err(|error| error.key(format!("{}.at", monitor.key)))?;
                (formula.expr.clone(), Statistic::Integral, place)
            }
            Measure::Over { statistic, formula, place } => {
                let place = match place {
                    case::Place::Domain | case::Place::Region(_) => context.volume.clone(),
                    case::Place::Boundary(boundaries) => on(boundaries),
                    case::Place::Line(start, end) => line(&space, locator(), padded(start), padded(end))
                        .map_err(|error| error.key(format!("{}.along", monitor.key)))?,
                };
                (formula.expr.clone(), *statistic, place)
            }
        };
        let weight = match monitor.kind {
            Measure::Over { place: case::Place::Domain, .. } => context.discretisation.mass(),
            Measure::Over { place: case::Place::Region(region), .. } => {
                context.discretisation.mass()
                    * context.indicator(|element| space.mesh.region(element) == region)?
            }
            _ => place.upload(&mut context.workspace, 1, |sample, _| sample.weight)?.term(),
        };
        Ok(Self { expr, place, statistic, weight })
    }

    /// The value and its witness, for a later update.
    fn record(&self, context: &mut Context, plan: &mut Plan, name: &str) -> Result<[Term; 2]> {
        if self.place.is_empty() {
            return Ok([0.0.into(), 0.0.into()]);
        }
        let (value, mut kernel) = (context.bind(plan, &self.place, &self.expr)?, self.place.kernel());
        let counted = |value: Term, otherwise: f64| self.weight.clone().select(value, otherwise);
        let integral = kernel.sum(counted(&self.weight * &value, 0.0)).term();
        // The lowest number that every precision can hold.
        let lowest = f64::from(f32::MIN) / 2.0;
        let result = match self.statistic {
            Statistic::Integral => integral.clone(),
            Statistic::Mean => &integral / kernel.sum(&self.weight),
            Statistic::Max => kernel.max(counted(value, lowest)).term(),
            Statistic::Min => -kernel.max(counted(-value, lowest)).term(),
        };
        plan.launch(name, kernel);
        Ok([result, integral])
    }
}

/// Whether a face has one of `names`. Between the `fluid` elements and the rest, it is the fluid's side.
fn is_named(mesh: &Mesh, fluid: Option<usize>, names: &[usize], element: usize, face: usize) -> bool {
    match mesh.across(element, face) {
        Across::Boundary(boundary) => names.contains(&boundary),
        Across::Face { element: other, face: other_face, .. } => {
            let inner =
                |&name: &usize| mesh.joined_names().get(name.checked_sub(mesh.boundary_names().len())?);
            let has = |name: &String| {
                [mesh.face_name(element, face), mesh.face_name(other, other_face)].contains(&Some(name))
            };
            fluid.is_some_and(|fluid| element < fluid && other >= fluid)
                && (names.contains(&ALL_OF_INTERFACE) || names.iter().filter_map(inner).any(has))
        }
    }
}

/// `(p n − μ (∇u + ∇uᵀ) n) · direction`: the fluid's force on a unit of a boundary's area.
fn traction(flow: &case::Flow, space: &Space, direction: &[Expr<Symbol>]) -> Expr<Symbol> {
    let (dimension, velocity) =
        (space.dimension(), |component| Expr::leaf(Symbol::from(Variable::Velocity(component))));
    let normal = |axis: usize| if axis < dimension { Expr::leaf(Symbol::Normal(axis)) } else { 0.0.into() };
    let slope = |component: usize, axis: usize| match (component, axis) {
        _ if axis < dimension => velocity(component).derivative(axis),
        // Around the axis, only the directions turn.
        (1, _) => -velocity(2).over_positive(Expr::leaf(Symbol::Coordinate(1))),
        _ => 0.0.into(),
    };
    let along = |i: usize| {
        let strain: Expr<Symbol> = (0..dimension).map(|j| (slope(i, j) + slope(j, i)) * normal(j)).sum();
        Expr::leaf(Variable::Pressure.into()) * normal(i)
            - flow.density * flow.viscosity.expr.clone() * strain
    };
    direction.iter().take(flow.initial.len()).enumerate().map(|(i, part)| part * along(i)).sum()
}

pub(crate) fn probes(
    space: &Space,
    locator: &Locator,
    mut samples: Vec<Sample>,
) -> Result<Place, InputError> {
    let row = |sample: &mut Sample| {
        let probe = locator.find(sample.position).ok_or_else(|| locator.outside(&sample.position))?;
        sample.region = space.mesh.region(probe.element);
        Ok((probe.element * space.grid.nodes()..).zip(locator.weights(probe)))
    };
    let interpolation = samples.iter_mut().map(row).collect::<Result<_, InputError>>()?;
    Ok(Place::probes(samples, interpolation))
}

/// Gauss points on the parts of a line that are inside the mesh, element by element.
pub(crate) fn line(
    space: &Space,
    locator: &Locator,
    start: [f64; 3],
    end: [f64; 3],
) -> Result<Place, InputError> {
    probes(space, locator, [start, end].map(|position| Sample { position, ..Sample::default() }).to_vec())?;
    let rule = Rule::gauss(LINE_POINTS_PER_NODE * space.grid.side);
    let sample = |fraction: f64, weight: f64| Sample {
        position: [0, 1, 2].map(|axis| start[axis] + fraction * (end[axis] - start[axis])),
        weight: weight * distance(start, end),
        ..Sample::default()
    };
    // The ends count for extremes, but weigh next to nothing.
    let mut samples = vec![sample(0.0, 1e-20), sample(1.0, 1e-20)];
    for [from, to] in locator.pieces(start, end) {
        let half = 0.5 * (to - from);
        samples.extend(
            rule.points
                .iter()
                .zip(&rule.weights)
                .map(|(point, weight)| sample(from + half * (1.0 + point), half * weight)),
        );
    }
    samples.retain(|sample| locator.find(sample.position).is_some());
    probes(space, locator, samples)
}
