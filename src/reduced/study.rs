//! A case that is fit to be reduced, and its full solves.

use super::ParameterRange;
use super::separate::{Product, separate};
use crate::case::{Formula, Problem, Ranged, Reduction, Transported, is_within, listed};
use crate::formula::{Expr, Symbol, suggestion};
use crate::{Case, Device, InputError, Result, Simulation};

pub struct Study<'a> {
    pub(super) case: &'a Case,
    pub(super) settings: &'a Reduction,
    pub(super) scalar: &'a Transported,
    pub ranges: Vec<ParameterRange>,
    /// Where each of those is among the case's constants.
    constants: Vec<usize>,
}

impl<'a> Study<'a> {
    pub fn new(case: &'a Case) -> Result<Self> {
        Self::checked(case).map_err(|error| case.locate(error.into()))
    }

    fn checked(case: &'a Case) -> Result<Self, InputError> {
        let problem = case.problem();
        if problem.grid.is_some() {
            return Err(InputError::new("a reduced model needs a mesh")
                .key("grid")
                .help("use [mesh.box] in place of [grid]"));
        }
        let scalar = only_scalar(problem)?;
        let settings = problem.reduction.as_ref().ok_or_else(|| {
            InputError::new("the case does not say which constants vary")
                .key("reduce")
                .help("add a [reduce] table with their ranges, such as `parameters = { mu = [0, 100] }`")
        })?;
        let constants = settings.parameters.iter().map(|ranged| constant_of(problem, ranged));
        let constants = constants.collect::<Result<Vec<_>, _>>()?;
        let range = |(Ranged { name, low, high, .. }, &index): (&Ranged, &usize)| ParameterRange {
            name: name.clone(),
            low: *low,
            high: *high,
            default: problem.parameters[index].value,
        };
        let ranges = settings.parameters.iter().zip(&constants).map(range).collect();
        let study = Self { case, settings, scalar, ranges, constants };
        if let Some(formula) = study.frozen_under("mesh").next() {
            let message =
                format!("is not affine in {}: the mesh would change", study.names_in(&formula.expr));
            let help = "keep the mesh fixed, and put the parameter into the coefficients";
            return Err(InputError::new(message).key(&formula.key).help(help));
        }
        Ok(study)
    }

    /// The formulas under `key` that were read as fixed numbers, though they use a parameter.
    pub(super) fn frozen_under(&self, key: &str) -> impl Iterator<Item = &Formula> {
        let varies = |formula: &Formula| formula.uses(|symbol| self.position(symbol).is_some());
        self.settings.frozen.iter().filter(move |formula| is_within(&formula.key, key) && varies(formula))
    }

    /// Among the ranges.
    fn position(&self, symbol: &Symbol) -> Option<usize> {
        self.constants.iter().position(|&index| *symbol == Symbol::Parameter(index))
    }

    /// The parameters that `expr` uses, for a message.
    pub(super) fn names_in(&self, expr: &Expr<Symbol>) -> String {
        let is_used = |&index: &usize| expr.uses(|symbol| self.position(symbol) == Some(index));
        listed((0..self.ranges.len()).filter(is_used).map(|index| self.ranges[index].name.as_str()))
    }

    /// Separates a formula that uses no field. In the weights, parameters are numbered as the ranges are.
    pub(super) fn separate(&self, expr: &Expr<Symbol>) -> Result<Vec<Product>, String> {
        let own = expr.substitute(|symbol| match (self.position(symbol), symbol) {
            (Some(position), _) => Expr::leaf(Symbol::Parameter(position)),
            (None, Symbol::Parameter(index)) => self.case.problem().parameters[*index].value.into(),
            (None, Symbol::Time) => 0.0.into(),
            (None, other) => Expr::leaf(other.clone()),
        });
        separate(&own).map_err(|reason| format!("is not affine in {}: {reason}", self.names_in(expr)))
    }

    /// The case at some `values` of its parameters, whose one step is a solve to rounding. It is set up
    /// afresh, since the multigrid levels are made for the coefficients.
    pub(super) fn simulation(&self, values: &[f64], device: &Device) -> Result<Simulation> {
        let mut problem = Problem { initial_file: None, ..self.case.problem().clone() };
        (problem.solver.scalar.tolerance, problem.solver.scalar.relative) = (None, None);
        self.constants
            .iter()
            .zip(values)
            .for_each(|(&index, &value)| problem.parameters[index].value = value);
        Simulation::new(&self.case.with_problem(problem), device.clone())
    }
}

fn only_scalar(problem: &Problem) -> Result<&Transported, InputError> {
    let refusal = |key: &str, message: &str, help: &str| Err(InputError::new(message).key(key).help(help));
    if problem.flow.is_some() {
        return refusal("flow", "a reduced model is of diffusion alone, with no flow", "remove [flow]");
    }
    if !problem.time.is_steady() {
        return refusal("time", "a reduced model is of a steady state", "set time.steady = true");
    }
    let [scalar] = &problem.scalars[..] else {
        return refusal("scalar", "a reduced model has one scalar", "give each scalar a case of its own");
    };
    for formula in scalar.formulas() {
        if formula.uses(|symbol| matches!(symbol, Symbol::Field { .. })) {
            let message = format!("uses the field `{}`, so the case is not linear and affine", scalar.name);
            let help =
                "use position and constants; a loss in proportion to the field is a `decay` or a `transfer`";
            return refusal(&formula.key, &message, help);
        }
        if formula.uses(|symbol| *symbol == Symbol::Time) {
            return refusal(&formula.key, "uses the time, and a reduced model is steady", "leave `t` out");
        }
    }
    Ok(scalar)
}

fn constant_of(problem: &Problem, ranged: &Ranged) -> Result<usize, InputError> {
    let names = || problem.parameters.iter().map(|parameter| parameter.name.as_str());
    names().position(|name| name == ranged.name).ok_or_else(|| {
        let help = suggestion(&ranged.name, names())
            .unwrap_or_else(|| "give it a number under [constants], rather than a formula".to_owned());
        let message = format!("the case has no constant `{}` that is a plain number", ranged.name);
        InputError::new(message).key(&ranged.key).help(help)
    })
}
