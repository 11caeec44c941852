//! Solving a system to a tolerance: a residual in full width, a correction from a Krylov method in
//! whatever width suffices, and again if that was not enough.

use super::projection::Projection;
use super::{Discretisation, Multigrid, Operator, Workspace, conjugate_gradient, flexible};
use crate::Result;
use crate::backend::{Field, Plan, Pointwise, Precision, Scalar, Term, Total, Width};

/// A residual cannot be computed to better than this many roundings of its largest terms.
const ROUNDINGS: f64 = 2.0;

/// A solve that stalls within this factor of that floor has done all that can be done.
const FLOOR_MARGIN: f64 = 100.0;

/// One correction is trusted to reduce a residual by at most this many roundings of its width.
const DEEPEST_CORRECTION: f64 = 100.0;

pub enum Method {
    /// Diagonal-preconditioned CG in this width. Single width suits a well-conditioned matrix; a
    /// hard one would lose much by the restarts.
    Jacobi(Width),
    Multigrid(Box<Multigrid>),
}

/// `operator unknown = right_side`
pub struct System {
    pub operator: Operator,
    /// Holds a continuous guess, and the values that the mask fixes.
    pub unknown: Field,
    /// Each element's own integrals.
    pub right_side: Field,
    /// Whether constants are a null space, so that the mean of the right side cannot count.
    pub singular: bool,
    /// Whether the matrix never changes, so that earlier solutions give a good guess.
    pub repeated: bool,
}

/// When a solve may stop: at the first of these, or at the floor set by rounding.
#[derive(Clone, Copy, Debug)]
pub struct Goal {
    pub absolute: f64,
    /// A fraction of the reference residual.
    pub relative: f64,
    pub max_iterations: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outcome {
    Converged,
    /// The goal lay below what rounding allows.
    AtFloor,
    Unconverged,
    NotFinite,
}

/// How the last solve went.
#[derive(Clone, Copy, Debug)]
pub struct Report {
    pub outcome: Outcome,
    pub iterations: u32,
    pub residual: f64,
    /// The residual that the solve aimed for.
    pub target: f64,
    /// For a singular system, the integral of the right side, which was left out.
    pub imbalance: f64,
}

/// The scalars through which the host steers a solve and hears of it.
#[derive(Clone, Copy)]
pub struct Accuracy {
    absolute: Scalar,
    relative: Scalar,
    max_iterations: Scalar,
    reference: Scalar,
    floor: Scalar,
    target: Scalar,
    residual: Scalar,
    iterations: Scalar,
    imbalance: Scalar,
}

impl Accuracy {
    fn new(workspace: &mut Workspace) -> Result<Self> {
        let [absolute, relative, max_iterations, reference, floor, target, residual, iterations, imbalance] =
            workspace.scalars()?;
        Ok(Self {
            absolute,
            relative,
            max_iterations,
            reference,
            floor,
            target,
            residual,
            iterations,
            imbalance,
        })
    }

    pub fn aim(&self, workspace: &mut Workspace, goal: Goal) {
        workspace.set(self.absolute, goal.absolute);
        workspace.set(self.relative, goal.relative);
        workspace.set(self.max_iterations, goal.max_iterations.into());
    }

    pub fn report(&self, workspace: &Workspace) -> Report {
        let [absolute, relative, reference, floor, target, residual] =
            [self.absolute, self.relative, self.reference, self.floor, self.target, self.residual]
                .map(|scalar| workspace.get(scalar));
        let outcome = if !(residual.is_finite() && floor.is_finite()) {
            Outcome::NotFinite
        } else if residual <= absolute.max(relative * reference) {
            Outcome::Converged
        } else if residual <= FLOOR_MARGIN * floor {
            Outcome::AtFloor
        } else {
            Outcome::Unconverged
        };
        let iterations = workspace.get(self.iterations) as u32;
        Report { outcome, iterations, residual, target, imbalance: workspace.get(self.imbalance) }
    }
}

/// What a Krylov method is asked: to solve for the residual, scaled to a norm of one so that single
/// width never leaves its range.
pub(super) struct Correction {
    pub residual: Field,
    pub width: Width,
    accuracy: Accuracy,
    volume: f64,
    /// The norm to reach.
    reduction: Scalar,
}

impl Correction {
    /// The residual itself is the temporary before this one.
    pub const FIRST_TEMPORARY: usize = 1;

    pub fn scaled_residual(&self) -> Term {
        self.residual * (1.0 / self.accuracy.residual.term())
    }

    /// Counts an iteration, unless this is the start; and tells from the weighted `squares` of the
    /// residual whether to go on. NaN stops.
    pub fn progress(&self, squares: Total, start: bool) -> (Option<(Scalar, Term)>, Term) {
        let Accuracy { iterations, max_iterations, .. } = self.accuracy;
        let count = iterations + f64::from(!start);
        let unfinished =
            (squares / self.volume).above(self.reduction * self.reduction) * squares.term().finite();
        ((!start).then(|| (iterations, count.clone())), unfinished * count.below(max_iterations))
    }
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
            system,
            method,
            residual,
            accuracy: Accuracy::new(workspace)?,
        })
    }

    pub fn method(&self) -> &Method {
        &self.method
    }

    /// Adds the solve. A relative goal refers to the residual of `reference`, or else to that from
    /// which the iterations start.
    pub fn record(&self, workspace: &mut Workspace, plan: &mut Plan, reference: Option<Field>) -> Result<()> {
        let (System { operator, unknown, right_side, .. }, accuracy) = (&self.system, self.accuracy);
        let [going, reduction] = workspace.scalars()?;
        let width = match self.method {
            Method::Jacobi(width) => width,
            Method::Multigrid(_) if workspace.precision() == Precision::F32x2 => Width::Single,
            Method::Multigrid(_) => Width::Full,
        };
        let deepest = DEEPEST_CORRECTION * workspace.epsilon(width);
        // Decides whether to correct the residual that was just measured.
        let decide = |(norm, floor): (Term, Term), reference: Term, worthwhile: Term| {
            let target = accuracy.absolute.term().max(accuracy.relative * &reference).max(&floor);
            [
                (going, norm.clone().above(&target) * norm.clone().finite() * worthwhile),
                (reduction, (0.9 * target.clone()).over_positive(&norm).max(deepest)),
                (accuracy.reference, reference),
                (accuracy.target, target),
                (accuracy.residual, norm),
                (accuracy.floor, floor),
            ]
        };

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
        plan.update(
            decide(first, reference, 1.0.into()).into_iter().chain([(accuracy.iterations, 0.0.into())]),
        );

        let correction = Correction {
            residual: self.residual,
            width,
            accuracy,
            volume: self.discretisation.volume,
            reduction,
        };
        let mut pass = plan.branch();
        let answer = match &self.method {
            Method::Jacobi(_) => {
                conjugate_gradient::record(workspace, &mut pass, &self.discretisation, operator, &correction)?
            }
            Method::Multigrid(multigrid) => flexible::record(
                workspace,
                &mut pass,
                &self.discretisation,
                operator,
                multigrid,
                &correction,
            )?,
        };
        pass.assign("correct", *unknown, *unknown + accuracy.residual * answer);
        let next = self.measure(workspace, &mut pass, *unknown);
        let worthwhile = next
            .0
            .clone()
            .below(0.5 * accuracy.residual.term())
            .max(next.0.clone().below(accuracy.residual) * reduction.term().above(0.25));
        pass.update(decide(
            next,
            accuracy.reference.term(),
            worthwhile * accuracy.iterations.term().below(accuracy.max_iterations),
        ));
        plan.repeat_while(going, |plan| plan.append(pass));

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

    /// Computes the residual; gives its norm and the floor that rounding sets, for the next update.
    fn measure(&self, workspace: &Workspace, plan: &mut Plan, unknown: Field) -> (Term, Term) {
        let (System { operator, right_side, singular, .. }, residual) = (&self.system, self.residual);
        let Discretisation { extent, volume, norm_weight, inverse_mass, .. } = self.discretisation;
        plan.scoped("residual", |plan| {
            operator.apply(plan, unknown, residual);
            let mut subtract = Pointwise::over(extent);
            let magnitude = right_side.term().abs() + (&operator.diagonal * unknown).abs();
            let magnitudes =
                subtract.store(residual, *right_side - residual).sum(&magnitude * norm_weight * &magnitude);
            plan.launch("subtract", subtract);
            let balance = if *singular { self.record_imbalance(plan, residual.term()) } else { 0.0.into() };
            self.discretisation.assemble(plan, residual);

            let mut finish = Pointwise::over(extent);
            let masked = operator.mask.term() * (residual - balance / inverse_mass);
            let squares = finish.store(residual, &masked).sum(&masked * norm_weight * &masked);
            plan.launch("norm", finish);
            (
                (squares / volume).sqrt(),
                ROUNDINGS * workspace.epsilon(Width::Full) * (magnitudes / volume).sqrt(),
            )
        })
    }
}
