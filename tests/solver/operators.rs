//! The CPU's operators against dense matrices, which are built here from the definitions alone: the
//! basis functions as products, the map's derivatives by hand, and shared nodes by their positions.

use crate::assert_near;
use nalgebra::{DMatrix, DVector, Matrix3, Vector3};
use semulate::internals::backend::cpu::CpuBackend;
use semulate::internals::backend::{Extent, Field, Multiply, Plan, Resample, Schwarz, Width};
use semulate::internals::basis::Grid;
use semulate::internals::formula::noise;
use semulate::internals::physics::{Advection, Context};
use semulate::internals::solve::{Mask, Operator};
use semulate::internals::space::Space;
use semulate::{BoxMesh, Case};
use std::sync::Arc;

const ELEMENTS: [usize; 3] = [3, 3, 1];

/// Nine elements, so that they fill more than one batch of lanes, on the unit square or cube.
struct Bench {
    context: Context,
    grid: Grid,
    /// How much the map departs from an affine one.
    bend: f64,
}

/// A point of a quadrature in one element.
struct Point {
    /// In the unit cube, before the map.
    unit: Vector3<f64>,
    /// With the Jacobian.
    weight: f64,
    values: DVector<f64>,
    /// `[axis][basis function]`
    gradients: DMatrix<f64>,
}

fn map(bend: f64, [x, y, z]: [f64; 3]) -> [f64; 3] {
    [x + 0.3 * y + bend * x * y, 2.0 * y + bend * x * (1.0 + z * y), z + 0.2 * x * z * bend]
}

fn tangents(bend: f64, unit: Vector3<f64>) -> Matrix3<f64> {
    let [x, y, z] = unit.into();
    let rows = [
        [1.0 + bend * y, 0.3 + bend * x, 0.0],
        [bend * (1.0 + z * y), 2.0 + bend * x * z, bend * x * y],
        [0.2 * z * bend, 0.0, 1.0 + 0.2 * x * bend],
    ];
    Matrix3::from(rows).transpose()
}

/// A Lagrange polynomial and its derivative.
fn lagrange(nodes: &[f64], own: usize, x: f64) -> [f64; 2] {
    let others = (0..nodes.len()).filter(|&other| other != own);
    others.fold([1.0, 0.0], |[value, slope], other| {
        let scale = nodes[own] - nodes[other];
        [value * (x - nodes[other]) / scale, (slope * (x - nodes[other]) + value) / scale]
    })
}

fn rough(length: usize, seed: u64) -> DVector<f64> {
    DVector::from_fn(length, |index, _| noise(seed, [index as f64, 0.0, 0.0]))
}

impl Bench {
    fn all() -> impl Iterator<Item = Self> {
        let sizes = [(2, 1), (2, 4), (2, 7), (2, 15), (3, 1), (3, 3), (3, 4)];
        sizes
            .into_iter()
            .flat_map(|(dimension, order)| [0.0, 0.4].map(|bend| Self::new(dimension, order, bend)))
    }

    fn new(dimension: usize, order: usize, bend: f64) -> Self {
        let mut shape = BoxMesh::new(vec![0.0; dimension], vec![1.0; dimension], &ELEMENTS[..dimension]);
        shape.map = Some(Arc::new(move |position| map(bend, position)));
        let text = "scalar.T = { diffusivity = 1, boundary.default = 'insulated' }";
        let case = Case::builder().toml(text).mesh(shape.build().unwrap()).build().unwrap();
        let space = Space::new(case.mesh(), order).unwrap();
        assert_eq!(space.affine, bend == 0.0);
        let context = Context::new(Box::new(CpuBackend::new(Some(1)).unwrap()), space).unwrap();
        Self { grid: context.space.grid, context, bend }
    }

    fn points(&self, element: usize, quadrature: Grid) -> Vec<Point> {
        let (grid, nodes, rule) = (self.grid, self.grid.rule().points, quadrature.rule());
        let axes = || 0..grid.dimension;
        let corner = [element % 3, element / 3, 0];
        let point = |index: usize| {
            let reference: Vec<f64> = axes().map(|a| rule.points[quadrature.index(index, a)]).collect();
            let unit = Vector3::from_fn(|a, _| {
                reference.get(a).map_or(0.0, |r| (corner[a] as f64 + 0.5 + 0.5 * r) / ELEMENTS[a] as f64)
            });
            let steps = Matrix3::from_diagonal(&Vector3::from(ELEMENTS).map(|count| 0.5 / count as f64));
            let full = tangents(self.bend, unit) * steps;
            let jacobian = full.view((0, 0), (grid.dimension, grid.dimension)).into_owned();
            let basis = |node, along: Option<usize>| -> f64 {
                axes()
                    .map(|a| {
                        lagrange(&nodes, grid.index(node, a), reference[a])[usize::from(along == Some(a))]
                    })
                    .product()
            };
            let slopes = DMatrix::from_fn(grid.dimension, grid.nodes(), |a, node| basis(node, Some(a)));
            Point {
                unit,
                weight: jacobian.determinant()
                    * axes().map(|a| rule.weights[quadrature.index(index, a)]).product::<f64>(),
                values: DVector::from_fn(grid.nodes(), |node, _| basis(node, None)),
                gradients: jacobian.try_inverse().unwrap().transpose() * slopes,
            }
        };
        (0..quadrature.nodes()).map(point).collect()
    }

    /// Applies each element's own matrix to its part of `input`.
    fn by_element(&self, input: &DVector<f64>, matrix: impl Fn(usize) -> DMatrix<f64>) -> Vec<f64> {
        let product = |element| {
            (matrix(element) * input.rows(element * self.grid.nodes(), self.grid.nodes()))
                .data
                .as_vec()
                .clone()
        };
        (0..9).flat_map(product).collect()
    }

    fn upload(&mut self, grid: Grid, width: Width, values: &[f64]) -> Field {
        self.context.workspace.upload(Extent::on_grid(9, grid), width, values).unwrap()
    }

    /// What `record` makes of `input`, on the grid `target`.
    fn apply(
        &mut self,
        input: &DVector<f64>,
        width: Width,
        target: Grid,
        record: impl FnOnce(&mut Context, &mut Plan, Field, Field),
    ) -> Vec<f64> {
        let input = self.upload(self.grid, width, input.as_slice());
        let (output, mut plan) = (self.upload(target, width, &vec![9.0; 9 * target.nodes()]), Plan::new());
        record(&mut self.context, &mut plan, input, output);
        self.context.workspace.execute(&plan).unwrap();
        self.context.workspace.read(output).unwrap()
    }

    fn input(&self) -> DVector<f64> {
        rough(9 * self.grid.nodes(), 1)
    }
}

#[test]
fn assembled_helmholtz() {
    for mut bench in Bench::all() {
        let (input, grid) = (bench.input(), bench.grid);
        let local = bench.by_element(&input, |element| {
            let term = |p: &Point| {
                p.weight
                    * (0.7 * p.gradients.transpose() * &p.gradients + 5.0 * &p.values * p.values.transpose())
            };
            bench.points(element, grid).iter().map(term).sum()
        });
        let places: Vec<_> =
            (0..9).flat_map(|element| bench.points(element, grid)).map(|point| point.unit).collect();
        let shared = |own: &Vector3<f64>| {
            places
                .iter()
                .zip(&local)
                .filter(|(place, _)| (*place - own).norm() < 1e-9)
                .map(|(_, value)| value)
                .sum()
        };
        let expected: Vec<f64> = places.iter().map(shared).collect();
        for (width, tolerance) in [(Width::Full, 1e-11), (Width::Single, 3e-5)] {
            let found = bench.apply(&input, width, grid, |context, plan, input, output| {
                let [stiffness, mass] = [0.7, 5.0].map(|value| context.workspace.scalar_of(value).unwrap());
                let mask = Mask::new(&mut context.workspace, &context.discretisation, &[]).unwrap();
                Operator::uniform(&context.discretisation, stiffness, Some(mass), mask)
                    .apply(plan, input, output);
                context.discretisation.assemble(plan, output);
            });
            assert_near(&found, &expected, tolerance);
        }
    }
}

#[test]
fn gradient_and_weak_divergence() {
    for mut bench in Bench::all() {
        let (input, grid) = (bench.input(), bench.grid);
        for axis in 0..grid.dimension {
            let strong = |element| {
                DMatrix::from_rows(
                    &bench.points(element, grid).iter().map(|p| p.gradients.row(axis)).collect::<Vec<_>>(),
                )
            };
            let weak = |element| {
                bench
                    .points(element, grid)
                    .iter()
                    .map(|p| p.weight * (&p.values * p.gradients.row(axis)).transpose())
                    .sum()
            };
            let expected = [bench.by_element(&input, strong), bench.by_element(&input, weak)];
            let gradient = bench.apply(&input, Width::Full, grid, |context, plan, input, output| {
                plan.assign("gradient", output, context.calculus.derivative(input, axis));
            });
            let divergence = bench.apply(&input, Width::Full, grid, |context, plan, input, output| {
                let flux = context.spare_vector().unwrap();
                let vector: Vec<_> = (0..flux.count).map(|i| input * f64::from(i == axis)).collect();
                for (target, value) in flux.components().zip(context.calculus.contravariant(&vector)) {
                    plan.assign("flux", target, value * semulate::internals::physics::Calculus::weight());
                }
                let slopes = flux.components().enumerate().map(|(a, component)| component.weak_slope(a));
                plan.assign("divergence", output, slopes.sum::<semulate::internals::backend::Term>());
            });
            assert_near(&gradient, &expected[0], 1e-10);
            assert_near(&divergence, &expected[1], 1e-13);
        }
    }
}

/// From order 3 on, the nodes hold this velocity times the metric exactly.
#[test]
fn advection() {
    let velocity = |unit: Vector3<f64>| Vector3::new(1.0 + unit.y * unit.z, unit.x - 0.5, unit.x * unit.y);
    for mut bench in Bench::all().filter(|bench| bench.grid.order() >= 3 || bench.bend == 0.0) {
        let (input, grid) = (bench.input(), bench.grid);
        let at_nodes: Vec<_> = (0..9)
            .flat_map(|element| bench.points(element, grid))
            .map(|point| velocity(point.unit))
            .collect();
        let components: Vec<f64> =
            (0..grid.dimension).flat_map(|axis| at_nodes.iter().map(move |vector| vector[axis])).collect();
        let field = bench.upload(grid, Width::Full, &components);
        for (dealias, quadrature) in [(false, grid), (true, Grid::gauss(grid.dimension, 2 * grid.side))] {
            let expected = bench.by_element(&input, |element| {
                let term = |p: &Point| {
                    p.weight
                        * &p.values
                        * (velocity(p.unit).rows(0, grid.dimension).transpose() * &p.gradients)
                };
                bench.points(element, quadrature).iter().map(term).sum()
            });
            let found = bench.apply(&input, Width::Full, grid, |context, plan, input, output| {
                let spare = context.spare_vector().unwrap();
                let advection = Advection::new(&mut context.workspace, spare, dealias).unwrap();
                advection.record_transport(plan, &context.calculus, field);
                advection.record(plan, input, output);
            });
            assert_near(&found, &expected, 1e-13);
        }
    }
}

#[test]
fn resampling() {
    for mut bench in Bench::all().filter(|bench| bench.bend == 0.0) {
        let (input, grid) = (bench.input(), bench.grid);
        for target in [grid.dealiased(), Grid::lobatto(grid.dimension, grid.order().div_ceil(2))] {
            let matrix = |element| {
                DMatrix::from_rows(
                    &bench.points(element, target).iter().map(|p| p.values.transpose()).collect::<Vec<_>>(),
                )
            };
            let expected = bench.by_element(&input, matrix);
            let found = bench.apply(&input, Width::Full, target, |_, plan, input, output| {
                plan.launch("resample", Resample { input, output, matrix: grid.interpolation(target) });
            });
            assert_near(&found, &expected, 1e-13);
        }
    }
}

#[test]
fn sparse_products() {
    let mut bench = Bench::new(2, 3, 0.0);
    let (input, grid) = (bench.input(), bench.grid);
    let entries = rough(input.len().pow(2), 2).map(|entry| if entry > 0.9 { entry } else { 0.0 });
    let dense = DMatrix::from_column_slice(input.len(), input.len(), entries.as_slice());
    let rows = dense
        .row_iter()
        .map(|row| row.iter().copied().enumerate().filter(|(_, entry)| *entry != 0.0).collect::<Vec<_>>());
    let found = bench.apply(&input, Width::Full, grid, |_, plan, input, output| {
        plan.launch(
            "multiply",
            Multiply { matrix: Arc::new(rows.collect()), input, output, accumulate: true },
        );
    });
    assert_near(&found, (&dense * &input).add_scalar(9.0).as_slice(), 1e-13);
}

/// The halo of an element of the box is found here by counting nodes across the whole box.
#[test]
fn schwarz_solves() {
    for mut bench in Bench::all().filter(|bench| bench.bend == 0.0 && bench.grid.order() < 12) {
        let (input, grid) = (bench.input(), bench.grid);
        let wide = Grid { side: grid.side + 2, ..grid };
        let vectors = rough(grid.dimension * 9 * wide.side.pow(2), 3) / (wide.side as f64).sqrt();
        let values = rough(grid.dimension * 9 * wide.side, 4).add_scalar(2.0);
        let solve = |element: usize| {
            let source = |node: usize| {
                let (mut from, mut own, mut outside) = ([element % 3, element / 3, 0], 0, 0);
                for a in 0..grid.dimension {
                    let (step, index) = match wide.index(node, a) {
                        0 => (-1, grid.side - 2),
                        index if index == wide.side - 1 => (1, 1),
                        index => (0, index - 1),
                    };
                    from[a] = from[a].checked_add_signed(step).filter(|&position| position < ELEMENTS[a])?;
                    (own, outside) = (own + index * grid.stride(a), outside + step.abs());
                }
                (outside <= 1).then(|| input[(from[0] + 3 * from[1]) * grid.nodes() + own])
            };
            let extended = DVector::from_fn(wide.nodes(), |node, _| source(node).unwrap_or(0.0));
            let entry = |a, node, mode| {
                vectors
                    [((a * 9 + element) * wide.side + wide.index(node, a)) * wide.side + wide.index(mode, a)]
            };
            let modes = DMatrix::from_fn(wide.nodes(), wide.nodes(), |node, mode| {
                (0..grid.dimension).map(|a| entry(a, node, mode)).product::<f64>()
            });
            let sums = DVector::from_fn(wide.nodes(), |mode, _| {
                (0..grid.dimension)
                    .map(|a| values[(a * 9 + element) * wide.side + wide.index(mode, a)])
                    .sum::<f64>()
            });
            let answer = &modes * (modes.transpose() * extended).component_div(&sums);
            (0..grid.nodes()).map(move |node| {
                answer[(0..grid.dimension).map(|a| (grid.index(node, a) + 1) * wide.stride(a)).sum::<usize>()]
            })
        };
        let expected: Vec<f64> = (0..9).flat_map(solve).collect();
        let eigenvectors = bench.upload(Grid { dimension: 2, ..wide }, Width::Single, vectors.as_slice());
        let eigenvalues = bench.upload(Grid { dimension: 1, ..wide }, Width::Single, values.as_slice());
        let found = bench.apply(&input, Width::Single, grid, |context, plan, input, output| {
            plan.launch(
                "schwarz",
                Schwarz {
                    input,
                    output,
                    halo: Some(Arc::new(context.space.halo())),
                    eigenvectors,
                    eigenvalues,
                },
            );
        });
        assert_near(&found, &expected, 1e-6);
    }
}
