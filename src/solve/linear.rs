//! Solving a system to a tolerance: a residual in full width, a correction from a Krylov method in
//! whatever width suffices, and again if that was not enough.

use super::accuracy::FLOOR_MARGIN;
use super::correction::Correction;
use super::projection::Projection;
use super::{
    Accuracy, ApproximateInverse, Discretisation, Operator, Workspace, conjugate_gradient, flexible,
};
use crate::Result;
use crate::backend::{Field, Plan, Pointwise, Precision, Term, Width};
use std::rc::Rc;

/// A residual cannot be computed to better than this many roundings of its largest terms.
const ROUNDINGS: f64 = 2.0;

/// One correction is trusted to reduce a residual by at most this many roundings of its width.
const DEEPEST_CORRECTION: f64 = 100.0;

/// After `n` iterations, a method's own residual is within this many times `(n + 1)²` roundings of
/// the true one; the square stands for the condition number.
const DRIFT: f64 = 30.0;

#[derive(Clone)]
pub enum Method {
    /// Diagonal-preconditioned CG in this width. Single width suits a well-conditioned matrix; a
    /// hard one would lose much by the restarts.
    Jacobi(Width),
    /// Flexible CG, over a multigrid cycle or the like.
    Flexible(Rc<dyn ApproximateInverse>),
}

impl Method {
    /// More iterations than any solve that is going to converge will take.
    pub fn plenty(&self) -> u32 {
        if matches!(self, Self::Flexible(_)) { 1000 } else { 50_000 }
    }
}

/// `operator unknown = right_side`
pub struct System {
    pub operator: Operator,
    /// Holds a continuous guess, and the values that the mask fixes.
    pub unknown: Field,
    /// Each element's own integrals.
    pub right_side: Field,
    /// Whether constants are a null space, so that the mean of the right side cannot count, and
    /// that of the unknown is made zero.
    pub singular: bool,
    /// Whether the matrix never changes, so that earlier solutions give a good guess.
    pub repeated: bool,
}

pub struct LinearSolver {
    discretisation: Discretisation,
    system: System,
    method: Method,
    projection: Option<Projection>,
    residual: Field,
    pub accuracy: Accuracy,
}

impl LinearSolver {
    pub fn new(
        workspace: &mut Workspace,
        discretisation: &Discretisation,
        system: System,
        method: Method,
    ) -> Result<Self> {
        let [residual] =
            workspace.temporaries(system.unknown.extent().shape(system.unknown.count, Width::Full), 0)?;
        Ok(Self {
            discretisation: discretisation.clone(),
            projection: system.repeated.then(|| Projection::new(workspace, discretisation)).transpose()?,
            accuracy: Accuracy::new(workspace, system.operator.product.error() > 0.0)?,
            system,
            method,
            residual,
        })
    }

    /// What the solver remembers of earlier solves.
    pub fn basis(&self) -> Option<Field> {
        self.projection.as_ref().map(|projection| projection.basis)
    }

    pub fn method(&self) -> &Method {
        &self.method
    }

    /// Adds the solve. A relative goal refers to the residual of `reference`, or else to that from
    /// which the iterations start.
    pub fn record(&self, workspace: &mut Workspace, plan: &mut Plan, reference: Option<Field>) -> Result<()> {
        let (System { operator, unknown, right_side, .. }, accuracy) = (&self.system, self.accuracy);
        let [going, doubtful, reduction, reached, is_excused] = workspace.scalars()?;
        let error = operator.product.error();
        let width = match self.method {
            Method::Jacobi(width) => width,
            Method::Flexible(_) if workspace.precision() == Precision::F32x2 && error == 0.0 => Width::Single,
            Method::Flexible(_) => Width::Full,
        };
        let deepest = error.max(DEEPEST_CORRECTION * workspace.epsilon(width));
        // Decides whether to correct the residual that was just measured.
        let decide = |(norm, floor): (Term, Term), reference: Term, worthwhile: Term| {
            let target = accuracy.goal(&reference).max(&floor);
            [
                (going, norm.clone().above(&target) * norm.clone().finite() * worthwhile),
                (reduction, (0.9 * target.clone()).over_positive(&norm).max(deepest)),
                (accuracy.reference, reference),
                (accuracy.target, target),
                (accuracy.residual, norm),
                (accuracy.floor, floor),
            ]
        };

        operator.mask.record_projection(plan, *right_side);
        if let Some(reference) = reference {
            let (norm, _) = self.measure(workspace, plan, reference);
            plan.update([(accuracy.reference, norm)]);
        }
        if let Some(projection) = &self.projection {
            plan.scoped("projection", |plan| operator.apply(plan, *unknown, self.residual));
            let balance = if self.system.singular {
                self.record_imbalance(plan, right_side.term())
            } else {
                0.0.into()
            };
            projection.record_guess(
                plan,
                *unknown,
                *right_side - self.residual - balance * self.discretisation.mass(),
            );
        }
        let first = self.measure(workspace, plan, *unknown);
        let reference = if reference.is_some() { accuracy.reference.term() } else { first.0.clone() };
        // With solves inside the product, the first residual may be all their error, which no correction halves.
        let counts = [(accuracy.iterations, 0.0.into()), (is_excused, f64::from(error > 0.0).into())];
        plan.update(decide(first, reference, 1.0.into()).into_iter().chain(counts));

        let (residual, volume) = (self.assembled_residual(), self.discretisation.volume);
        let correction = Correction {
            unknown: *unknown,
            residual,
            singular: self.system.singular,
            width,
            accuracy,
            volume,
            reduction,
            reached,
        };
        let (mut pass, discretisation) = (plan.branch(), &self.discretisation);
        match &self.method {
            Method::Jacobi(_) => {
                conjugate_gradient::record(workspace, &mut pass, discretisation, operator, &correction)
            }
            Method::Flexible(inverse) => {
                flexible::record(workspace, &mut pass, discretisation, operator, &**inverse, &correction)
            }
        }?;
        // Far above the reach of rounding, the method's own residual need not be checked.
        let drift = match (&self.method, width) {
            (Method::Flexible(_), Width::Single) => 1.0.into(),
            _ if error > 0.0 => 1.0.into(),
            _ => DRIFT * workspace.epsilon(width) * (accuracy.iterations + 1.0).squared(),
        };
        let trusted = ((reached + drift) * accuracy.residual).below(accuracy.target)
            * (FLOOR_MARGIN * accuracy.floor.term()).below(accuracy.target);
        let residual = trusted.clone().select(reached * accuracy.residual, accuracy.residual);
        pass.update([(going, 0.0.into()), (doubtful, 1.0 - trusted), (accuracy.residual, residual)]);
        pass.only_if(doubtful, |plan| {
            let (norm, floor) = self.measure(workspace, plan, *unknown);
            let has_halved = norm.clone().below(0.5 * accuracy.residual.term()).max(is_excused);
            let gains = has_halved.max(norm.clone().below(accuracy.residual) * reduction.term().above(0.25));
            let worthwhile = gains
                * accuracy.iterations.term().below(accuracy.max_iterations)
                * operator.product.is_sound();
            let decision = decide((norm, floor), accuracy.reference.term(), worthwhile);
            plan.update(decision.into_iter().chain([(is_excused, 0.0.into())]));
        });
        plan.repeat_while(going, |plan| plan.append(pass));

        operator.mask.record_projection(plan, *unknown);
        if self.system.singular {
            let mean = discretisation.record_mean(workspace, plan, unknown.term(), 1.0.into())?;
            plan.assign("level", *unknown, *unknown - mean);
        }
        if let Some(projection) = &self.projection {
            plan.only_if(accuracy.iterations, |plan| {
                projection.record_update(plan, operator, *unknown, self.residual)
            });
        }
        Ok(())
    }

    /// Sums a field that is not assembled, and gives the sum per volume.
    fn record_imbalance(&self, plan: &mut Plan, local: Term) -> Term {
        let mut kernel = Pointwise::over(self.discretisation.extent);
        let sum = kernel.sum(local);
        plan.launch("imbalance", kernel);
        plan.update([(self.accuracy.imbalance, sum.term())]);
        self.accuracy.imbalance / self.discretisation.volume
    }

    /// What [`Self::measure`] has left.
    fn assembled_residual(&self) -> Term {
        let Discretisation { volume, inverse_mass, .. } = self.discretisation;
        let balance = if self.system.singular { self.accuracy.imbalance / volume } else { 0.0.into() };
        self.system.operator.mask.term() * (self.residual - balance / inverse_mass)
    }

    /// Computes the residual; gives its norm and the floor that rounding sets, for the next update.
    fn measure(&self, workspace: &Workspace, plan: &mut Plan, unknown: Field) -> (Term, Term) {
        let (System { operator, right_side, singular, .. }, residual) = (&self.system, self.residual);
        let Discretisation { extent, volume, norm_weight, .. } = self.discretisation;
        plan.scoped("residual", |plan| {
            operator.product.record_for_residual(plan, unknown, residual);
            operator.mask.record_projection(plan, residual);
            let mut subtract = Pointwise::over(extent);
            let difference = *right_side - residual;
            let magnitude = right_side.term().abs()
                + (&operator.diagonal * unknown).abs()
                + operator.product.hidden_terms();
            let magnitudes = subtract.store(residual, &difference).sum(&magnitude * norm_weight * &magnitude);
            let imbalance = singular.then(|| subtract.sum(difference));
            plan.launch("subtract", subtract);
            imbalance.into_iter().for_each(|sum| plan.update([(self.accuracy.imbalance, sum.term())]));
            self.discretisation.assemble(plan, residual);

            let (mut norm, assembled) = (Pointwise::over(extent), self.assembled_residual());
            let squares = norm.sum(&assembled * norm_weight * &assembled);
            plan.launch("norm", norm);
            (
                (squares / volume).sqrt(),
                ROUNDINGS * workspace.epsilon(Width::Full) * (magnitudes / volume).sqrt(),
            )
        })
    }
}
