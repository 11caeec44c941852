//! What a global grid can solve.

use super::boundary::DEFAULT;
use crate::Result;
use crate::basis::{Axis, Basis};
use crate::case::entry::Entry;
use crate::case::{
    AdvectionForm, Flow, FlowBoundary, Formula, GlobalGrid, Model, Problem, ScalarBoundary, Transported,
};
use crate::formula::{AXIS_NAMES, Symbol, Variable};

const USE_A_MESH: &str = "use [mesh.box] in place of [grid]";

/// The axis and the name of each boundary.
pub fn sides(axes: &[Axis]) -> impl Iterator<Item = (usize, String)> {
    let bounded = (0..axes.len()).filter(|&axis| !axes[axis].basis.is_periodic());
    bounded.flat_map(|axis| ["min", "max"].map(|end| (axis, format!("{}{end}", AXIS_NAMES[axis]))))
}

/// The entry that gives a boundary its condition.
fn condition<'a>(equation: &Entry<'a>, name: &'a str) -> Entry<'a> {
    let table = equation.child("boundary");
    Some(table.child(name)).filter(Entry::is_given).unwrap_or(table.child(DEFAULT))
}

pub fn check(root: &Entry, problem: &Problem, grid: &GlobalGrid) -> Result<()> {
    if problem.output.formats.nek {
        return Err(root
            .child("output")
            .child("formats")
            .error("a Nek file cannot hold a grid", "use \"vtu\""));
    }
    let uses_pressure = |formula: &Formula| {
        formula.uses(|symbol| matches!(symbol, Symbol::Field { variable: Variable::Pressure, .. }))
    };
    let given = problem
        .flow
        .iter()
        .flat_map(|flow| if let Model::Oseen(given) = &flow.model { &given[..] } else { &[] });
    let mut formulas = problem
        .scalars
        .iter()
        .flat_map(Transported::formulas)
        .chain(problem.flow.iter().flat_map(|flow| &flow.force))
        .chain(given);
    if let Some(formula) = formulas.find(|formula| uses_pressure(formula)) {
        let entry = Entry { key: formula.key.clone(), ..root.clone() };
        return Err(entry
            .error("on a grid, the pressure is no part of a step, so equations cannot use it", USE_A_MESH));
    }
    for scalar in &problem.scalars {
        check_scalar(&root.child("scalar").child(&scalar.name), scalar, grid)?;
    }
    problem
        .flow
        .iter()
        .filter(|flow| flow.has_pressure())
        .try_for_each(|flow| check_flow(root, flow, problem, grid))
}

fn check_scalar(table: &Entry, scalar: &Transported, grid: &GlobalGrid) -> Result<()> {
    let is_zero = |formula: &Formula| table.scope.constant(&formula.expr) == Some(0.0);
    for ((axis, name), given) in sides(&grid.axes).zip(&scalar.boundaries) {
        let is_insulated = matches!(given, ScalarBoundary::Insulated)
            || matches!(given, ScalarBoundary::Flux(flux) if is_zero(flux));
        let (message, help) = match (grid.axes[axis].basis, given) {
            (Basis::Sine, ScalarBoundary::Value(value)) if is_zero(value) => continue,
            (Basis::Sine, _) => {
                ("sines are zero at both ends", r#"give { value = 0 }, or choose "chebyshev" for the axis"#)
            }
            (Basis::Cosine, _) if !is_insulated => (
                "cosines have no slope at either end",
                r#"give "insulated", or choose "chebyshev" for the axis"#,
            ),
            (_, ScalarBoundary::Flux(_) | ScalarBoundary::Robin { .. })
                if !is_insulated && is_zero(&scalar.diffusivity) =>
            {
                ("with no diffusivity, no flux can enter", r#"give a value, or "insulated""#)
            }
            _ => continue,
        };
        return Err(
            condition(table, &name).error(format!("{name} cannot have this condition: {message}"), help)
        );
    }
    let varies = |formula: &&Formula| table.scope.constant(&formula.expr).is_none();
    if !is_zero(&scalar.hyperdiffusivity)
        && [&scalar.hyperdiffusivity, &scalar.diffusivity, &scalar.capacity].iter().any(varies)
    {
        let message = "this, the diffusivity and the capacity must then be fixed numbers";
        return Err(table
            .child("hyperdiffusivity")
            .error(message, "put any part that varies in the `source`, which may use derivatives"));
    }
    Ok(())
}

fn check_flow(root: &Entry, flow: &Flow, problem: &Problem, grid: &GlobalGrid) -> Result<()> {
    let table = root.child("flow");
    let bounded = grid.axes.iter().position(|axis| axis.basis.is_polynomial());
    if let Some(axis) =
        (0..grid.axes.len()).find(|&axis| grid.axes[axis].basis != Basis::Fourier && Some(axis) != bounded)
    {
        let message = r#"a flow needs "fourier" axes, and at most one that is "chebyshev" or "legendre""#;
        let help = format!("free-slip walls are \"symmetry\" on such an axis; for more walls, {USE_A_MESH}");
        return Err(root.child("grid").child(AXIS_NAMES[axis]).child("basis").error(message, help));
    }
    for (key, is_wrong, message) in [
        (
            "viscosity",
            table.scope.constant(&flow.viscosity.expr).is_none(),
            "on a grid, the viscosity must be one fixed number",
        ),
        ("model", matches!(flow.model, Model::Leray(_)), "a grid does not have this model"),
        ("advection", flow.advection != AdvectionForm::Convective, "on a grid, advection is convective"),
    ] {
        if is_wrong {
            return Err(table.child(key).error(message, USE_A_MESH));
        }
    }
    for ((axis, name), given) in sides(&grid.axes).zip(&flow.boundaries) {
        let is_even = |formula: &Formula| {
            !formula.uses(|symbol| !matches!(symbol, Symbol::Time | Symbol::Parameter(_)))
        };
        let suits = match given {
            FlowBoundary::Velocity(parts) => {
                parts.iter().all(is_even) && table.scope.constant(&parts[axis].expr) == Some(0.0)
            }
            other => matches!(other, FlowBoundary::Wall | FlowBoundary::Symmetry),
        };
        if !suits {
            let message =
                format!("on a grid, {name} must be \"wall\", \"symmetry\", or a wall that slides as a whole");
            return Err(condition(&table, &name).error(message, USE_A_MESH));
        }
    }
    if problem.time.scheme.is_exponential() && flow.boundaries.iter().any(FlowBoundary::gives_velocity) {
        let message = "this scheme needs modes that do not act on each other, and a flow that sticks to a wall has none";
        return Err(root.child("time").child("scheme").error(message, r#"choose "bdf3" or "cnab2""#));
    }
    Ok(())
}
