//! An FFT beside a dense matrix, and how its cost grows: `cargo bench --bench lines`.
//!
//! Each row takes a 2D array to its waves along one axis, on one thread and on any adapter.

use semulate::internals::backend::{Along, Extent, Line, Plan, Width};
use semulate::{Cpu, Device, Gpu};
use std::time::Instant;

const POINTS: usize = 1 << 16;
const LAUNCHES: usize = 20;

/// The best of a few, for each point.
fn nanoseconds(device: &Device, line: Line, is_strided: bool) -> f64 {
    let (mut backend, lines) = (device.backend().unwrap(), POINTS / line.lengths()[0]);
    let values: Vec<f64> = (0..lines * line.lengths()[0]).map(|index| (index as f64).sin()).collect();
    let [input, output] =
        [(); 2].map(|()| backend.upload(Extent::list(values.len()), Width::Full, &values).unwrap());
    let mut plan = Plan::new();
    for _ in 0..LAUNCHES {
        plan.launch(
            "along",
            Along {
                line: line.clone(),
                stride: if is_strided { lines } else { 1 },
                input,
                output,
                accumulate: false,
            },
        );
    }
    let program = backend.compile(&plan).unwrap();
    let time = |_| {
        let start = Instant::now();
        backend.run(program).unwrap();
        start.elapsed().as_secs_f64()
    };
    1e9 * (0..7).map(time).fold(f64::INFINITY, f64::min) / (LAUNCHES * values.len()) as f64
}

fn main() {
    let gpu = Gpu::new().ok().filter(|gpu| !gpu.is_software()).map(|gpu| ("GPU", gpu.into()));
    for (name, device) in [("CPU", Device::from(Cpu::with_threads(1)))].into_iter().chain(gpu) {
        println!("{name}, nanoseconds a point\n  length  FFT along x  along y  dense along x  along y");
        for points in [8, 16, 24, 32, 48, 64, 96, 128, 256, 1024, 4096] {
            let fft = Line::ToWaves { points, waves: points };
            let [x, y] = [false, true].map(|is_strided| nanoseconds(&device, fft.clone(), is_strided));
            print!("{points:8} {x:12.2} {y:8.2}");
            if points <= 256 {
                let [x, y] =
                    [false, true].map(|is_strided| nanoseconds(&device, fft.matrix().into(), is_strided));
                print!("{x:15.2} {y:8.2}");
            }
            println!();
        }
    }
}
