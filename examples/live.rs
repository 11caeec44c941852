//! A window that draws vorticity straight from the solver's buffers while it runs. Move the mouse to stir.
//!
//! `cargo run --release --example live`

use anyhow::{Context, Result};
use semulate::{Case, Gpu, Precision, Simulation, wgpu};
use std::sync::Arc;
use std::time::{Duration, Instant};
use winit::application::ApplicationHandler;
use winit::event::WindowEvent;
use winit::event_loop::{ActiveEventLoop, ControlFlow, EventLoop};
use winit::window::{Window, WindowId};

/// The mesh fills clip space. The force drags the fluid near the mouse towards the mouse's velocity.
const CASE: &str = r#"
mesh = { order = 7, box = { min = [-1, -1], max = [1, 1], elements = [8, 8], periodic = ["x", "y"] } }
time = { cfl = 0.5, max_dt = 0.01, end = 1e9 }

[constants]
mouse_x = 0
mouse_y = 0
mouse_u = 0
mouse_v = 0
grip = "30*exp(-((x - mouse_x)^2 + (y - mouse_y)^2)/0.01)*(mouse_u^2 + mouse_v^2 > 1e-4)"

[flow]
viscosity = 1e-3
initial = ["0.5*tanh(8*cos(pi*y))", "0.05*sin(2*pi*x)"]
force = ["grip*(mouse_u - u)", "grip*(mouse_v - v)"]
"#;

const FRAME: Duration = Duration::from_millis(16);

struct Live {
    window: Arc<Window>,
    surface: wgpu::Surface<'static>,
    configuration: wgpu::SurfaceConfiguration,
    gpu: Gpu,
    pipeline: wgpu::RenderPipeline,
    bindings: wgpu::BindGroup,
    vertices: u32,
    elements: u32,
    simulation: Simulation,
    mouse: [f64; 2],
    mouse_velocity: [f64; 2],
    drawn: Instant,
}

impl Live {
    fn new(events: &ActiveEventLoop) -> Result<Self> {
        let attributes = Window::default_attributes().with_inner_size(winit::dpi::LogicalSize::new(720, 720));
        let (window, instance) = (Arc::new(events.create_window(attributes)?), wgpu::Instance::default());
        let surface = instance.create_surface(Arc::clone(&window))?;
        let options =
            wgpu::RequestAdapterOptions { compatible_surface: Some(&surface), ..Default::default() };
        let adapter = pollster::block_on(instance.request_adapter(&options))?;
        let (device, queue) = pollster::block_on(adapter.request_device(&Default::default()))?;
        let size = window.inner_size();
        let configuration = surface
            .get_default_config(&adapter, size.width, size.height)
            .context("the adapter cannot draw here")?;
        surface.configure(&device, &configuration);

        let gpu = Gpu::from_device(device.clone(), queue)?.with_precision(Precision::F32)?;
        let case = Case::from_toml(CASE)?;
        let mut simulation = Simulation::new(&case, gpu.clone())?;
        let views =
            [simulation.add_view("x")?, simulation.add_view("y")?, simulation.add_view("dx(v) - dy(u)")?];

        let pipeline = pipeline(&device, configuration.format, case.order() + 1);
        let entries = [0, 1, 2].map(|binding| wgpu::BindGroupEntry {
            binding,
            resource: views[binding as usize].buffers[0].as_entire_binding(),
        });
        let bindings = device.create_bind_group(&wgpu::BindGroupDescriptor {
            label: None,
            layout: &pipeline.get_bind_group_layout(0),
            entries: &entries,
        });
        Ok(Self {
            window,
            surface,
            configuration,
            gpu,
            pipeline,
            bindings,
            vertices: 6 * case.order().pow(2) as u32,
            elements: case.mesh().elements() as u32,
            simulation,
            mouse: [0.0; 2],
            mouse_velocity: [0.0; 2],
            drawn: Instant::now(),
        })
    }

    /// Never waits for the solver, so the window stays lively however long a step takes.
    fn advance(&mut self) -> Result<()> {
        if self.simulation.poll_step()? {
            let values = self.mouse.into_iter().chain(self.mouse_velocity);
            for (name, value) in ["mouse_x", "mouse_y", "mouse_u", "mouse_v"].into_iter().zip(values) {
                self.simulation.set_constant(name, value)?;
            }
            self.mouse_velocity = self.mouse_velocity.map(|speed| 0.9 * speed);
            self.window.set_title(&format!("semulate: t = {:.2}", self.simulation.time()));
        }
        if self.drawn.elapsed() >= FRAME {
            self.window.request_redraw();
        }
        Ok(())
    }

    fn stir(&mut self, x: f64, y: f64) {
        let mouse = [
            2.0 * x / f64::from(self.configuration.width) - 1.0,
            1.0 - 2.0 * y / f64::from(self.configuration.height),
        ];
        self.mouse_velocity = [0, 1].map(|axis| {
            (self.mouse_velocity[axis] + 10.0 * (mouse[axis] - self.mouse[axis])).clamp(-1.0, 1.0)
        });
        self.mouse = mouse;
    }

    fn draw(&mut self) {
        self.drawn = Instant::now();
        let wgpu::CurrentSurfaceTexture::Success(frame) = self.surface.get_current_texture() else {
            return self.surface.configure(self.gpu.device(), &self.configuration);
        };
        let view = frame.texture.create_view(&Default::default());
        let attachment = wgpu::RenderPassColorAttachment {
            view: &view,
            depth_slice: None,
            resolve_target: None,
            ops: Default::default(),
        };
        let mut encoder = self.gpu.device().create_command_encoder(&Default::default());
        let mut pass = encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
            color_attachments: &[Some(attachment)],
            ..Default::default()
        });
        pass.set_pipeline(&self.pipeline);
        pass.set_bind_group(0, &self.bindings, &[]);
        pass.draw(0..self.vertices, 0..self.elements);
        drop(pass);
        self.gpu.queue().submit([encoder.finish()]);
        self.gpu.queue().present(frame);
    }
}

fn pipeline(device: &wgpu::Device, format: wgpu::TextureFormat, side: usize) -> wgpu::RenderPipeline {
    let module = device.create_shader_module(wgpu::include_wgsl!("live.wgsl"));
    let constants = [("side", side as f64)];
    let compilation_options =
        wgpu::PipelineCompilationOptions { constants: &constants, ..Default::default() };
    device.create_render_pipeline(&wgpu::RenderPipelineDescriptor {
        label: None,
        layout: None,
        vertex: wgpu::VertexState {
            module: &module,
            entry_point: None,
            compilation_options: compilation_options.clone(),
            buffers: &[],
        },
        fragment: Some(wgpu::FragmentState {
            module: &module,
            entry_point: None,
            compilation_options,
            targets: &[Some(format.into())],
        }),
        primitive: Default::default(),
        depth_stencil: None,
        multisample: Default::default(),
        multiview_mask: None,
        cache: None,
    })
}

/// Nothing until the window is open, and then the application or what ended it.
struct Application(Option<Result<Live>>);

impl ApplicationHandler for Application {
    fn resumed(&mut self, events: &ActiveEventLoop) {
        self.0.get_or_insert_with(|| Live::new(events));
    }

    fn window_event(&mut self, events: &ActiveEventLoop, _: WindowId, event: WindowEvent) {
        let Some(Ok(live)) = &mut self.0 else { return };
        match event {
            WindowEvent::CloseRequested => events.exit(),
            WindowEvent::RedrawRequested => live.draw(),
            WindowEvent::CursorMoved { position, .. } => live.stir(position.x, position.y),
            WindowEvent::Resized(size) => {
                (live.configuration.width, live.configuration.height) =
                    (size.width.max(1), size.height.max(1));
                live.surface.configure(live.gpu.device(), &live.configuration);
            }
            _ => {}
        }
    }

    fn about_to_wait(&mut self, events: &ActiveEventLoop) {
        self.0 = self.0.take().map(|live| live.and_then(|mut live| live.advance().map(|()| live)));
        match self.0 {
            Some(Err(_)) => events.exit(),
            _ => events.set_control_flow(ControlFlow::wait_duration(Duration::from_millis(1))),
        }
    }
}

fn main() -> Result<()> {
    let mut application = Application(None);
    EventLoop::new()?.run_app(&mut application)?;
    application.0.transpose().map(drop)
}
