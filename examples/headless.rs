//! A simulation on an application's own wgpu device: a lid-driven cavity whose lid turns round.

use semulate::{Case, Gpu, Simulation, wgpu};

const CAVITY: &str = r#"
constants.lid = 1
mesh = { order = 5, box = { min = [0, 0], max = [1, 1], elements = [3, 3] } }
flow = { viscosity = 0.05, boundary = { ymax = { velocity = ["lid", 0] }, default = "wall" } }
time = { dt = 0.01, steps = 60 }
monitors.circulation = { integral = "dx(v) - dy(u)" }
"#;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let adapter = pollster::block_on(wgpu::Instance::default().request_adapter(&Default::default()))?;
    let (device, queue) = pollster::block_on(adapter.request_device(&wgpu::DeviceDescriptor {
        required_features: Gpu::useful_features(&adapter),
        required_limits: Gpu::useful_limits(&adapter),
        ..Default::default()
    }))?;
    let gpu = Gpu::from_device(device, queue)?;
    println!("{} in {}", gpu.name(), gpu.precision());

    let mut simulation = Simulation::new(&Case::from_toml(CAVITY)?, gpu)?;
    while !simulation.is_finished() {
        simulation.set_constant("lid", if simulation.steps() < 30 { 1.0 } else { -1.0 })?;
        simulation.step()?;
        if simulation.steps().is_multiple_of(10) {
            let fastest = simulation.field("v")?.fold(0.0, |most: f64, v| most.max(v.abs()));
            println!(
                "t = {:.2}: circulation {:+.4}, largest |v| {fastest:.4}",
                simulation.time(),
                simulation.monitors()?[0]
            );
        }
    }
    Ok(())
}
