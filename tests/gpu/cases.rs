//! Small plans over made-up data, one for each kind of kernel, which any back end can set up.

use ndarray::Array2;
use semulate::internals::backend::*;
use semulate::internals::basis::Grid;
use semulate::internals::formula::Unary;
use std::sync::Arc;

/// A plan under construction, and what it leaves to look at.
pub struct Bench<'a> {
    pub backend: &'a mut dyn Backend,
    pub plan: Plan,
    pub fields: Vec<(String, Field)>,
    pub scalars: Vec<(String, Scalar)>,
    seed: u64,
}

/// The elements that a case works on.
#[derive(Clone, Copy, Debug)]
pub struct Elements {
    pub count: usize,
    pub grid: Grid,
    pub width: Width,
}

impl Elements {
    pub fn extent(self) -> Extent {
        Extent::on_grid(self.count, self.grid)
    }

    fn on(self, grid: Grid) -> Self {
        Self { grid, ..self }
    }
}

pub type Case = fn(&mut Bench, Elements);

/// The kernels that are specialised by order.
pub const TENSOR: [(&str, Case); 5] = [
    ("helmholtz", helmholtz),
    ("advect", advect),
    ("resample", resample),
    ("schwarz", schwarz),
    ("slopes", slopes),
];

/// The other kernels, and the other forms of those above.
pub const OTHERS: [(&str, Case); 10] = [
    ("affine", affine),
    ("collocated", collocated),
    ("schwarz_alone", schwarz_alone),
    ("assemble", assemble),
    ("multiply", multiply),
    ("sites", sites),
    ("functions", functions),
    ("many_arrays", many_arrays),
    ("along", along),
    ("conjugate_gradient", conjugate_gradient),
];

impl<'a> Bench<'a> {
    pub fn new(backend: &'a mut dyn Backend) -> Self {
        Self { backend, plan: Plan::new(), fields: vec![], scalars: vec![], seed: 1 }
    }

    fn below(&mut self, bound: usize) -> usize {
        self.seed = self.seed.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (self.seed >> 33) as usize % bound
    }

    /// A number between -1 and 1 with more digits than an `f32` has.
    fn number(&mut self) -> f64 {
        self.below(2_000_003) as f64 / 1_000_001.3 - 1.0
    }

    pub fn random(&mut self, extent: Extent, components: usize, width: Width) -> Field {
        let values: Vec<f64> = (0..extent.points() * components).map(|_| self.number()).collect();
        self.backend.upload(extent, width, &values).unwrap()
    }

    pub fn input(&mut self, on: Elements, components: usize) -> Field {
        self.random(on.extent(), components, on.width)
    }

    /// Some components in the middle of an array, all of which is looked at.
    fn output(&mut self, name: &str, on: Elements, components: usize) -> Field {
        let whole = self.input(on, components + 2);
        self.fields.push((name.to_owned(), whole.part(1, components)));
        self.fields.push((format!("before {name}"), whole.component(0)));
        self.fields.push((format!("after {name}"), whole.component(components + 1)));
        whole.part(1, components)
    }

    pub fn scalar(&mut self, value: f64) -> Scalar {
        self.backend.scalar_of(value).unwrap()
    }

    pub fn report(&mut self, totals: &[(&str, Total)]) {
        let mut assignments = vec![];
        for &(name, total) in totals {
            let scalar = self.scalar(0.0);
            self.scalars.push((name.to_owned(), scalar));
            assignments.push((scalar, total.term()));
        }
        self.plan.update(assignments);
    }

    /// A geometry whose `G` is positive definite, so that energies do not cancel.
    fn geometry(&mut self, on: Elements, extent: Extent) -> Field {
        let dimension = on.grid.dimension;
        let components = dimension * (dimension + 1) / 2 + 1;
        let diagonal = |component| component < dimension || component == components - 1;
        let values: Vec<f64> = (0..components * extent.points())
            .map(|index| 0.2 * self.number() + f64::from(diagonal(index / extent.points())))
            .collect();
        self.backend.upload(extent, on.width, &values).unwrap()
    }

    /// Groups of 2 to 8 points among about half of them.
    pub fn sharing(&mut self, points: usize) -> Arc<Sharing> {
        let mut free: Vec<u32> = (0..points as u32).collect();
        let mut sharing = Sharing { offsets: vec![0], points: vec![] };
        while free.len() > (points / 2).max(8) {
            let size = [2, 2, 2, 3, 4, 8][self.below(6)];
            let mut group: Vec<u32> = (0..size).map(|_| free.swap_remove(self.below(free.len()))).collect();
            group.sort_unstable();
            sharing.points.extend(group);
            sharing.offsets.push(sharing.points.len() as u32);
        }
        Arc::new(sharing)
    }
}

fn stiffness(bench: &mut Bench, on: Elements, geometry: Extent, components: usize, with_mass: bool) {
    let energy = Total::new(Reduce::Sum);
    let kernel = Helmholtz {
        input: bench.input(on, components + 1).part(1, components),
        output: bench.output("output", on, components),
        geometry: bench.geometry(on, geometry),
        stiffness: bench.scalar(0.7),
        mass: with_mass.then(|| bench.scalar(3.1)),
        energy: with_mass.then_some(energy),
    };
    bench.plan.launch("helmholtz", kernel);
    if with_mass {
        bench.report(&[("energy", energy)]);
    }
}

pub fn helmholtz(bench: &mut Bench, on: Elements) {
    stiffness(bench, on, on.extent(), 2, true);
}

pub fn affine(bench: &mut Bench, on: Elements) {
    stiffness(bench, on, Extent::per_element(on.count), 1, false);
    stiffness(bench, on, Extent::per_element(on.count), 3, true);
}

fn advect_on(bench: &mut Bench, on: Elements, grid: Grid) {
    let transport = bench.input(on.on(grid), grid.dimension);
    let kernel = Advect { input: bench.input(on, 2), transport, output: bench.output("output", on, 2) };
    bench.plan.launch("advect", kernel);
}

fn advect(bench: &mut Bench, on: Elements) {
    advect_on(bench, on, on.grid.dealiased());
}

fn collocated(bench: &mut Bench, on: Elements) {
    advect_on(bench, on, on.grid);
}

fn resample(bench: &mut Bench, on: Elements) {
    let fine = on.on(on.grid.dealiased());
    let up = on.grid.interpolation(fine.grid);
    let ways: [(_, _, _, Array2<f64>); 2] = [("down", fine, on, up.t().to_owned()), ("up", on, fine, up)];
    for (name, from, to, matrix) in ways {
        let kernel = Resample { input: bench.input(from, 2), output: bench.output(name, to, 2), matrix };
        bench.plan.launch(name, kernel);
    }
}

fn schwarz_with(bench: &mut Bench, on: Elements, with_halo: bool) {
    let on = Elements { width: Width::Single, ..on };
    let Grid { dimension, side, .. } = on.grid;
    let extended = side + if with_halo { 2 } else { 0 };
    let entries = on.count * 2 * dimension * on.grid.nodes() / side;
    let point = |_| if bench.below(5) == 0 { Halo::NONE } else { bench.below(on.extent().points()) as u32 };
    let halo = Arc::new(Halo { points: (0..entries).map(point).collect() });
    // Sums of eigenvalues keep clear of zero, and some are negative.
    let line = Extent::on_grid(on.count, Grid::lobatto(1, extended - 1));
    let eigenvalues: Vec<f64> = (0..dimension * line.points())
        .map(|_| if bench.below(9) == 0 { -100.0 } else { 2.0 + bench.number() })
        .collect();
    let kernel = Schwarz {
        input: bench.input(on, 1),
        output: bench.output("solution", on, 1),
        halo: with_halo.then_some(halo),
        eigenvectors: bench.input(on.on(Grid::lobatto(2, extended - 1)), dimension),
        eigenvalues: bench.backend.upload(line, Width::Single, &eigenvalues).unwrap(),
    };
    bench.plan.launch("schwarz", kernel);
}

fn schwarz(bench: &mut Bench, on: Elements) {
    schwarz_with(bench, on, on.grid.side <= 12);
}

fn schwarz_alone(bench: &mut Bench, on: Elements) {
    schwarz_with(bench, on, false);
}

fn slopes(bench: &mut Bench, on: Elements) {
    let (u, p, factor) = (bench.input(on, 2), bench.input(on, 1), bench.scalar(0.3));
    let per_element = bench.random(Extent::per_element(on.count), 1, on.width);
    let weight = Term::leaf(Operand::Weight);
    let along = |direction: usize| u.slope(direction) * p.weak_slope(direction) * (1.5 + direction as f64);
    let mut kernel = Pointwise::over(on.extent());
    kernel
        .store(bench.output("slopes", on, 2), (0..on.grid.dimension).map(along).sum::<Term>() * per_element);
    let totals = [("integral", kernel.sum(weight * u * u * factor)), ("largest", kernel.max(u * p - 5.0))];
    bench.plan.launch("slopes", kernel);
    bench.report(&totals);
}

fn assemble(bench: &mut Bench, on: Elements) {
    let sharing = bench.sharing(on.extent().points());
    for components in [1, 3] {
        let field = bench.output("assembled", on, components);
        bench.plan.launch("assemble", Kernel::Assemble { field, sharing: sharing.clone() });
    }
}

fn multiply(bench: &mut Bench, on: Elements) {
    let matrix = |bench: &mut Bench, rows: usize, columns: usize, longest: usize| {
        let mut matrix = Sparse { offsets: vec![0], columns: vec![], values: vec![] };
        for _ in 0..rows {
            for _ in 0..bench.below(longest + 1) {
                matrix.columns.push(bench.below(columns) as u32);
                matrix.values.push(bench.number());
            }
            matrix.offsets.push(matrix.columns.len() as u32);
        }
        Arc::new(matrix)
    };
    let (points, unknowns) = (on.extent().points(), 37);
    let list = bench.random(Extent::list(unknowns), 1, on.width);
    bench.fields.push(("gathered".to_owned(), list));
    let (input, output) = (bench.input(on, 2).component(1), bench.output("spread", on, 1));
    let gather =
        Multiply { matrix: matrix(bench, unknowns, points, 300), input, output: list, accumulate: false };
    let spread =
        Multiply { matrix: matrix(bench, points, unknowns, 4), input: list, output, accumulate: true };
    bench.plan.launch("gather", gather);
    bench.plan.launch("spread", spread);
}

fn sites(bench: &mut Bench, on: Elements) {
    let points: Vec<u32> = (0..on.extent().points() as u32).filter(|_| bench.below(3) == 0).collect();
    let list = Extent::list(points.len());
    let (normal, sampled) = (bench.random(list, 2, on.width), bench.random(list, 2, Width::Full));
    bench.fields.push(("sampled".to_owned(), sampled));
    let (u, p) = (bench.output("changed", on, 2), bench.input(on, 1));
    let mut kernel = Pointwise::at(&Arc::new(Sites { grid: on.grid, points }));
    kernel.store(u, u + normal * p).store(sampled, p.slope(1) * u);
    let flux = kernel.sum((normal * u).squared());
    bench.plan.launch("sites", kernel);
    bench.report(&[("flux", flux)]);
}

fn functions(bench: &mut Bench, on: Elements) {
    let (x, y, time) = (bench.input(on, 1), bench.input(on, 1), bench.scalar(0.4));
    let wave = (x * 3.0 + time).unary(Unary::Sin) * time.term().unary(Unary::Exp);
    let root = x.term().above(0.0).select(x.term().abs().sqrt(), y.term().min(0.25));
    let output = bench.output("formula", on, 1);
    bench.plan.assign("formula", output, wave + root + (x * f64::INFINITY).finite());
}

/// More arrays, read and stored, than default limits let one kernel see.
fn many_arrays(bench: &mut Bench, on: Elements) {
    let inputs: Vec<Field> = (0..12).map(|index| bench.input(on, 1 + index % 2)).collect();
    let mixture: Term = inputs.iter().map(|&input| input + input.slope(0) * 0.01).sum();
    let mut kernel = Pointwise::over(on.extent());
    let mut previous = inputs[1];
    for index in 0..9 {
        let output = bench.output(&format!("output {index}"), on, 2);
        kernel.store(output, output * previous + &mixture);
        previous = output;
    }
    let total = kernel.sum(mixture.squared());
    bench.plan.launch("many arrays", kernel);
    bench.report(&[("total", total)]);
}

/// The body of an iteration shaped like Chronopoulos and Gear's, on `components` at once.
pub fn iteration(bench: &mut Bench, on: Elements, components: usize, sharing: Arc<Sharing>) {
    let vectors = bench.output("vectors", on, 4 * components);
    let [p, s, x, r] = [0, 1, 2, 3].map(|index| vectors.part(index * components, components));
    let (z, w) = (bench.output("z", on, components), bench.output("w", on, components));
    let (diagonal, weight) = (bench.input(on, 1), bench.input(on, 1));
    let (alpha, beta) = (bench.scalar(0.01), bench.scalar(0.5));
    let (new_p, new_s) = (z + beta * p, w + beta * s);
    let new_r = r - alpha * &new_s;
    let mut update = Pointwise::over(on.extent());
    update.store(x, x + alpha * &new_p).store(p, new_p).store(s, new_s).store(z, &new_r * diagonal);
    let (norm, energy) = (update.sum((&new_r * weight).squared()), Total::new(Reduce::Sum));
    update.store(r, new_r);
    let (geometry, stiffness) = (bench.geometry(on, on.extent()), bench.scalar(0.02));
    bench.plan.launch("update", update);
    bench.plan.launch(
        "apply",
        Helmholtz { input: z, output: w, geometry, stiffness, mass: None, energy: Some(energy) },
    );
    bench.plan.launch("assemble", Kernel::Assemble { field: w, sharing });
    bench.report(&[("norm", norm), ("energy", energy)]);
}

fn conjugate_gradient(bench: &mut Bench, on: Elements) {
    let sharing = bench.sharing(on.extent().points());
    iteration(bench, on, 2, sharing);
    let steps = std::mem::take(&mut bench.plan.steps);
    let left = bench.scalar(3.0);
    bench.plan.repeat_while(left, |plan| {
        plan.steps = steps;
        plan.update([(left, left - 1.0)]);
    });
}

/// Every kind of line, along each axis of an array. The lengths give an FFT every kind of pass.
pub fn along(bench: &mut Bench, on: Elements) {
    let sizes = [[48, 7, 5], [3, 16, 22]][on.grid.dimension % 2];
    let input = bench.random(Extent::list(sizes.iter().product()), 2, Width::Full).component(1);
    for (axis, points) in sizes.into_iter().enumerate() {
        let dense = Array2::from_shape_simple_fn((points + 2, points), || bench.number());
        let sparse =
            Line::sparse(points, (0..points - 1).map(|row| [(row + 1, 0.5), (row / 2, bench.number())]));
        let waves = points - 2 * (points / 5);
        let ffts = [
            Line::ToWaves { points, waves },
            Line::ToPoints { points, waves: points },
            Line::ToPoints { points: 2 * points, waves: points },
        ];
        for (index, line) in [dense.into(), sparse].into_iter().chain(ffts).enumerate() {
            let output =
                bench.random(Extent::list(input.extent().rows / points * line.lengths()[1]), 1, Width::Full);
            bench.fields.push((format!("line {index} along {axis}"), output));
            let kernel = Along {
                line,
                stride: sizes[..axis].iter().product(),
                input,
                output,
                accumulate: index == axis % 2,
            };
            bench.plan.launch("along", kernel);
        }
    }
}
