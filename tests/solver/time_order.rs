//! Each scheme has its order, from the first step on.

use crate::exact::{DRIFTING_VORTICES, WALSH};
use crate::results;

/// Halves the step twice, and looks at every monitor.
#[track_caller]
fn assert_orders(text: &str, step: impl Fn(f64) -> Vec<String>) {
    for order in 1..=3 {
        let errors = [1.0, 0.5, 0.25].map(|factor| {
            let settings = [step(factor), vec![format!("time.scheme=bdf{order}")]].concat();
            results(text, &settings.iter().map(String::as_str).collect::<Vec<_>>())
        });
        for (coarse, fine) in errors[0].iter().zip(&errors[2]) {
            let observed = (coarse / fine).log2() / 2.0;
            println!("bdf{order}: {observed:.2} from {coarse:.1e} to {fine:.1e}");
            assert!(
                (observed - f64::from(order)).abs() < 0.3,
                "bdf{order} shows order {observed}: {errors:?}"
            );
        }
    }
}

#[test]
fn periodic_eddies_with_fixed_steps() {
    assert_orders(WALSH, |factor| vec![format!("time.dt={}", 2.5e-3 * factor)]);
}

#[test]
fn periodic_eddies_with_varying_steps() {
    assert_orders(WALSH, |factor| vec![format!("time.cfl={}", 0.5 * factor), "constants.nu=0.2".to_owned()]);
}

#[test]
fn moving_walls_with_fixed_steps() {
    assert_orders(DRIFTING_VORTICES, |factor| vec![format!("time.dt={}", 2e-3 * factor)]);
}

#[test]
fn moving_walls_with_varying_steps() {
    assert_orders(DRIFTING_VORTICES, |factor| vec![format!("time.cfl={}", 0.4 * factor)]);
}

/// `A' = -B`, `B' = A`, with the source of one taken from the other.
#[test]
fn reacting_scalars() {
    let rotation = r#"
        mesh = { order = 2, box = { min = [0, 0], max = [1, 1], elements = [1, 1], periodic = ["x", "y"] } }
        scalar.A = { diffusivity = 1, initial = 1, capacity = "2 + t", source = "-(2 + t)*B" }
        scalar.B = { diffusivity = 1, decay = "1 + A^2", source = "A + (1 + A^2)*sin(t)" }
        time.end = 2
        monitors.error = { max = "sqrt((A - cos(t))^2 + (B - sin(t))^2)" }
    "#;
    assert_orders(rotation, |factor| vec![format!("time.dt={}", 0.04 * factor)]);
}
