//! Picks the faster schedule of the Helmholtz kernel by a short timing, once for each device.

use super::{Gpu, GpuBackend, Schedule};
use crate::Result;
use crate::backend::{Backend, Extent, Helmholtz, Kernel, Plan, Precision, Program, Step, Width};
use crate::basis::Grid;
use std::time::{Duration, Instant};

/// Elements enough to outgrow the caches and to dwarf the cost of a wait.
const HARDWARE_ELEMENTS: usize = 2048;
const SOFTWARE_ELEMENTS: usize = 256;

/// The first round compiles the shaders on some drivers.
const ROUNDS: usize = 6;

/// Whether any of `steps` has a choice of schedules.
pub fn matters_to(steps: &[Step]) -> bool {
    steps.iter().any(|step| match step {
        Step::Launch { kernel: Kernel::Helmholtz(kernel), .. } => kernel.input.grid().dimension == 3,
        Step::Launch { .. } => false,
        Step::While { body, .. } | Step::If { body, .. } => matters_to(body),
    })
}

pub fn faster_schedule(gpu: &Gpu) -> Result<Schedule> {
    if let Some(&known) = gpu.schedule.get() {
        return Ok(known);
    }
    let single = gpu.clone().with_precision(Precision::F32)?;
    let mut trials = [Trial::new(&single, Schedule::Coalesced)?, Trial::new(&single, Schedule::InOrder)?];
    for _ in 0..ROUNDS {
        trials.iter_mut().try_for_each(Trial::time)?;
    }
    let faster =
        trials.iter().min_by_key(|trial| trial.best).map_or(Schedule::Coalesced, |trial| trial.schedule);
    log::debug!("{}: {:?}", gpu.name(), trials.map(|trial| (trial.schedule, trial.best)));
    Ok(*gpu.schedule.get_or_init(|| faster))
}

/// The Poisson operator at order 7.
struct Trial {
    schedule: Schedule,
    backend: GpuBackend,
    program: Program,
    best: Duration,
}

impl Trial {
    fn new(gpu: &Gpu, schedule: Schedule) -> Result<Self> {
        let elements = if gpu.is_software() { SOFTWARE_ELEMENTS } else { HARDWARE_ELEMENTS };
        let extent = Extent::on_grid(elements, Grid::lobatto(3, 7));
        let mut backend = GpuBackend::with_kernels(gpu, gpu.is_software(), schedule)?;
        let mut zeros = |components| backend.allocate(extent.shape(components, Width::Single));
        let (input, output, geometry) = (zeros(1)?, zeros(1)?, zeros(7)?);
        let stiffness = backend.scalar()?;
        let mut plan = Plan::new();
        plan.launch("trial", Helmholtz { input, output, geometry, stiffness, mass: None, energy: None });
        let program = backend.compile(&plan)?;
        Ok(Self { schedule, backend, program, best: Duration::MAX })
    }

    fn time(&mut self) -> Result<()> {
        let start = Instant::now();
        self.backend.run(self.program)?;
        self.best = self.best.min(start.elapsed());
        Ok(())
    }
}
