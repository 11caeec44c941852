//! The GPU's Poisson kernel beside two baselines on the same buffers: the textbook slab kernel, and
//! one that only streams the same bytes. The three take turns, and the best time of each is kept.

use semulate::internals::backend::gpu::GpuBackend;
use semulate::internals::backend::{Backend, Extent, Field, Helmholtz, Plan, Width, numbers};
use semulate::internals::basis::Grid;
use semulate::{Gpu, Precision, Result};
use std::time::Instant;

const ROUNDS: usize = 15;

/// The launches in one timing.
const LAUNCHES: usize = 4;

struct Baseline {
    gpu: Gpu,
    pipeline: wgpu::ComputePipeline,
    bindings: wgpu::BindGroup,
    workgroups: usize,
}

impl Baseline {
    fn new(gpu: &Gpu, backend: &GpuBackend, kernel: &str, fields: &[Field], workgroups: usize) -> Self {
        let device = gpu.device();
        let source = numbers::prelude(gpu.precision()) + include_str!("common.wgsl") + kernel;
        let descriptor =
            wgpu::ShaderModuleDescriptor { label: None, source: wgpu::ShaderSource::Wgsl(source.into()) };
        let checks = wgpu::ShaderRuntimeChecks::unchecked();
        // SAFETY: Both kernels have counted loops, and stay within arrays of whole elements of order 7.
        let module = unsafe { device.create_shader_module_trusted(descriptor, checks) };
        let pipeline = device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
            label: None,
            layout: None,
            module: &module,
            entry_point: None,
            compilation_options: wgpu::PipelineCompilationOptions {
                zero_initialize_workgroup_memory: false,
                ..Default::default()
            },
            cache: None,
        });
        let buffers: Vec<_> =
            fields.iter().map(|&field| backend.buffer(field).unwrap().buffers.remove(0)).collect();
        let entry = |binding: usize| wgpu::BindGroupEntry {
            binding: binding as u32,
            resource: buffers[binding].as_entire_binding(),
        };
        let bindings = device.create_bind_group(&wgpu::BindGroupDescriptor {
            label: None,
            layout: &pipeline.get_bind_group_layout(0),
            entries: &(0..buffers.len()).map(entry).collect::<Vec<_>>(),
        });
        Self { gpu: gpu.clone(), pipeline, bindings, workgroups }
    }

    fn run(&self) {
        let mut encoder = self.gpu.device().create_command_encoder(&Default::default());
        let mut pass = encoder.begin_compute_pass(&Default::default());
        pass.set_pipeline(&self.pipeline);
        pass.set_bind_group(0, &self.bindings, &[]);
        (0..LAUNCHES).for_each(|_| pass.dispatch_workgroups(self.workgroups as u32, 1, 1));
        drop(pass);
        self.gpu.queue().submit([encoder.finish()]);
        self.gpu.device().poll(wgpu::PollType::wait_indefinitely()).expect("the device answers");
    }
}

/// The points a second of this crate's kernel, the slab kernel and the stream.
fn measure(gpu: &Gpu) -> Result<[f64; 3]> {
    let elements = if gpu.is_software() { 512 } else { 4096 };
    let extent = Extent::on_grid(elements, Grid::lobatto(3, 7));
    let mut backend = GpuBackend::new(gpu)?;
    let any: &mut dyn Backend = &mut backend;
    let mut made_up = |components: usize| {
        let values: Vec<f64> = (0..components * extent.points()).map(|index| (index as f64).sin()).collect();
        any.upload(extent, Width::Full, &values)
    };
    let (input, geometry, output) = (made_up(1)?, made_up(7)?, made_up(1)?);
    let matrix: Vec<f64> = input.grid().derivative().into_iter().collect();
    let derivative = any.upload(Extent::list(matrix.len()), Width::Full, &matrix)?;
    let kernel =
        Helmholtz { input, output, geometry, stiffness: any.scalar_of(1.0)?, mass: None, energy: None };
    let mut plan = Plan::new();
    (0..LAUNCHES).for_each(|_| plan.launch("poisson", kernel.clone()));
    let program = backend.compile(&plan)?;
    let fields = [input, geometry, output, derivative];
    let slab = Baseline::new(gpu, &backend, include_str!("slab.wgsl"), &fields, elements);
    let stream = Baseline::new(gpu, &backend, include_str!("stream.wgsl"), &fields[..3], 2 * elements);

    slab.run();
    let expected = backend.read(output)?;
    stream.run();
    backend.run(program)?;
    let allowed = 1e5 * gpu.precision().epsilon();
    let agree = backend.read(output)?.iter().zip(expected).all(|(a, b)| (a - b).abs() < allowed);
    assert!(agree, "the two Poisson kernels differ");

    let mut rates = [0.0; 3];
    for _ in 0..ROUNDS {
        for (contender, rate) in rates.iter_mut().enumerate() {
            let start = Instant::now();
            match contender {
                0 => backend.run(program)?,
                1 => slab.run(),
                _ => stream.run(),
            }
            *rate = f64::max(*rate, (LAUNCHES * extent.points()) as f64 / start.elapsed().as_secs_f64());
        }
    }
    Ok(rates)
}

fn main() -> Result<()> {
    let gpu = Gpu::new()?;
    println!("{}{}", gpu.name(), if gpu.is_software() { ", a software adapter" } else { "" });
    println!("order 7, million points a second");
    println!("precision  semulate      slab    stream  over slab  of stream");
    for precision in [Precision::F64, Precision::F32] {
        let Ok(gpu) = gpu.clone().with_precision(precision) else { continue };
        let [ours, slab, stream] = measure(&gpu)?.map(|rate| rate / 1e6);
        let (name, gain, share) = (precision.to_string(), ours / slab, ours / stream);
        println!("{name:<9} {ours:9.1} {slab:9.1} {stream:9.1} {gain:10.2} {share:10.2}");
    }
    Ok(())
}
