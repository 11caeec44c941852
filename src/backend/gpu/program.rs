//! A plan with all of its device objects made, and the recording of its launches.

use super::flow::{FINISHED, Flow};
use super::forecast::Forecast;
use super::lower::{Binding, Dispatch, Launch, Lowered, Resource};
use super::memory::Memory;
use super::pipeline::Pipeline;
use super::{Gpu, Header};
use crate::Result;
use crate::backend::{Plan, Width};
use std::mem::offset_of;
use wgpu::BufferUsages;

/// A submission ends after this much [effort](Dispatch::effort), which is 50 ms at the 20 GB/s of a
/// slow GPU. Drivers reset a device that is busy with one for about 2 s.
const SUBMISSION_EFFORT: u64 = 1 << 30;

/// It also ends after this many dispatches, so that the device works while the host records.
const SUBMISSION_DISPATCHES: usize = 128;

pub struct Compiled {
    pub flow: Flow,
    pub forecast: Forecast,
    pub blocks: Vec<Vec<BoundLaunch>>,
    /// The bytes that each block reads and writes.
    pub traffic: Vec<u64>,
}

pub struct BoundLaunch {
    pub name: String,
    pub commands: Vec<Command>,
}

/// A dispatch, ready to record.
pub struct Command {
    pipeline: wgpu::ComputePipeline,
    bindings: wgpu::BindGroup,
    workgroups: [u32; 2],
    effort: u64,
    /// Whether it counts in the state's heartbeat.
    pub beats: bool,
}

impl Command {
    fn record(&self, pass: &mut wgpu::ComputePass, [across, down]: [u32; 2]) {
        pass.set_pipeline(&self.pipeline);
        pass.set_bind_group(0, &self.bindings, &[]);
        pass.dispatch_workgroups(across, down, 1);
    }
}

impl Compiled {
    pub fn new(plan: &Plan, memory: &mut Memory, state: &wgpu::Buffer) -> Result<Self> {
        let target = memory.target.clone();
        let lowered = Lowered::new(plan, &target, &mut |shape| memory.scratch(shape))?;
        let alignment = target.limits.min_uniform_buffer_offset_alignment as usize;
        let mut arguments = vec![];
        for dispatch in lowered.dispatches() {
            arguments.extend(&dispatch.uniform);
            arguments.resize(arguments.len().next_multiple_of(alignment), 0);
        }
        let mut binder = Binder {
            pipelines: memory.gpu.pipelines.of(&memory.gpu, &lowered, &mut memory.usage)?.into_iter(),
            arguments: memory.filled("arguments", &arguments, BufferUsages::UNIFORM)?,
            partials: memory.buffer(
                "partials",
                lowered.partials * target.size(Width::Full),
                BufferUsages::STORAGE,
            )?,
            offset: 0,
            alignment,
            state,
            memory,
        };
        let mut bind_block = |block: &Vec<Launch>| block.iter().map(|launch| binder.launch(launch)).collect();
        let blocks = lowered.blocks.iter().map(&mut bind_block).collect::<Result<_>>()?;
        let bytes = |block: &Vec<Launch>| {
            block.iter().flat_map(|launch| &launch.dispatches).map(|dispatch| dispatch.traffic).sum()
        };
        let traffic = lowered.blocks.iter().map(bytes).collect();
        Ok(Self { flow: lowered.flow, forecast: Forecast::default(), blocks, traffic })
    }

    /// Launches one idle workgroup of each kernel, without waiting. A software adapter compiles a
    /// pipeline only when it first runs, and this lets it do so while the host goes on setting up.
    pub fn warm_up(&self, gpu: &Gpu, state: &wgpu::Buffer) -> Result<()> {
        gpu.attempt("compile kernels", || {
            gpu.queue().write_buffer(
                state,
                offset_of!(Header, block) as u64,
                &(FINISHED as u32).to_le_bytes(),
            );
            let mut encoder = gpu.device().create_command_encoder(&Default::default());
            let mut pass = encoder.begin_compute_pass(&Default::default());
            for command in self.blocks.iter().flatten().flat_map(|launch| &launch.commands) {
                command.record(&mut pass, [1, 1]);
            }
            drop(pass);
            gpu.queue().submit([encoder.finish()]);
        })
    }
}

struct Binder<'a> {
    memory: &'a mut Memory,
    state: &'a wgpu::Buffer,
    partials: wgpu::Buffer,
    /// Those of the dispatches still to come.
    pipelines: std::vec::IntoIter<Pipeline>,
    /// The uniforms of all the dispatches in order, of which the next is at `offset`.
    arguments: wgpu::Buffer,
    offset: usize,
    alignment: usize,
}

impl Binder<'_> {
    fn launch(&mut self, launch: &Launch) -> Result<BoundLaunch> {
        let commands = launch.dispatches.iter().map(|dispatch| self.command(&launch.name, dispatch));
        Ok(BoundLaunch { commands: commands.collect::<Result<_>>()?, name: launch.name.clone() })
    }

    fn command(&mut self, name: &str, dispatch: &Dispatch) -> Result<Command> {
        let gpu = self.memory.gpu.clone();
        let pipeline = self.pipelines.next().expect("each dispatch has a pipeline");
        let storage: Vec<_> =
            dispatch.storage.iter().map(|binding| self.buffer(binding)).collect::<Result<_>>()?;
        let uniform = wgpu::BindingResource::Buffer(wgpu::BufferBinding {
            buffer: &self.arguments,
            offset: self.offset as u64,
            size: wgpu::BufferSize::new(dispatch.uniform.len() as u64),
        });
        self.offset += dispatch.uniform.len().next_multiple_of(self.alignment);
        let whole = [self.state].into_iter().chain(&storage).map(wgpu::Buffer::as_entire_binding);
        let entry = |(resource, binding)| wgpu::BindGroupEntry { binding, resource };
        let entries: Vec<_> = [uniform].into_iter().chain(whole).zip(0..).map(entry).collect();
        let descriptor =
            wgpu::BindGroupDescriptor { label: Some(name), layout: &pipeline.layout, entries: &entries };
        let bindings =
            gpu.attempt(&format!("bind `{name}`"), || gpu.device().create_bind_group(&descriptor))?;
        self.memory.usage.objects += 1;
        Ok(Command {
            pipeline: pipeline.compute,
            bindings,
            workgroups: dispatch.workgroups,
            effort: dispatch.effort,
            beats: dispatch.writes_state,
        })
    }

    fn buffer(&mut self, binding: &Binding) -> Result<wgpu::Buffer> {
        match &binding.resource {
            Resource::Chunk { array, chunk } => Ok(self.memory.chunks(*array)[*chunk].clone()),
            Resource::Table(table) => self.memory.table(table),
            Resource::Partials => Ok(self.partials.clone()),
        }
    }
}

/// Submits commands in pieces of bounded work, all but the last piece, which it returns.
pub fn record<'a>(gpu: &Gpu, commands: impl Iterator<Item = &'a Command>) -> wgpu::CommandEncoder {
    let mut commands = commands.peekable();
    loop {
        let mut encoder = gpu.device().create_command_encoder(&Default::default());
        let mut pass = encoder.begin_compute_pass(&Default::default());
        let mut effort = 0;
        for command in commands.by_ref().take(SUBMISSION_DISPATCHES) {
            command.record(&mut pass, command.workgroups);
            effort += command.effort;
            if effort >= SUBMISSION_EFFORT {
                break;
            }
        }
        drop(pass);
        if commands.peek().is_none() {
            return encoder;
        }
        gpu.queue().submit([encoder.finish()]);
    }
}
