//! The points at which a formula is wanted.

use crate::Result;
use crate::backend::{Domain, Extent, Field, Pointwise, Sparse, Width};
use crate::formula::{Expr, Symbol, Tape, noise};
use crate::solve::Workspace;
use crate::space::lattice::Lattice;
use crate::space::{Space, Surface, SurfacePoint};
use rayon::prelude::*;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

/// What the host knows of a point.
#[derive(Clone, Copy, Debug, Default)]
pub struct Sample {
    pub position: [f64; 3],
    /// The outward unit normal, on a boundary.
    pub normal: [f64; 3],
    /// The quadrature weight, on a boundary or a line.
    pub weight: f64,
    pub region: usize,
}

#[derive(Clone)]
enum Samples {
    /// Each point where it is, or, if `continuous`, where the first copy of its node is.
    Volume {
        space: Arc<Space>,
        continuous: bool,
    },
    Grid(Arc<Lattice>),
    Listed(Arc<[Sample]>),
}

#[derive(Clone)]
pub struct Place {
    /// Tells places apart, so that each can keep its own values.
    pub(super) id: usize,
    domain: Domain,
    samples: Samples,
    /// From the nodes to this place, if it lies between them.
    pub(super) interpolation: Option<Interpolation>,
}

#[derive(Clone)]
pub(super) enum Interpolation {
    Matrix(Arc<Sparse>),
    /// By the basis of a global grid.
    Global,
}

impl Place {
    fn new(domain: Domain, samples: Samples) -> Self {
        static NEXT: AtomicUsize = AtomicUsize::new(0);
        Self { id: NEXT.fetch_add(1, Ordering::Relaxed), domain, samples, interpolation: None }
    }

    /// All points. With `continuous`, a formula of position gives the copies of a node one value.
    pub fn volume(space: &Arc<Space>, continuous: bool) -> Self {
        let extent = Extent::on_grid(space.elements(), space.grid);
        Self::new(Domain::All(extent), Samples::Volume { space: Arc::clone(space), continuous })
    }

    /// The points of a surface, with `continuous` as for a volume.
    pub fn surface(space: &Space, surface: &Surface, continuous: bool) -> Self {
        let sample = |point: &SurfacePoint| Sample {
            position: position(space, point.point, continuous),
            normal: point.normal(),
            weight: point.area(),
            region: region(space, point.point, continuous),
        };
        let sites = space.sites(surface.points.iter().map(|point| point.point));
        Self::new(Domain::Sites(sites), Samples::Listed(surface.points.iter().map(sample).collect()))
    }

    /// Points between the nodes, one for each row of `interpolation`.
    pub fn probes(samples: Vec<Sample>, interpolation: Sparse) -> Self {
        Self { interpolation: Some(Interpolation::Matrix(Arc::new(interpolation))), ..Self::between(samples) }
    }

    /// All points of a global grid.
    pub fn grid(lattice: &Arc<Lattice>) -> Self {
        Self::new(Domain::All(Extent::list(lattice.sizes.count())), Samples::Grid(Arc::clone(lattice)))
    }

    /// Points between those of a global grid.
    pub fn between(samples: Vec<Sample>) -> Self {
        let place = Self::new(Domain::All(Extent::list(samples.len())), Samples::Listed(samples.into()));
        Self { interpolation: Some(Interpolation::Global), ..place }
    }

    /// Its points on some `sides`, each of which is an axis and an end of it.
    pub fn sides(lattice: &Lattice, sides: &[(usize, usize)]) -> Self {
        let on_side = |&side @ (axis, end): &(usize, usize)| {
            let normal = std::array::from_fn(|other| f64::from(other == axis) * (2.0 * end as f64 - 1.0));
            lattice.side(side).map(move |(point, weight)| {
                (Sample { position: lattice.position(point), normal, weight, region: 0 }, [(point, 1.0)])
            })
        };
        let (samples, rows): (_, Vec<_>) = sides.iter().flat_map(on_side).unzip();
        Self::probes(samples, rows.into_iter().collect())
    }

    /// Of a field that has one value for each point of this place.
    pub fn extent(&self) -> Extent {
        match &self.domain {
            Domain::All(extent) => *extent,
            Domain::Sites(sites) => Extent::list(sites.points.len()),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.extent().points() == 0
    }

    /// A kernel over this place that does nothing yet.
    pub fn kernel(&self) -> Pointwise {
        Pointwise { domain: self.domain.clone(), stores: vec![], totals: vec![] }
    }

    pub fn sample(&self, index: usize) -> Sample {
        match &self.samples {
            Samples::Volume { space, continuous } => Sample {
                position: position(space, index, *continuous),
                region: region(space, index, *continuous),
                ..Sample::default()
            },
            Samples::Grid(lattice) => Sample { position: lattice.position(index), ..Sample::default() },
            Samples::Listed(samples) => samples[index],
        }
    }

    /// A new field with the value of `component` at each point.
    pub fn upload(
        &self,
        workspace: &mut Workspace,
        components: usize,
        value: impl Fn(Sample, usize) -> f64,
    ) -> Result<Field> {
        let points = self.extent().points();
        let values: Vec<f64> =
            (0..components * points).map(|k| value(self.sample(k % points), k / points)).collect();
        workspace.upload(self.extent(), Width::Full, &values)
    }

    /// The outward normal times the quadrature weight, as a new field.
    pub fn area_normal(&self, workspace: &mut Workspace, dimension: usize) -> Result<Field> {
        self.upload(workspace, dimension, |sample, axis| sample.weight * sample.normal[axis])
    }

    /// Evaluates on the host a formula that uses no field.
    pub fn evaluate(&self, expr: &Expr<Symbol>, parameters: &[f64], time: f64) -> Vec<f64> {
        let folded = expr.substitute(|symbol| match symbol {
            Symbol::Parameter(index) => parameters[*index].into(),
            Symbol::Time => time.into(),
            other => Expr::leaf(other.clone()),
        });
        if let Some(value) = folded.as_number() {
            return vec![value; self.extent().points()];
        }
        let tape = Tape::new([&folded]);
        let value = |values: &mut Vec<f64>, index| {
            let sample = self.sample(index);
            tape.evaluate(values, |symbol| match *symbol {
                Symbol::Coordinate(axis) => sample.position[axis],
                Symbol::Normal(axis) => sample.normal[axis],
                Symbol::Region(region) => f64::from(region == sample.region),
                Symbol::Noise(seed) => noise(seed, sample.position),
                _ => unreachable!("fields are on the device"),
            });
            values[tape.results[0]]
        };
        (0..self.extent().points()).into_par_iter().with_min_len(1024).map_init(Vec::new, value).collect()
    }
}

fn stand_in(space: &Space, point: usize, continuous: bool) -> usize {
    if continuous { space.numbering.first_copy(point) } else { point }
}

fn position(space: &Space, point: usize, continuous: bool) -> [f64; 3] {
    space.position(stand_in(space, point, continuous))
}

fn region(space: &Space, point: usize, continuous: bool) -> usize {
    space.mesh.region(stand_in(space, point, continuous) / space.grid.nodes())
}
