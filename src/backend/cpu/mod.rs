//! The CPU back end: the reference for the GPU's kernels, and the solver for people without one.
//!
//! Each SIMD lane works on its own element, so every order fills the vectors. Work is cut into
//! tasks by size alone and sums are added in task order, so the thread count never shows in a result.

mod advect;
mod along;
mod arena;
mod assemble;
mod contraction;
mod helmholtz;
mod lanes;
mod memory;
mod multiply;
mod pointwise;
mod program;
mod resample;
mod schwarz;
mod stage;
mod traffic;
mod workers;

use super::{Backend, Field, KernelTime, Plan, Precision, Program, Scalar, Shape, Usage};
use crate::Result;
use memory::Memory;
use program::{Compiled, Machine};
use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use workers::Workers;

pub struct CpuBackend {
    memory: Memory,
    workers: Workers,
    scalars: Vec<f64>,
    programs: Vec<Compiled>,
    usage: Usage,
    cancel: Arc<AtomicBool>,
    profile: Option<BTreeMap<String, KernelTime>>,
}

impl CpuBackend {
    /// A back end with its own `threads`, by default one for each core.
    pub fn new(threads: Option<usize>) -> Result<Self> {
        Ok(Self {
            memory: Memory::default(),
            workers: Workers::new(threads)?,
            scalars: vec![],
            programs: vec![],
            usage: Usage::default(),
            cancel: Arc::default(),
            profile: None,
        })
    }
}

impl Backend for CpuBackend {
    fn precision(&self) -> Precision {
        Precision::F64
    }

    fn allocate(&mut self, shape: Shape) -> Result<Field> {
        self.memory.allocate(shape)
    }

    fn write(&mut self, field: Field, values: &[f64]) -> Result<()> {
        self.memory.write(field, values);
        Ok(())
    }

    fn read(&mut self, field: Field) -> Result<Vec<f64>> {
        Ok(self.memory.read(field))
    }

    fn scalar(&mut self) -> Result<Scalar> {
        self.scalars.push(0.0);
        Ok(Scalar(self.scalars.len() - 1))
    }

    fn set(&mut self, scalar: Scalar, value: f64) {
        self.scalars[scalar.0] = value;
    }

    fn get(&self, scalar: Scalar) -> f64 {
        self.scalars[scalar.0]
    }

    fn compile(&mut self, plan: &Plan) -> Result<Program> {
        let compiled = Compiled::new(plan, &mut self.memory);
        self.workers.reserve_scratch(compiled.scratch_lanes());
        self.programs.push(compiled);
        Ok(Program(self.programs.len() - 1))
    }

    fn run(&mut self, program: Program) -> Result<()> {
        let mut machine = Machine {
            workers: &self.workers,
            scalars: &mut self.scalars,
            usage: &mut self.usage,
            cancel: &self.cancel,
            profile: self.profile.as_mut(),
        };
        let compiled = &mut self.programs[program.0];
        self.workers.enter(|| compiled.run(&mut machine))
    }

    fn cancel_flag(&self) -> Arc<AtomicBool> {
        Arc::clone(&self.cancel)
    }

    fn usage(&self) -> Usage {
        Usage { bytes: self.memory.bytes(), objects: self.memory.objects(), ..self.usage }
    }

    fn start_profile(&mut self) {
        self.profile = Some(BTreeMap::new());
    }

    fn profile(&self) -> Vec<KernelTime> {
        self.profile.iter().flat_map(|times| times.values().cloned()).collect()
    }
}
