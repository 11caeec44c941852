//! The CPU beside the GPU, kernel by kernel: `cargo bench --bench kernels -- 'Poisson kernel'`.
//!
//! Criterion's elements are points. After each case comes its share of the streaming bandwidth.

use criterion::{BenchmarkId, Criterion, SamplingMode, Throughput, criterion_group, criterion_main};
use semulate::internals::workload::{Work, Workload};
use semulate::{Cpu, Device, Gpu};
use std::time::Duration;

const BRIEFLY: Duration = Duration::from_millis(500);

/// Each with its name and the points that keep it busy.
fn devices() -> Vec<(&'static str, Device, usize)> {
    let gpu =
        Gpu::new().inspect_err(|error| eprintln!("timing the CPU alone: {error}")).ok().map(|gpu| match gpu
            .is_software()
        {
            true => ("software adapter", gpu.into(), 15_000),
            false => ("gpu", gpu.into(), 2_000_000),
        });
    [("cpu", Cpu::new().into(), 500_000)].into_iter().chain(gpu).collect()
}

fn kernels(criterion: &mut Criterion) {
    let devices = devices();
    for work in Work::COMPARED {
        let mut group = criterion.benchmark_group(work.name());
        group
            .sampling_mode(SamplingMode::Flat)
            .sample_size(10)
            .warm_up_time(BRIEFLY)
            .measurement_time(4 * BRIEFLY);
        for order in 3..=11 {
            for (name, device, points) in &devices {
                let prepare =
                    |work| Workload::new(work, device, order, Workload::side(order, *points)).unwrap();
                // Made only if the filter lets this case run.
                let mut workload = None;
                group.throughput(Throughput::Elements(
                    (Workload::side(order, *points) * (order + 1)).pow(3) as u64
                ));
                group.bench_function(BenchmarkId::new(*name, order), |bencher| {
                    let workload = workload.get_or_insert_with(|| prepare(work));
                    bencher.iter_custom(|runs| {
                        let start = std::time::Instant::now();
                        (0..runs).for_each(|_| workload.run().unwrap());
                        start.elapsed() / workload.repeats
                    });
                });
                if let Some(workload) = workload {
                    let [own, stream] = [workload, prepare(Work::Stream)]
                        .map(|mut load| load.measure(BRIEFLY).unwrap().bytes_per_second);
                    println!(
                        "{:24}{:.0}% of the {:.1} GB/s that stream\n",
                        "",
                        100.0 * own / stream,
                        stream / 1e9
                    );
                }
            }
        }
        group.finish();
    }
}

criterion_group!(benches, kernels);
criterion_main!(benches);
