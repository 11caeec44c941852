//! The names that a case defines: its scalars and its `[constants]`.

use super::{averages, flow};
use crate::case::Average;
use crate::case::entry::{Entry, Uses};
use crate::formula::{Scope, VELOCITY_NAMES, Variable, is_built_in, is_name, names_in};
use crate::{Error, Result};
use std::collections::{HashMap, VecDeque};
use toml::Value;

/// `default`, and the keys that stand beside the names of fields in results.
const RESERVED: [&str; 6] = ["default", "step", "time", "at", "pressure", "velocity"];

/// The scope of the case's formulas on a mesh of this dimension.
pub fn scope(root: &Entry, dimension: usize) -> Result<Scope> {
    let (table, scalars, flow) =
        (root.child("constants"), root.child("scalar").children()?, root.child("flow"));
    let mut scope = Scope::new(dimension, flow.is_given());
    if flow::components(&flow, dimension) > dimension {
        scope.define_field(VELOCITY_NAMES[dimension], Variable::Velocity(dimension));
    }
    if flow::is_prescribed(&flow) {
        scope.forget_pressure();
    }
    for (index, scalar) in scalars.iter().enumerate() {
        check_free(scalar)?;
        if table.child(scalar.name).is_given() {
            return Err(table
                .child(scalar.name)
                .misnamed("a scalar has this name too", "rename one of them"));
        }
        scope.define_field(scalar.name, Variable::Scalar(index));
    }
    for (index, Average { name, .. }) in averages::fields(root, dimension)?.iter().enumerate() {
        if scope.is_defined(name) || table.value.is_some_and(|table| table.get(name).is_some()) {
            let message = format!("the average `{name}` would have the name of something else");
            return Err(root.child("averages").misnamed(message, "rename that constant or scalar"));
        }
        scope.define_field(name, Variable::Average(index));
    }
    let constants = table.children()?;
    for constant in &constants {
        check_free(constant)?;
        if !is_name(constant.name) {
            let help = "use letters, digits and `_`, and do not start with a digit";
            return Err(constant.misnamed("formulas cannot use this name", help));
        }
    }
    for constant in in_order_of_need(&constants)? {
        let expr = constant.within(&scope).formula(Uses::FieldsAndNormal)?.expr;
        match expr.as_number() {
            Some(value) => scope.define_parameter(constant.name, value),
            None => scope.define(constant.name, expr),
        }
    }
    Ok(scope)
}

/// An override with a misspelt name would otherwise make a new constant and change nothing.
pub fn warn_of_idle_overrides(table: &Entry) -> Result<()> {
    fn mentions(value: &Value, name: &str) -> bool {
        match value {
            Value::String(text) => names_in(text).any(|used| used == name),
            Value::Array(items) => items.iter().any(|item| mentions(item, name)),
            Value::Table(table) => table.values().any(|inner| mentions(inner, name)),
            _ => false,
        }
    }
    for constant in table.children()? {
        if table.source.is_added(&constant.key) && !mentions(&table.source.root, constant.name) {
            log::warn!(
                "the override of {} changes nothing: no formula of the case uses that name",
                constant.key
            );
        }
    }
    Ok(())
}

/// Refuses a name that cannot head a column or label an array.
pub fn check_printable(entry: &Entry) -> Result<()> {
    let is_unprintable = |c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}');
    if entry.name.trim().is_empty() || entry.name.contains(is_unprintable) {
        return Err(
            entry.misnamed("the name is blank or holds a control character", "choose a printable name")
        );
    }
    Ok(())
}

fn check_free(entry: &Entry) -> Result<()> {
    check_printable(entry)?;
    let name = entry.name;
    let owner = match name {
        _ if is_built_in(name) => "has a built-in meaning in formulas",
        _ if RESERVED.contains(&name) => "is reserved for boundary tables and results",
        _ => return Ok(()),
    };
    Err(entry.misnamed(format!("the name `{name}` {owner}"), format!("choose another, such as `{name}0`")))
}

/// Each constant after those that it uses, and otherwise as in the file.
fn in_order_of_need<'a, 'b>(constants: &'b [Entry<'a>]) -> Result<Vec<&'b Entry<'a>>> {
    let positions: HashMap<_, _> =
        constants.iter().enumerate().map(|(index, entry)| (entry.name, index)).collect();
    let needs_of = |entry: &Entry| -> Vec<usize> {
        let text = entry.value.and_then(Value::as_str).unwrap_or_default();
        names_in(text).filter_map(|name| positions.get(name).copied()).collect()
    };
    let needs: Vec<_> = constants.iter().map(needs_of).collect();
    let mut users = vec![vec![]; constants.len()];
    for (user, needed) in needs.iter().enumerate() {
        needed.iter().for_each(|&need| users[need].push(user));
    }
    let mut unmet: Vec<_> = needs.iter().map(Vec::len).collect();
    let mut ready: VecDeque<_> = (0..constants.len()).filter(|&index| unmet[index] == 0).collect();
    let mut order = vec![];
    while let Some(index) = ready.pop_front() {
        order.push(&constants[index]);
        for &user in &users[index] {
            unmet[user] -= 1;
            if unmet[user] == 0 {
                ready.push_back(user);
            }
        }
    }
    let is_stuck = |index: &usize| unmet[*index] > 0;
    match (0..constants.len()).find(is_stuck) {
        Some(start) => Err(circle(constants, start, |index| needs[index].iter().copied().find(is_stuck))),
        None => Ok(order),
    }
}

/// The error for the circle that is reached by following `need` from `start`.
fn circle(constants: &[Entry], start: usize, need: impl Fn(usize) -> Option<usize>) -> Error {
    let walk = |from| std::iter::successors(Some(from), |&index| need(index));
    let mut seen = vec![false; constants.len()];
    let first = walk(start).find(|&index| std::mem::replace(&mut seen[index], true)).unwrap_or(start);
    let others = walk(first).skip(1).take_while(|&index| index != first);
    let names: Vec<_> =
        [first].into_iter().chain(others).chain([first]).map(|index| constants[index].name).collect();
    let message = format!("the constant depends on itself, in the cycle {}", names.join(" -> "));
    constants[first].error(message, "give one of these a value that does not use the others")
}
