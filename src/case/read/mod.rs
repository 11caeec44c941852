//! One reader for each table of a case file. Each names its keys once, in a call of
//! [`Entry::keys`], which refuses all others.

mod boundary;
mod constants;
mod equations;
mod mesh;
mod monitors;
mod stepping;

use super::Problem;
use super::entry::Entry;
use super::source::Source;
use crate::formula::{Expr, Scope, Symbol};
use crate::mesh::Mesh;
use crate::{InputError, Result};

/// Checks the whole case, and loads its mesh unless one is `given`.
pub fn case(source: &Source, given: Option<Mesh>) -> Result<(Problem, Mesh)> {
    let built_ins = Scope::new(3, false);
    let root = Entry::root(source, &built_ins);
    let [title, constants, mesh, flow, scalar, initial, time, solver, monitors, output] = root.keys([
        "title",
        "constants",
        "mesh",
        "flow",
        "scalar",
        "initial",
        "time",
        "solver",
        "monitors",
        "output",
    ])?;
    let scalars = scalar.children()?;
    if root.children()?.is_empty() {
        return Err(root.error("the case is empty", "it needs a [mesh] table, and [flow] or a [scalar.NAME]"));
    }
    if !flow.is_given() && scalars.is_empty() {
        return Err(
            root.error("there is nothing to solve", "add a [flow] table, a [scalar.NAME] table, or both")
        );
    }

    // The mesh needs the constants, and what they mean depends on the mesh's dimension.
    let scope_for = |dimension| constants::scope(&constants, &scalars, dimension, flow.is_given());
    let (mesh, order) = mesh::read(&mesh.within(&scope_for(3)?), given, scope_for)?;
    let scope = scope_for(mesh.dimension())?;
    constants::warn_of_idle_overrides(&constants)?;

    let problem = Problem {
        title: title.optional(Entry::text)?,
        parameters: scope.parameters().to_vec(),
        order,
        flow: flow.within(&scope).optional(|flow| equations::flow(flow, &mesh))?,
        scalars: scalars
            .iter()
            .map(|scalar| equations::scalar(&scalar.within(&scope), &mesh))
            .collect::<Result<_>>()?,
        initial_file: initial.optional(|table| table.keys(["file"])?[0].path())?,
        time: stepping::time(&time.within(&scope), flow.is_given())?,
        solver: stepping::solvers(&solver.within(&scope))?,
        monitors: monitors::read(&monitors.within(&scope), &mesh, flow.is_given())?,
        output: stepping::output(&output.within(&scope), scalars.len())?,
    };
    Ok((problem, mesh))
}

/// A formula that is no part of the case, but may use all that the case's own can.
pub fn formula(source: &Source, dimension: usize, text: &str) -> Result<Expr<Symbol>> {
    let built_ins = Scope::new(3, false);
    let root = Entry::root(source, &built_ins);
    let scope = constants::scope(
        &root.child("constants"),
        &root.child("scalar").children()?,
        dimension,
        root.child("flow").is_given(),
    )?;
    scope.parse(text).map_err(|mistake| {
        InputError { help: mistake.help, ..InputError::new(format!("in `{text}`: {}", mistake.message)) }
            .into()
    })
}
