//! The assembled Poisson operator beside libCEED's, on one thread and the same curved mesh:
//! `OPT='-O3 -march=native -ffp-contract=fast' cargo bench --features libceed --bench libceed`.
//!
//! The two are first shown to give the same product, and then timed in turns.

use libceed::Ceed;
use libceed::prelude::*;
use semulate::internals::backend::{Plan, Width};
use semulate::internals::formula::noise;
use semulate::internals::solve::{self, Discretisation, Mask, Workspace};
use semulate::internals::space::Space;
use semulate::internals::workload::{Work, Workload};
use semulate::{Cpu, Device};
use std::sync::Arc;
use std::time::{Duration, Instant};

const ORDER: usize = 7;
const BACKEND: &str = "/cpu/self/avx/blocked";
const TURNS: usize = 7;
const TURN: Duration = Duration::from_millis(500);

/// The number of each point's node, and how many nodes there are.
fn node_numbers(space: &Space) -> (Vec<i32>, usize) {
    let (mut numbers, mut count) = (vec![], 0);
    for point in 0..space.points() {
        let first = space.numbering.first_copy(point);
        numbers.push(if first == point { count } else { numbers[first] });
        count += i32::from(first == point);
    }
    (numbers, count as usize)
}

fn our_product(device: &Device, space: &Arc<Space>, values: &[f64]) -> semulate::Result<Vec<f64>> {
    let mut workspace = Workspace::new(device.backend()?);
    let discretisation = Discretisation::new(&mut workspace, Arc::clone(space))?;
    let input = workspace.upload(discretisation.extent, Width::Full, values)?;
    let (output, mut plan) = (workspace.allocate(input.shape)?, Plan::new());
    let (one, mask) = (workspace.scalar_of(1.0)?, Mask::new(&mut workspace, &discretisation, &[])?);
    solve::Operator::uniform(&discretisation, one, None, mask).apply(&mut plan, input, output);
    discretisation.assemble(&mut plan, output);
    workspace.execute(&plan)?;
    workspace.read(output)
}

fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

fn compare(side: usize) -> libceed::Result<()> {
    let (ceed, device) = (Ceed::init(BACKEND), Cpu::with_threads(1).into());
    let space = Arc::new(Space::new(Workload::case(ORDER, side).unwrap().mesh(), ORDER).unwrap());
    let (elements, nodes, points) = (space.elements(), space.grid.nodes(), space.points());
    let (numbers, unknowns) = node_numbers(&space);

    let basis = |components| {
        ceed.basis_tensor_H1_Lagrange(3, components, ORDER + 1, ORDER + 1, QuadMode::GaussLobatto)
    };
    let (scalar_basis, vector_basis) = (basis(1)?, basis(3)?);
    let shared = ceed.elem_restriction(elements, nodes, 1, 1, unknowns, MemType::Host, &numbers)?;
    let unshared =
        ceed.strided_elem_restriction(elements, nodes, 3, 3 * points, [1, points as i32, nodes as i32])?;
    let stored = ceed.strided_elem_restriction(elements, nodes, 6, 6 * points, CEED_STRIDES_BACKEND)?;
    let mut factors = ceed.vector(6 * points)?;
    ceed.operator(
        &ceed.q_function_interior_by_name("Poisson3DBuild")?,
        QFunctionOpt::None,
        QFunctionOpt::None,
    )?
    .field("dx", &unshared, &vector_basis, VectorOpt::Active)?
    .field("weights", ElemRestrictionOpt::None, &vector_basis, VectorOpt::None)?
    .field("qdata", &stored, BasisOpt::None, VectorOpt::Active)?
    .apply(&ceed.vector_from_slice(space.coordinates.as_slice().unwrap())?, &mut factors)?;
    let theirs = ceed
        .operator(
            &ceed.q_function_interior_by_name("Poisson3DApply")?,
            QFunctionOpt::None,
            QFunctionOpt::None,
        )?
        .field("du", &shared, &scalar_basis, VectorOpt::Active)?
        .field("qdata", &stored, BasisOpt::None, &factors)?
        .field("dv", &shared, &scalar_basis, VectorOpt::Active)?;

    let values: Vec<f64> = (0..unknowns).map(|node| noise(node as u64, [0.0; 3])).collect();
    let (input, mut output) = (ceed.vector_from_slice(&values)?, ceed.vector(unknowns)?);
    theirs.apply(&input, &mut output)?;
    let at_points = |values: &[f64]| numbers.iter().map(|&node| values[node as usize]).collect::<Vec<_>>();
    let products = our_product(&device, &space, &at_points(&values))
        .unwrap()
        .into_iter()
        .zip(at_points(&output.view()?));
    let difference = products.map(|(ours, theirs)| (ours - theirs).abs()).max_by(f64::total_cmp).unwrap();
    assert!(difference < 1e-11, "the products differ by {difference}");

    let (mut ours, mut speeds) =
        (Workload::new(Work::AssembledPoisson, &device, ORDER, side).unwrap(), [vec![], vec![]]);
    for _ in 0..TURNS {
        speeds[0].push(ours.measure(TURN).unwrap().points_per_second);
        let (start, mut runs) = (Instant::now(), 0);
        while start.elapsed() < TURN {
            theirs.apply(&input, &mut output)?;
            runs += 1;
        }
        speeds[1].push((runs * points) as f64 / start.elapsed().as_secs_f64());
    }
    let [ours, theirs] = speeds.map(|speeds| median(speeds) / 1e6);
    println!(
        "{side}^3 elements: semulate {ours:.0}, {BACKEND} {theirs:.0} million points/s; ratio {:.2}",
        ours / theirs
    );
    Ok(())
}

fn main() -> libceed::Result<()> {
    [8, 16].into_iter().try_for_each(compare)
}
