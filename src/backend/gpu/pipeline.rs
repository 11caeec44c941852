//! Compiles each distinct shader once for a device.

use super::Gpu;
use super::lower::{Dispatch, Lowered};
use crate::backend::{Precision, Usage, numbers};
use crate::{Error, Result};
use rayon::iter::{ParallelBridge, ParallelIterator};
use std::borrow::Cow;
use std::cmp::Reverse;
use std::collections::{HashMap, HashSet};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Instant;

#[derive(Clone)]
pub struct Pipeline {
    pub compute: wgpu::ComputePipeline,
    pub layout: wgpu::BindGroupLayout,
}

#[derive(Default)]
pub struct Pipelines(Mutex<HashMap<(Precision, String), Pipeline>>);

impl Pipelines {
    /// The pipeline of each dispatch, in order. New ones are compiled side by side.
    pub fn of(&self, gpu: &Gpu, lowered: &Lowered, usage: &mut Usage) -> Result<Vec<Pipeline>> {
        let key = |dispatch: &Dispatch| (gpu.precision(), dispatch.source.clone());
        let mut seen = HashSet::new();
        let mut missing: Vec<(&str, &Dispatch)> = lowered
            .launches()
            .flat_map(|launch| launch.dispatches.iter().map(|dispatch| (&*launch.name, dispatch)))
            .filter(|(_, dispatch)| {
                seen.insert(&dispatch.source) && !self.known().contains_key(&key(dispatch))
            })
            .collect();
        // The longest go first, so that the threads end together.
        missing.sort_by_key(|(_, dispatch)| Reverse(dispatch.source.len()));
        missing.iter().par_bridge().try_for_each(|&(name, dispatch)| {
            let pipeline = compile(gpu, name, dispatch)?;
            self.known().insert(key(dispatch), pipeline);
            Ok::<_, Error>(())
        })?;
        usage.objects += missing.len() as u64;
        let known = self.known();
        Ok(lowered.dispatches().map(|dispatch| known[&key(dispatch)].clone()).collect())
    }

    fn known(&self) -> MutexGuard<'_, HashMap<(Precision, String), Pipeline>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

fn compile(gpu: &Gpu, name: &str, dispatch: &Dispatch) -> Result<Pipeline> {
    let start = Instant::now();
    let module = numbers::module(&dispatch.source, gpu.precision())?;
    let pipeline =
        gpu.attempt(&format!("compile `{name}`"), || create(gpu.device(), name, module, dispatch))?;
    log::debug!("compiled `{name}` in {:.1?}", start.elapsed());
    Ok(pipeline)
}

fn create(device: &wgpu::Device, name: &str, module: naga::Module, dispatch: &Dispatch) -> Pipeline {
    use wgpu::BufferBindingType::{Storage, Uniform};
    let label = Some(name);
    let state = if dispatch.writes_state { Storage { read_only: false } } else { Uniform };
    let storage = dispatch.storage.iter().map(|binding| Storage { read_only: !binding.written });
    let entry = |(ty, binding)| wgpu::BindGroupLayoutEntry {
        binding,
        visibility: wgpu::ShaderStages::COMPUTE,
        ty: wgpu::BindingType::Buffer { ty, has_dynamic_offset: false, min_binding_size: None },
        count: None,
    };
    let entries: Vec<_> = [Uniform, state].into_iter().chain(storage).zip(0..).map(entry).collect();
    let layout =
        device.create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor { label, entries: &entries });
    let pipeline_layout = device.create_pipeline_layout(&wgpu::PipelineLayoutDescriptor {
        label,
        bind_group_layouts: &[Some(&layout)],
        immediate_size: 0,
    });

    let checks = if cfg!(debug_assertions) {
        wgpu::ShaderRuntimeChecks::checked()
    } else {
        wgpu::ShaderRuntimeChecks::unchecked()
    };
    let source = wgpu::ShaderSource::Naga(Cow::Owned(module));
    // SAFETY: The shader is one of this crate's kernels. Its loops are counted, it divides by no
    // integer zero, and its indices come from the shapes of the bound arrays and from tables made
    // for those shapes, never from the values of a field.
    let module = unsafe {
        device.create_shader_module_trusted(wgpu::ShaderModuleDescriptor { label, source }, checks)
    };
    let compute = device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
        label,
        layout: Some(&pipeline_layout),
        module: &module,
        entry_point: Some("main"),
        compilation_options: wgpu::PipelineCompilationOptions {
            zero_initialize_workgroup_memory: false,
            ..Default::default()
        },
        cache: None,
    });
    Pipeline { compute, layout }
}
