//! The device that the tests share.

use std::sync::LazyLock;

use libtest_mimic::Trial;
use semulate::Precision;
use semulate::internals::backend::numbers::{RUN_TIME_ZERO, probe};

pub struct Gpu {
    pub device: wgpu::Device,
    pub queue: wgpu::Queue,
}

static GPU: LazyLock<Option<Gpu>> = LazyLock::new(Gpu::open);

impl Gpu {
    pub fn open() -> Option<Self> {
        let instance = wgpu::Instance::new(wgpu::InstanceDescriptor::new_without_display_handle_from_env());
        let adapter = pollster::block_on(instance.request_adapter(&Default::default())).ok()?;
        let required_features = adapter.features() & wgpu::Features::SHADER_F64;
        let descriptor = wgpu::DeviceDescriptor { required_features, ..Default::default() };
        let (device, queue) = pollster::block_on(adapter.request_device(&descriptor)).ok()?;
        Some(Self { device, queue })
    }

    /// The values after a shader has changed them.
    pub fn run(&self, precision: Precision, source: &str, workgroups: usize, values: &[f64]) -> Vec<f64> {
        probe(&self.device, &self.queue, precision, &[RUN_TIME_ZERO, source].concat(), workgroups, values)
            .unwrap_or_else(|error| panic!("{error}"))
    }

    pub fn is_lavapipe(&self) -> bool {
        self.device.adapter_info().name.starts_with("llvmpipe")
    }

    pub fn has(&self, precision: Precision) -> bool {
        precision != Precision::F64 || self.device.features().contains(wgpu::Features::SHADER_F64)
    }
}

/// A test that is ignored on adapters that do not suit it.
pub fn trial(
    name: impl Into<String>,
    suits: impl FnOnce(&Gpu) -> bool,
    test: impl FnOnce(&Gpu) + Send + 'static,
) -> Trial {
    let ignored = match &*GPU {
        Some(gpu) => !suits(gpu),
        None => std::env::var_os("SEMULATE_REQUIRE_GPU").is_none(),
    };
    let run = || {
        test(GPU.as_ref().ok_or("no adapter was found")?);
        Ok(())
    };
    Trial::test(name, run).with_ignored_flag(ignored)
}
