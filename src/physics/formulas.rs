//! Turns users' formulas into terms for the device.
//!
//! The parts of a formula that are the same everywhere, and those that never change, are worked out
//! on the host in `f64`. The device does the rest.

use super::place::Interpolation;
use super::{Context, Place};
use crate::backend::{Field, Multiply, Plan, Scalar, Term, Width};
use crate::case::{Formula, Problem};
use crate::formula::{Expr, Instruction, Symbol, Tape, Variable};
use crate::space::describe_position;
use crate::{InputError, Result};
use std::collections::HashMap;
use std::sync::Arc;

/// A formula with more parts that depend on position alone keeps only the coordinates instead.
const MOST_STORED_PARTS: usize = 6;

/// What a formula's values must be.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Range {
    Finite,
    NotNegative,
    Positive,
}

impl Range {
    pub fn admits(self, value: f64) -> bool {
        value.is_finite()
            && (self == Self::Finite || value > 0.0 || value == 0.0 && self == Self::NotNegative)
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Finite => "a finite number",
            Self::NotNegative => "a finite number that is not negative",
            Self::Positive => "a finite, positive number",
        }
    }
}

/// On what a part of a formula depends.
#[derive(Clone, Copy, PartialEq)]
enum Dependence {
    Nothing,
    /// Time and parameters.
    Moment,
    Position,
    More,
}

impl Dependence {
    fn of(symbol: &Symbol) -> Self {
        match symbol {
            Symbol::Time | Symbol::Stride | Symbol::Parameter(_) => Self::Moment,
            Symbol::Coordinate(_) | Symbol::Normal(_) | Symbol::Noise(_) | Symbol::Region(_) => {
                Self::Position
            }
            Symbol::Field { .. } => Self::More,
        }
    }

    fn and(self, other: Self) -> Self {
        match (self, other) {
            (Self::Nothing, only) | (only, Self::Nothing) => only,
            _ if self == other => self,
            _ => Self::More,
        }
    }
}

type Key = Vec<Instruction<Symbol>>;

#[derive(Default)]
pub(super) struct Bindings {
    pub parameters: Vec<f64>,
    pub density: f64,
    /// The length of the step under way.
    pub stride: f64,
    moments: HashMap<Key, (Scalar, Tape<Symbol>)>,
    stored: HashMap<(usize, Key), Field>,

    /// Formulas that may go wrong later, since they use the time or a parameter.
    watched: Vec<(Formula, Place, Range)>,
    pub uses_time: bool,
    /// Parameters that have gone into matrices.
    frozen: Vec<usize>,
}

impl Bindings {
    pub fn new(problem: &Problem) -> Self {
        Self {
            parameters: problem.parameters.iter().map(|parameter| parameter.value).collect(),
            density: problem.flow.as_ref().map_or(1.0, |flow| flow.density),
            ..Self::default()
        }
    }
}

pub(super) fn is_field(symbol: &Symbol) -> bool {
    matches!(symbol, Symbol::Field { .. })
}

/// Whether a formula stays as it is, whatever the time and the fields.
pub(super) fn is_still(formula: &Formula) -> bool {
    !formula.uses(|symbol| is_field(symbol) || *symbol == Symbol::Time)
}

/// Whether a formula has one value for all points.
pub(super) fn is_uniform(formula: &Formula) -> bool {
    !formula.uses(|symbol| Dependence::of(symbol) != Dependence::Moment)
}

impl Context {
    /// The field of a variable, and the factor that gives it the user's units.
    pub fn variable(&self, variable: Variable) -> (Field, f64) {
        (
            self.arrays.variables[&variable],
            if variable == Variable::Pressure { self.bindings.density } else { 1.0 },
        )
    }

    pub fn parameters(&self) -> &[f64] {
        &self.bindings.parameters
    }

    /// Notes that the parameters of a formula can no longer change.
    pub(super) fn freeze(&mut self, expr: &Expr<Symbol>) {
        let is_used = |&index: &usize| expr.uses(|symbol| *symbol == Symbol::Parameter(index));
        self.bindings.frozen.extend((0..self.bindings.parameters.len()).filter(is_used));
    }

    pub fn is_frozen(&self, parameter: usize) -> bool {
        self.bindings.frozen.contains(&parameter)
    }

    /// The term for a formula of time and parameters alone.
    pub(super) fn uniform(&mut self, expr: &Expr<Symbol>) -> Result<Term> {
        expr.as_number().map_or_else(|| self.moment(expr).map(Scalar::term), |number| Ok(number.into()))
    }

    /// Says whether the value is a new one. Only formulas that are the same everywhere are checked now.
    pub fn set_parameter(&mut self, index: usize, value: f64) -> Result<bool> {
        let old = std::mem::replace(&mut self.bindings.parameters[index], value);
        let is_wrong = |(formula, _, range): &&(Formula, Place, Range)| {
            formula.constant(self.parameters()).is_some_and(|value| !range.admits(value))
        };
        let wrong = self.bindings.watched.iter().find(is_wrong);
        if let Some(Err(error)) =
            wrong.map(|(formula, place, range)| self.values(formula, place, *range, 0.0))
        {
            self.bindings.parameters[index] = old;
            return Err(error);
        }
        Ok(value != old)
    }

    /// Sets the time, and the parameters, that formulas see.
    pub fn set_time(&mut self, time: f64) {
        let (bindings, mut values) = (&self.bindings, vec![]);
        for (scalar, tape) in bindings.moments.values() {
            let leaf = |symbol: &Symbol| match symbol {
                Symbol::Parameter(index) => bindings.parameters[*index],
                Symbol::Stride => bindings.stride,
                _ => time,
            };
            tape.evaluate(&mut values, leaf);
            self.workspace.set(*scalar, values[tape.results[0]]);
        }
    }

    /// The scalar that holds a formula of time and parameters, from the next [`Self::set_time`] on.
    pub fn moment(&mut self, expr: &Expr<Symbol>) -> Result<Scalar> {
        let tape = Tape::new([expr]);
        if let Some((scalar, _)) = self.bindings.moments.get(&tape.instructions) {
            return Ok(*scalar);
        }
        let scalar = self.workspace.scalar()?;
        self.bindings.moments.insert(tape.instructions.clone(), (scalar, tape));
        Ok(scalar)
    }

    /// The values of a formula that uses no field, if all are in `range`.
    pub(super) fn values(
        &self,
        formula: &Formula,
        place: &Place,
        range: Range,
        time: f64,
    ) -> Result<Vec<f64>> {
        let values = place.evaluate(&formula.expr, self.parameters(), time);
        let Some(index) = values.iter().position(|&value| !range.admits(value)) else { return Ok(values) };
        let position = describe_position(&place.sample(index).position[..self.space.dimension()]);
        let value =
            if values[index].is_nan() { "not a number".to_owned() } else { values[index].to_string() };
        let help = if values[index].is_finite() {
            "check its sign over the whole mesh"
        } else {
            "look for a division by zero, or a root or logarithm of a negative number; `if` and `max` can guard them"
        };
        let error = InputError::new(format!("must be {}, but is {value} at {position}", range.name()));
        Err(error.key(&formula.key).help(help).into())
    }

    /// Checks a formula of the equations as far as the host can before the first step.
    pub(super) fn check(&mut self, formula: &Formula, place: &Place, range: Range) -> Result<()> {
        let uses_time = formula.uses(|symbol| *symbol == Symbol::Time);
        self.bindings.uses_time |= uses_time;
        if formula.uses(is_field) {
            return Ok(());
        }
        if formula.uses(|symbol| Dependence::of(symbol) == Dependence::Moment) {
            self.bindings.watched.push((formula.clone(), place.clone(), range));
        }
        // A step never uses the time at which it starts, so a formula may be singular there.
        if uses_time { Ok(()) } else { self.values(formula, place, range, 0.0).map(drop) }
    }

    /// Fails with the first formula that is out of its range at `time`.
    pub fn check_again(&self, time: f64) -> Result<()> {
        let mut watched = self.bindings.watched.iter();
        watched.try_for_each(|(formula, place, range)| self.values(formula, place, *range, time).map(drop))
    }

    /// [`Self::check`] and [`Self::bind`].
    pub(super) fn bind_checked(
        &mut self,
        plan: &mut Plan,
        place: &Place,
        formula: &Formula,
        range: Range,
    ) -> Result<Term> {
        self.check(formula, place, range)?;
        self.bind(plan, place, &formula.expr)
    }

    /// Gives each component of `target` the value of its formula at every point.
    pub(super) fn record_formulas(
        &mut self,
        plan: &mut Plan,
        name: &str,
        target: Field,
        formulas: &[Formula],
    ) -> Result<()> {
        let (volume, mut kernel) = (self.volume.clone(), self.volume.kernel());
        for (component, formula) in target.components().zip(formulas) {
            kernel.store(component, self.bind_checked(plan, &volume, formula, Range::Finite)?);
        }
        plan.launch(name, kernel);
        Ok(())
    }

    /// The term for `expr` in the next kernel over `place`; adds to `plan` what must come before.
    pub fn bind(&mut self, plan: &mut Plan, place: &Place, expr: &Expr<Symbol>) -> Result<Term> {
        let tape = Tape::new([expr]);
        let mut dependence = dependences(&tape, true);
        let mut needed = needed_on_device(&tape, &dependence);
        let stored =
            (0..needed.len()).filter(|&index| needed[index] && dependence[index] == Dependence::Position);
        if stored.count() > MOST_STORED_PARTS {
            dependence = dependences(&tape, false);
            needed = needed_on_device(&tape, &dependence);
        }
        let (mut parts, mut terms): (Vec<Expr<Symbol>>, Vec<Term>) = (vec![], vec![]);
        for (index, instruction) in tape.instructions.iter().enumerate() {
            parts.push(instruction.build(&parts, |symbol| Expr::leaf(symbol.clone())));
            terms.push(match (dependence[index], instruction) {
                _ if !needed[index] => f64::NAN.into(),
                (Dependence::Moment, _) => self.moment(&parts[index])?.term(),
                (Dependence::Position, _) => self.stored(place, &parts[index])?.term(),
                (_, Instruction::Leaf(Symbol::Field { variable, derivatives })) => {
                    self.field_term(plan, place, *variable, derivatives)? * self.variable(*variable).1
                }
                _ => instruction.build(&terms, |_| unreachable!("other leaves are worked out on the host")),
            });
        }
        Ok(terms.swap_remove(tape.results[0]))
    }

    fn stored(&mut self, place: &Place, expr: &Expr<Symbol>) -> Result<Field> {
        let key = (place.id, Tape::new([expr]).instructions);
        if let Some(field) = self.bindings.stored.get(&key) {
            return Ok(*field);
        }
        let field = self.workspace.upload(place.extent(), Width::Full, &place.evaluate(expr, &[], 0.0))?;
        self.bindings.stored.insert(key, field);
        Ok(field)
    }

    fn field_term(
        &mut self,
        plan: &mut Plan,
        place: &Place,
        variable: Variable,
        derivatives: &[usize],
    ) -> Result<Term> {
        if let Some(interpolation) = &place.interpolation {
            let input = self.differentiated(plan, variable, derivatives)?;
            let Interpolation::Matrix(matrix) = interpolation else {
                return self.record_between(plan, place, input, derivatives).map(Field::term);
            };
            let output = self.workspace.allocate(place.extent().shape(1, Width::Full))?;
            plan.launch(
                "interpolate",
                Multiply { matrix: Arc::clone(matrix), input, output, accumulate: false },
            );
            return Ok(output.term());
        }
        if self.global.is_some() {
            return self.on_grid(plan, variable, derivatives).map(Field::term);
        }
        let Some((&last, inner)) = derivatives.split_last() else {
            return Ok(self.variable(variable).0.term());
        };
        let inner = self.differentiated(plan, variable, inner)?;
        Ok(self.calculus.derivative(inner, last))
    }

    /// A field that holds a derivative of a variable.
    fn differentiated(
        &mut self,
        plan: &mut Plan,
        variable: Variable,
        derivatives: &[usize],
    ) -> Result<Field> {
        if self.global.is_some() {
            return self.on_grid(plan, variable, derivatives);
        }
        if derivatives.is_empty() {
            return Ok(self.variable(variable).0);
        }
        let value = self.field_term(plan, &self.volume.clone(), variable, derivatives)?;
        let key = (variable, derivatives.to_vec());
        let field = self.arrays.derivatives.get(&key).copied().map_or_else(|| self.field(1), Ok)?;
        self.arrays.derivatives.insert(key, field);
        plan.assign("derivative", field, value);
        Ok(field)
    }
}

/// Unless `merge_positions`, only leaves count as depending on position alone.
fn dependences(tape: &Tape<Symbol>, merge_positions: bool) -> Vec<Dependence> {
    let mut found: Vec<Dependence> = vec![];
    for instruction in &tape.instructions {
        let joined = instruction
            .arguments()
            .into_iter()
            .fold(Dependence::Nothing, |all, argument| all.and(found[argument]));
        found.push(match instruction {
            Instruction::Leaf(symbol) => Dependence::of(symbol),
            _ if joined == Dependence::Position && !merge_positions => Dependence::More,
            _ => joined,
        });
    }
    found
}

fn needed_on_device(tape: &Tape<Symbol>, dependence: &[Dependence]) -> Vec<bool> {
    let mut needed = vec![false; dependence.len()];
    needed[tape.results[0]] = true;
    for (instruction, _) in
        tape.instructions.iter().zip(dependence).filter(|(_, on)| **on == Dependence::More)
    {
        instruction.arguments().into_iter().for_each(|argument| needed[argument] = true);
    }
    needed
}
