//! The places of monitors that lie between the nodes: points and lines.

use crate::InputError;
use crate::basis::Rule;
use crate::physics::{Place, Sample};
use crate::space::lattice::Lattice;
use crate::space::{Locator, Space, distance};

/// The Gauss points on each piece of a line, for each node along an element's side. A field is a
/// polynomial of up to three times the order along a slanting line.
const LINE_POINTS_PER_NODE: usize = 2;

/// The most Gauss points on a line through a global grid, and the most weights for all of them.
const MOST_LINE_POINTS: usize = 4096;
const MOST_WEIGHTS: usize = 1 << 25;

pub(crate) fn probes(
    space: &Space,
    locator: &Locator,
    mut samples: Vec<Sample>,
) -> Result<Place, InputError> {
    let row = |sample: &mut Sample| {
        let probe = locator.find(sample.position).ok_or_else(|| locator.outside(&sample.position))?;
        sample.region = space.mesh.region(probe.element);
        Ok((probe.element * space.grid.nodes()..).zip(locator.weights(probe)))
    };
    let interpolation = samples.iter_mut().map(row).collect::<Result<_, InputError>>()?;
    Ok(Place::probes(samples, interpolation))
}

/// Gauss points on the parts of a line that are inside the mesh, element by element.
pub(crate) fn line(
    space: &Space,
    locator: &Locator,
    start: [f64; 3],
    end: [f64; 3],
) -> Result<Place, InputError> {
    probes(space, locator, [start, end].map(|position| Sample { position, ..Sample::default() }).to_vec())?;
    let mut samples = along([start, end], locator.pieces(start, end), LINE_POINTS_PER_NODE * space.grid.side);
    samples.retain(|sample| locator.find(sample.position).is_some());
    probes(space, locator, samples)
}

/// The two ends of a line, and so many Gauss points on each of its `pieces`.
fn along([start, end]: [[f64; 3]; 2], pieces: Vec<[f64; 2]>, count: usize) -> Vec<Sample> {
    let rule = Rule::gauss(count);
    let sample = |fraction: f64, weight: f64| Sample {
        position: [0, 1, 2].map(|axis| start[axis] + fraction * (end[axis] - start[axis])),
        weight: weight * distance(start, end),
        ..Sample::default()
    };
    // The ends count for extremes, but weigh next to nothing.
    let mut samples = vec![sample(0.0, 1e-20), sample(1.0, 1e-20)];
    for [from, to] in pieces {
        let half = 0.5 * (to - from);
        samples.extend(
            rule.points
                .iter()
                .zip(&rule.weights)
                .map(|(point, weight)| sample(from + half * (1.0 + point), half * weight)),
        );
    }
    samples
}

pub(super) fn between(lattice: &Lattice, samples: Vec<Sample>) -> Result<Place, InputError> {
    match samples.iter().find(|sample| !lattice.holds(sample.position)) {
        Some(sample) => Err(lattice.outside(&sample.position)),
        None => Ok(Place::between(samples)),
    }
}

pub(super) fn line_on_grid(lattice: &Lattice, ends: [[f64; 3]; 2]) -> Result<Place, InputError> {
    let moving = || (0..3).filter(|&axis| ends[0][axis] != ends[1][axis]).map(|axis| lattice.sizes.0[axis]);
    let count = (LINE_POINTS_PER_NODE * moving().sum::<usize>()).min(MOST_LINE_POINTS);
    if count * moving().product::<usize>() > MOST_WEIGHTS {
        let error = InputError::new(
            "the grid is too fine for this line, since every point that it passes has a say in each value",
        );
        return Err(error.help("lay it along a shorter axis, or use `semulate sample` on a checkpoint"));
    }
    between(lattice, along(ends, vec![[0.0, 1.0]], count))
}
