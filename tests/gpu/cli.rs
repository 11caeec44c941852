//! The command line, where it needs an adapter.

#[path = "../cli/sandbox.rs"]
mod sandbox;

use libtest_mimic::Trial;
use sandbox::{Sandbox, VORTEX, assert_near, energy, number};
use semulate::AdapterKind;

pub fn tests() -> Vec<Trial> {
    crate::tests![
        a_run_counts_only_its_stepping,
        auto_picks_what_devices_says,
        an_unknown_adapter_is_bad_input,
        verify_passes_with_adaptive_steps,
        verify_passes_at_a_steady_state,
        verify_can_fail,
    ]
}

fn a_run_counts_only_its_stepping() {
    let sandbox = Sandbox::new(VORTEX);
    let run = |more| sandbox.expect(0, &format!("run case.toml --backend gpu --json --force {more}")).json();
    let plain = run("");
    assert!(plain["backend"] == "gpu" && plain["adapter"] == semulate::adapters()[0].name, "{plain}");
    assert_near(&plain["monitors"]["energy"], energy(0.1), 1e-6);
    assert!(["dispatches", "waits", "bytes"].iter().all(|key| number(&plain["gpu"][key]) > 0.0), "{plain}");
    let (written, idle) = (run("--set output.fields.steps=1"), run("--set time.steps=0"));
    for key in ["dispatches", "waits"] {
        assert_eq!(written["gpu"][key], plain["gpu"][key]);
        assert_eq!(idle["gpu"][key], 0);
    }
}

fn auto_picks_what_devices_says() {
    let (sandbox, best) = (Sandbox::new(VORTEX), &semulate::adapters()[0]);
    let devices = sandbox.expect(0, "devices --json");
    assert_eq!(devices.stderr, "");
    assert_eq!(devices.json()["adapters"][0]["name"], best.name);
    let check = sandbox.expect(0, "check case.toml --json");
    let is_software = best.kind == AdapterKind::Software;
    assert_eq!(check.json()["backend"], if is_software { "cpu" } else { "gpu" });
    assert_eq!(check.json()["backend"], devices.json()["auto"]["backend"]);
    assert_eq!(check.stderr.contains("software adapter"), is_software);
}

fn an_unknown_adapter_is_bad_input() {
    let printed = Sandbox::new(VORTEX).expect(2, "run case.toml --adapter abacus");
    printed.says(&["abacus", &semulate::adapters()[0].name]);
}

fn verify_passes_with_adaptive_steps() {
    let report = Sandbox::new(VORTEX).expect(0, "verify case.toml --set time.cfl=0.4 --json").json();
    assert!(report["status"] == "passed" && report["steps"] == 10, "{report}");
    for field in ["u", "v", "p"] {
        assert_near(&report["fields"][field]["difference"], 0.0, 1e-6);
    }
    assert_eq!(report["fields"]["u"]["scale"], report["fields"]["v"]["scale"]);
}

/// In Couette flow `v` and `p` are zero, so their own sizes would be no scale.
fn verify_passes_at_a_steady_state() {
    let couette = r#"
        mesh = { order = 3, box = { min = [0, 0], max = [1, 1], elements = [2, 2], periodic = ["x"] } }
        flow = { viscosity = 1, boundary = { ymin = "wall", ymax = { velocity = [1, 0] } } }
        time = { steady = true, tolerance = 1e-4 }
    "#;
    let report = Sandbox::new(couette).expect(0, "verify case.toml --json").json();
    assert!(report["status"] == "passed" && number(&report["steps"]) > 3.0, "{report}");
}

fn verify_can_fail() {
    let sandbox = Sandbox::new(VORTEX);
    let single = "verify case.toml --precision f32 --json";
    assert_eq!(sandbox.expect(0, single).json()["status"], "passed");
    let report = sandbox.expect(1, &format!("{single} --tolerance 1e-10")).says(&["differ"]).json();
    assert!(report["status"] == "failed" && number(&report["fields"]["u"]["difference"]) > 1e-9, "{report}");
}
