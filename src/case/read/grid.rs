//! `[grid]`, and the `[filter]` that goes with it.

use crate::Result;
use crate::basis::{Axis, Basis, Method};
use crate::case::entry::{Entry, shown};
use crate::case::{ExponentialFilter, GlobalGrid, SpectralViscosity};
use crate::mesh::{BoxMesh, Mesh};

/// Kernels number the entries of a mirrored array, and of its components, with 32 bits.
const MOST_POINTS: f64 = (1u64 << 28) as f64;

pub fn read(root: &Entry) -> Result<GlobalGrid> {
    let table = root.child("grid");
    let [x, y, z, dealias, viscosity] = table.keys(["x", "y", "z", "dealias", "spectral_viscosity"])?;
    let tables = [x, y, z];
    let dimension = tables.iter().rposition(Entry::is_given).map_or(1, |last| last + 1);
    let axes = tables[..dimension].iter().map(axis).collect::<Result<Vec<_>>>()?;
    let points: f64 = axes.iter().map(|axis| axis.points as f64).product();
    if points > MOST_POINTS {
        return Err(table.misnamed(
            format!("the grid has {points} points, and the limit is {MOST_POINTS}"),
            "give its axes fewer",
        ));
    }
    Ok(GlobalGrid {
        dealias: dealias.or(false, Entry::boolean)?,
        filter: root.child("filter").optional(filter)?,
        spectral_viscosity: viscosity.optional(|table| spectral_viscosity(table, &axes))?,
        axes,
    })
}

/// One element that fills the box. It gives the boundaries their names.
pub fn outline(table: &Entry, axes: &[Axis]) -> Result<Mesh> {
    let corner = |end: usize| Vec::from_iter(axes.iter().map(|axis| axis.range[end]));
    let mut cuboid = BoxMesh::new(corner(0), corner(1), vec![1; axes.len()]);
    cuboid.periodic = axes.iter().map(|axis| axis.basis.is_periodic()).collect();
    cuboid.build().map_err(|error| table.blame(error))
}

fn axis(table: &Entry) -> Result<Axis> {
    const RANGE: &str = r#"its two ends in a list, such as [0, "2*pi"]"#;
    if !table.is_given() {
        return Err(table.expected(r#"an axis, such as { basis = "fourier", points = 64, range = [0, 1] }"#));
    }
    let [basis, points, range, method, order, periodic] =
        table.keys(["basis", "points", "range", "method", "order", "periodic"])?;
    let differences =
        Basis::Differences { order: order.or(4, even_order)?, periodic: periodic.or(false, Entry::boolean)? };
    let basis = basis.keyword(&[
        ("fourier", Basis::Fourier),
        ("sine", Basis::Sine),
        ("cosine", Basis::Cosine),
        ("chebyshev", Basis::Chebyshev),
        ("legendre", Basis::Legendre),
        ("finite-difference", differences),
    ])?;
    for (entry, suits, users) in [
        (&method, basis.is_polynomial(), r#""chebyshev" or "legendre""#),
        (&order, basis == differences, r#""finite-difference""#),
        (&periodic, basis == differences, r#""finite-difference"; "fourier" is always periodic"#),
    ] {
        if entry.is_given() && !suits {
            return Err(entry
                .misnamed(format!("this basis takes no `{}`", entry.name), format!("it goes with {users}")));
        }
    }
    let [low, high] = &range.items(RANGE)?[..] else { return Err(range.expected(RANGE)) };
    let methods = [
        ("collocation", Method::Collocation),
        ("galerkin", Method::Galerkin),
        ("tau", Method::Tau),
        ("penalty", Method::Penalty),
    ];
    let [fewest, most] = basis.limits();
    let axis = Axis {
        basis,
        points: points.whole(fewest as u64..=most as u64)? as usize,
        range: [low.number()?, high.number()?],
        method: method.or(Method::default(), |method| method.keyword(&methods))?,
    };
    if axis.is_sound() {
        Ok(axis)
    } else {
        Err(range.error("the axis has no length", "give the lower end first"))
    }
}

fn even_order(entry: &Entry) -> Result<usize> {
    match entry.whole(2..=Basis::HIGHEST_ORDER as u64)? as usize {
        order if order.is_multiple_of(2) => Ok(order),
        order => Err(entry
            .error("centred differences have an even order", format!("give {} or {}", order - 1, order + 1))),
    }
}

/// By default it is that of Hou and Li (2007), which leaves only rounding of the highest mode.
fn filter(table: &Entry) -> Result<ExponentialFilter> {
    let [alpha, power] = table.keys(["alpha", "power"])?;
    Ok(ExponentialFilter { alpha: alpha.or(36.0, Entry::positive)?, power: power.or(36.0, Entry::positive)? })
}

fn spectral_viscosity(table: &Entry, axes: &[Axis]) -> Result<SpectralViscosity> {
    let [strength, cutoff] = table.keys(["strength", "cutoff"])?;
    if !axes.iter().any(|axis| axis.basis.has_waves()) {
        return Err(table.misnamed(
            "a spectral viscosity acts on waves, and no axis has any",
            "use a [filter], or a hyperdiffusivity",
        ));
    }
    let part = |entry: &Entry| match entry.number()? {
        value if (0.0..1.0).contains(&value) => Ok(value),
        value => Err(entry.error(
            format!("must be from 0 to below 1, but is {}", shown(value)),
            "give a part of the highest wavenumber",
        )),
    };
    Ok(SpectralViscosity { strength: strength.positive()?, cutoff: cutoff.or(0.25, part)? })
}
