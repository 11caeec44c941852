//! The implicit operator of the velocity, `γ u − ∇ · τ`.
//!
//! With one viscosity everywhere, `τ = ν ∇u` gives the same equation as the full stress, and leaves the
//! components apart. The full stress is for a viscosity that varies, and for boundaries that need it.

use super::Flow;
use crate::Result;
use crate::backend::{Field, Plan, Pointwise, Scalar, Term, Width};
use crate::case::FlowBoundary;
use crate::physics::coefficients::{self, Bound};
use crate::physics::formulas::{Range, is_uniform};
use crate::physics::{Calculus, Context, Place};
use crate::solve::{Blocks, Duty, Mask, Method, Model, Multigrid, Operator, Product, dot, terms, trace};
use std::rc::Rc;

/// The diagonal of the full stress's operator, over that of the Laplacian's.
const STRESS_DIAGONAL: f64 = 1.4;

pub(super) struct Viscous {
    pub operator: Operator,
    pub viscosity: Term,
    /// Holds the viscosity, if that varies with position.
    pub field: Option<Field>,
    pub least: Scalar,
    pub is_full_stress: bool,
}

impl Viscous {
    /// Adds whatever brings the operator up to date, given the implicit weight `γ`.
    pub fn new(
        context: &mut Context,
        plan: &mut Plan,
        flow: &Flow,
        implicit: Scalar,
        bounds: &mut Vec<Bound>,
    ) -> Result<Self> {
        let (case, volume, mask) = (flow.case, context.volume.clone(), flow.mask().clone());
        let value = context.bind_checked(plan, &volume, &case.viscosity, Range::Positive)?;
        let least = Bound::watch(&mut context.workspace, bounds, &case.viscosity, Range::Positive)?;
        let Context { discretisation, .. } = context;
        let (stiffness, share) = (discretisation.stiffness_diagonal, discretisation.share);
        let (field, viscosity, diagonal) = if is_uniform(&case.viscosity) {
            plan.update([(least, value)]);
            (None, least.term(), least * stiffness)
        } else {
            let diagonal = context.workspace.allocate(context.discretisation.shape(1, Width::Single))?;
            let (field, mut kernel) = (context.field(1)?, volume.kernel());
            let lowest = kernel.store(field, &value).store(diagonal, &value * stiffness * share).max(-value);
            plan.launch("viscosity", kernel);
            plan.update([(least, -lowest.term())]);
            context.discretisation.assemble(plan, diagonal);
            (Some(field), field.term(), diagonal.term())
        };
        let has_traction =
            case.boundaries.iter().any(|condition| matches!(condition, FlowBoundary::Traction(_)));
        let is_full_stress = field.is_some() || has_traction || flow.constraints.has_curved_planes;
        let operator = match is_full_stress {
            true => Operator {
                product: Rc::new(FullStress::new(context, flow, viscosity.clone(), implicit)?),
                diagonal: STRESS_DIAGONAL * diagonal + implicit * context.discretisation.assembled_mass(),
                mask,
            },
            false => laplacian(context, least, implicit, mask),
        };
        Ok(Self { operator, viscosity, field, least, is_full_stress })
    }
}

/// A multigrid cycle for each component of a steady velocity, whose viscosity uses no field.
pub(super) fn steady_method(context: &mut Context, flow: &Flow) -> Result<Method> {
    let means = coefficients::means(context, &flow.case.viscosity, Range::Positive)?;
    let coefficients: Vec<[f64; 2]> = means.into_iter().map(|mean| [mean, 0.0]).collect();
    let (Context { workspace, discretisation, .. }, all_fixed) =
        (context, &flow.constraints.fixed_boundaries);
    let mut cycles: Vec<Rc<Multigrid>> = vec![];
    for fixed in all_fixed {
        let model =
            Model { is_fixed: &|boundary| fixed[boundary], coefficients: &coefficients, duty: Duty::Single };
        cycles.push(match cycles.iter().zip(all_fixed).find(|(_, other)| *other == fixed) {
            Some((cycle, _)) => Rc::clone(cycle),
            None => Rc::new(Multigrid::new(workspace, discretisation, None, &model)?),
        });
    }
    Ok(Method::Flexible(Rc::new(Blocks::new(workspace, discretisation, cycles, flow.mask().clone())?)))
}

/// `mass u − stiffness ∇²u`, for a vector.
pub(super) fn laplacian(context: &Context, stiffness: Scalar, mass: Scalar, mask: Mask) -> Operator {
    let planar = Operator::uniform(&context.discretisation, stiffness, Some(mass), mask);
    let Some(rings) = context.calculus.rings else { return planar };
    let hoop = stiffness * context.discretisation.mass() * rings.curvature * rings.curvature;
    Operator { product: Rc::new(WithHoops { planar: planar.product, hoop }), ..planar }
}

/// Around an axis, the Laplacian of a vector has `−1/r²` times its radial and swirling components.
struct WithHoops {
    planar: Rc<dyn Product>,
    hoop: Term,
}

impl Product for WithHoops {
    fn record(&self, plan: &mut Plan, input: Field, output: Field) {
        self.planar.record(plan, input, output);
        let [input, output] = [input, output].map(|field| field.part(1, field.count - 1));
        plan.assign("hoops", output, output + &self.hoop * input);
    }
}

/// `τ = ν (∇u + ∇uᵀ)`
struct FullStress {
    calculus: Calculus,
    viscosity: Term,
    mass: Term,
    implicit: Scalar,
    /// For each component, its stress along the reference directions; in full and in single width.
    fluxes: [Field; 2],
    /// The boundaries whose condition is on `ν du/dn`, and their area normals.
    outlets: Option<(Place, Field)>,
}

impl FullStress {
    fn new(context: &mut Context, flow: &Flow, viscosity: Term, implicit: Scalar) -> Result<Self> {
        let Context { workspace, discretisation, space, calculus, .. } = context;
        let is_outlet = |boundary: usize| {
            matches!(flow.case.boundaries[boundary], FlowBoundary::Outflow | FlowBoundary::Pressure(_))
        };
        let outlets = Place::surface(space, &space.surface(is_outlet).merged(), false);
        let normal =
            (!outlets.is_empty()).then(|| outlets.area_normal(workspace, space.dimension())).transpose()?;
        let mut fluxes = |width| {
            workspace.allocate(discretisation.shape(flow.velocity.value.count * space.dimension(), width))
        };
        Ok(Self {
            calculus: calculus.clone(),
            viscosity,
            mass: discretisation.mass(),
            implicit,
            fluxes: [fluxes(Width::Full)?, fluxes(Width::Single)?],
            outlets: normal.map(|normal| (outlets, normal)),
        })
    }
}

impl Product for FullStress {
    fn record(&self, plan: &mut Plan, input: Field, output: Field) {
        let (dimension, gradient) = (input.grid().dimension, self.calculus.gradient(input));
        let stress = |i: usize, j: usize| {
            &self.viscosity * (&gradient[i.min(j)][i.max(j)] + &gradient[i.max(j)][i.min(j)])
        };
        let flux = |i: usize| {
            self.fluxes[usize::from(input.width() == Width::Single)].part(i * dimension, dimension)
        };
        let (mut first, mut second) = (Pointwise::over(input.extent()), Pointwise::over(input.extent()));
        for (i, (own, target)) in input.components().zip(output.components()).enumerate() {
            let across =
                self.calculus.contravariant(&(0..dimension).map(|j| stress(i, j)).collect::<Vec<_>>());
            first
                .stores
                .extend(flux(i).components().zip(across.into_iter().map(|part| part * Calculus::weight())));
            let hoop = match (self.calculus.rings, i) {
                (Some(rings), 1) => rings.curvature * stress(2, 2),
                (Some(rings), 2) => -(rings.curvature * stress(1, 2)),
                _ => 0.0.into(),
            };
            first.store(target, &self.mass * (self.implicit * own + hoop));
            second.store(
                target,
                target + flux(i).components().enumerate().map(|(a, flux)| flux.weak_slope(a)).sum::<Term>(),
            );
        }
        plan.launch("stress", first);
        plan.launch("stress divergence", second);

        // Less the divergence, `∇uᵀ n` has derivatives only along the boundary. So it can be implicit, and
        // keeps the operator symmetric as long as the viscosity does not vary there.
        if let Some((outlets, normal)) = &self.outlets {
            let (mut kernel, normal) = (outlets.kernel(), terms(*normal));
            for (i, target) in output.components().enumerate() {
                let column: Vec<Term> = gradient.iter().map(|row| row[i].clone()).collect();
                let spread = normal.get(i).map_or(0.0.into(), |normal| normal * trace(&gradient));
                kernel.store(target, target - &self.viscosity * (dot(&normal, &column) - spread));
            }
            plan.launch("outlets", kernel);
        }
    }
}
