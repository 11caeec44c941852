//! `[mesh]`.

use super::constants::check_printable;
use crate::basis::MAX_ORDER;
use crate::case::entry::{Entry, Uses};
use crate::formula::{AXIS_NAMES, Expr, Scope, Symbol, Tape, noise};
use crate::mesh::{BoxMesh, Extrusion, Grading, MAX_ELEMENTS, Mesh};
use crate::{Error, Result};
use std::sync::Arc;

const DEFAULT_ORDER: u64 = 7;

/// One more would split a single square into too many elements.
const MAX_REFINEMENTS: u64 = MAX_ELEMENTS.ilog(4) as u64;

const PAIRS: &str = r#"pairs of boundaries in a list, such as [["left", "right"]]"#;

/// The mesh and the order of the solution. `scope_for` gives the case's names in a dimension.
pub fn read(
    table: &Entry,
    given: Option<Mesh>,
    scope_for: impl Fn(usize) -> Result<Scope>,
) -> Result<(Mesh, usize)> {
    let [file, cuboid, order, scale, extrude, boundaries, regions, periodic, refine, axisymmetric] = table
        .keys([
            "file",
            "box",
            "order",
            "scale",
            "extrude",
            "boundaries",
            "regions",
            "periodic",
            "refine",
            "axisymmetric",
        ])?;
    let order = order.or(DEFAULT_ORDER, |order| order.whole(1..=MAX_ORDER as u64))? as usize;
    Entry::at_most_one(&[&file, &cuboid])?;
    let mut mesh = match given {
        Some(mesh) => mesh,
        None if file.is_given() => from_file(&file)?,
        None if cuboid.is_given() => from_box(&cuboid.within(&scope_for(box_dimension(&cuboid)?)?))?,
        None => {
            return Err(table.misnamed(
                "the case has no mesh",
                "give `file` under [mesh], a [mesh.box] table, or a [grid]",
            ));
        }
    };
    // Scaling is first, so that every length in the case is in one unit. Refinement is last, so that
    // it never changes which faces have a name.
    scale.optional(|entry| rescale(entry, &mut mesh))?;
    extrude.optional(|table| mesh.extrude(&extrusion(table)?).map_err(|error| table.blame(error)))?;
    let scope = scope_for(mesh.dimension())?;
    for boundary in boundaries.within(&scope).children()? {
        name_faces(&boundary, &mut mesh)?;
    }
    for region in regions.within(&scope).children()? {
        name_elements(&region, &mut mesh)?;
    }
    for pair in periodic.or(vec![], |list| list.items(PAIRS))? {
        pair_periodic(&pair, &mut mesh)?;
    }
    if axisymmetric.or(false, Entry::boolean)? {
        mesh.revolve().map_err(|error| axisymmetric.blame(error))?;
    }
    let levels = refine.or(0, |levels| levels.whole(0..=MAX_REFINEMENTS))?;
    mesh.refine(levels as usize).map_err(|error| refine.blame(error))?;
    Ok((mesh, order))
}

fn from_file(entry: &Entry) -> Result<Mesh> {
    let path = entry.path()?;
    let help = "name a .msh, .re2 or .rea file; paths are relative to the case file";
    match path.metadata() {
        Err(cause) => Err(entry.error(format!("cannot open {}: {cause}", path.display()), help)),
        Ok(found) if found.is_dir() => Err(entry.error(format!("{} is a directory", path.display()), help)),
        Ok(_) => Mesh::from_file(&path).map_err(|error| match error {
            Error::Input(in_mesh) if in_mesh.location.is_some() => in_mesh.key(&entry.key).into(),
            other => entry.blame(other),
        }),
    }
}

fn box_keys<'a>(table: &Entry<'a>) -> Result<[Entry<'a>; 6]> {
    table.keys(["min", "max", "elements", "periodic", "grading", "map"])
}

fn box_dimension(table: &Entry) -> Result<usize> {
    const COUNTS: &str = "a list of 1, 2 or 3 counts, one for each axis, such as [4, 4]";
    let [_, _, elements, ..] = box_keys(table)?;
    match elements.items(COUNTS)?.len() {
        dimension @ 1..=3 => Ok(dimension),
        _ => Err(elements.expected(COUNTS)),
    }
}

fn from_box(table: &Entry) -> Result<Mesh> {
    let [min, max, elements, periodic, grading, map] = box_keys(table)?;
    let mut cuboid =
        BoxMesh::new(min.vector(Entry::number)?, max.vector(Entry::number)?, elements.vector(count)?);
    let axes: Vec<_> = AXIS_NAMES.into_iter().zip(0..table.scope.dimension()).collect();
    if let Some((name, _)) = axes.iter().find(|&&(_, axis)| cuboid.max[axis] <= cuboid.min[axis]) {
        return Err(max.error(
            format!("the box has no width along {name}"),
            "make each of `max` larger than its `min`",
        ));
    }
    for axis in periodic.or(vec![], Entry::as_list)? {
        cuboid.periodic[axis.keyword(&axes)?] = true;
    }
    cuboid.grading = grading.or(cuboid.grading, |grading| grading.vector(spacing))?;
    if map.is_given() {
        let tape = Tape::new(&map.vector(of_position)?);
        cuboid.map = Some(Arc::new(move |point| evaluate(&tape, point)));
    }
    cuboid.build().map_err(|error| table.blame(error))
}

fn rescale(entry: &Entry, mesh: &mut Mesh) -> Result<()> {
    mesh.scale(&positives(entry)?).map_err(|error| entry.blame(error))
}

fn extrusion(table: &Entry) -> Result<Extrusion> {
    let [min, max, elements, periodic, grading] =
        table.keys(["min", "max", "elements", "periodic", "grading"])?;
    Ok(Extrusion {
        min: min.or(0.0, Entry::number)?,
        max: max.number()?,
        elements: count(&elements)?,
        periodic: periodic.or(false, Entry::boolean)?,
        grading: grading.or(Grading::Uniform, spacing)?,
    })
}

fn name_faces(table: &Entry, mesh: &mut Mesh) -> Result<()> {
    check_printable(table)?;
    let [from, test] = table.keys(["from", "where"])?;
    let from = from.optional(Entry::text)?;
    let test = if from.is_some() { test.or(1.0.into(), of_position)? } else { of_position(&test)? };
    let tape = Tape::new([&test]);
    let named = mesh.name_faces(table.name, from.as_deref(), |centre| evaluate(&tape, centre)[0].abs() > 0.0);
    named.map(drop).map_err(|error| table.blame(error))
}

fn name_elements(table: &Entry, mesh: &mut Mesh) -> Result<()> {
    check_printable(table)?;
    let [test] = table.keys(["where"])?;
    let tape = Tape::new([&of_position(&test)?]);
    let named = mesh.name_elements(table.name, |centre| evaluate(&tape, centre)[0].abs() > 0.0);
    named.map(drop).map_err(|error| table.blame(error))
}

fn pair_periodic(pair: &Entry, mesh: &mut Mesh) -> Result<()> {
    let [first, second] = &pair.items(PAIRS)?[..] else { return Err(pair.expected(PAIRS)) };
    mesh.pair_periodic(&first.text()?, &second.text()?).map_err(|error| pair.blame(error))
}

fn positives(entry: &Entry) -> Result<Vec<f64>> {
    entry.as_list()?.iter().map(Entry::positive).collect()
}

fn count(entry: &Entry) -> Result<usize> {
    Ok(entry.whole(1..=MAX_ELEMENTS as u64)? as usize)
}

fn spacing(entry: &Entry) -> Result<Grading> {
    if entry.is_list() {
        Ok(Grading::Widths(positives(entry)?))
    } else if entry.is_table() {
        let [both_ends] = entry.keys(["both_ends"])?;
        Ok(Grading::BothEnds(both_ends.positive()?))
    } else {
        Ok(Grading::Ratio(entry.positive()?))
    }
}

/// A formula whose only leaves are coordinates and noise.
fn of_position(entry: &Entry) -> Result<Expr<Symbol>> {
    let formula = entry.formula(Uses::Position)?;
    if formula.uses(|symbol| *symbol == Symbol::Time) {
        return Err(entry.error("the mesh cannot change with time", "leave `t` out"));
    }
    Ok(formula.expr.substitute(|symbol| match symbol {
        Symbol::Parameter(index) => entry.scope.parameters()[*index].value.into(),
        _ => Expr::leaf(symbol.clone()),
    }))
}

/// The values at `point` of up to three formulas from [`of_position`], padded with zeros.
fn evaluate(tape: &Tape<Symbol>, point: [f64; 3]) -> [f64; 3] {
    let mut values = Vec::with_capacity(tape.instructions.len());
    tape.evaluate(&mut values, |symbol| match *symbol {
        Symbol::Coordinate(axis) => point[axis],
        Symbol::Noise(seed) => noise(seed, point),
        _ => unreachable!("a formula of position has no {symbol:?}"),
    });
    std::array::from_fn(|index| tape.results.get(index).map_or(0.0, |&result| values[result]))
}
