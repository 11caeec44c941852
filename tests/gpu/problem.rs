//! A Poisson problem on a deformed box, solved by Jacobi CG as a simulation would solve it.

use semulate::BoxMesh;
use semulate::internals::backend::{Backend, Field, Plan, Width};
use semulate::internals::solve::*;
use semulate::internals::space::Space;
use std::sync::Arc;

/// A periodic cube with `across` elements along each side, none of them affine.
pub fn deformed(across: usize, order: usize) -> Arc<Space> {
    let mut cube = BoxMesh::new([0.0; 3], [std::f64::consts::TAU; 3], [across; 3]);
    cube.periodic = vec![true; 3];
    cube.map = Some(Arc::new(|[x, y, z]| [x + 0.2 * y.sin(), y + 0.2 * z.sin(), z + 0.2 * x.sin()]));
    let space = Space::new(&Arc::new(cube.build().unwrap()), order).unwrap();
    assert!(!space.affine);
    Arc::new(space)
}

pub struct Problem {
    pub workspace: Workspace,
    pub plan: Plan,
    pub unknown: Field,
}

impl Problem {
    /// The solve stops after `iterations`.
    pub fn new(backend: impl Backend + 'static, space: &Arc<Space>, iterations: u32) -> Self {
        let mut workspace = Workspace::new(Box::new(backend));
        let discretisation = Discretisation::new(&mut workspace, Arc::clone(space)).unwrap();
        let source = |point| {
            let [x, y, z] = space.position(point);
            x.sin() * (2.0 * y).cos() + z.sin()
        };
        let values: Vec<f64> = (0..space.points()).map(source).collect();
        let right_side = workspace.upload(discretisation.extent, Width::Full, &values).unwrap();
        let unknown = workspace.allocate(right_side.shape).unwrap();
        let mask = Mask::new(&mut workspace, &discretisation, &[]).unwrap();
        let operator = Operator::uniform(&discretisation, workspace.scalar_of(1.0).unwrap(), None, mask);
        let system = System { operator, unknown, right_side, singular: true, repeated: false };
        let solver =
            LinearSolver::new(&mut workspace, &discretisation, system, Method::Jacobi(Width::Full)).unwrap();
        solver.accuracy.aim(&mut workspace, Goal { max_iterations: iterations, ..Goal::default() });
        let mut plan = Plan::new();
        plan.assign("integrate", right_side, right_side * discretisation.mass());
        solver.record(&mut workspace, &mut plan, None).unwrap();
        Self { workspace, plan, unknown }
    }
}
