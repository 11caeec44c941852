//! `semulate sample`, and Nek's field files.

use crate::sandbox::{Sandbox, assert_near, number};
use crate::{CHANNEL, RUN};
use std::path::Path;
use std::{env, fs};

/// Poiseuille flow, with a second scalar that comes before `T` in the case.
fn channel(more: &str) -> Sandbox {
    let dye =
        "[scalar.dye]\ndiffusivity = 0\ninitial = \"y^3\"\nboundary.default = \"insulated\"\n\n[scalar.T]";
    let sandbox = Sandbox::new(&CHANNEL.replace("[scalar.T]", dye));
    sandbox.expect(0, &format!("{RUN} --set output.formats=['vtu','nek'] --set flow.density=2 {more}"));
    sandbox
}

#[test]
fn checkpoints_and_nek_files_give_the_fields_at_full_order() {
    let sandbox = channel("");
    for (file, dye) in [("checkpoint-000003.sem", "dye"), ("fields0.f00001", "S01")] {
        let json = sandbox
            .expect(
                0,
                &format!("sample case-results/{file} --at 0.3,0.2 --from 1,-1 --to 1,1 --points 9 --json"),
            )
            .json();
        assert_near(&json["time"], 0.03, 1e-15);
        assert_eq!(json["points"].as_array().unwrap().len(), 1 + 5);
        for point in json["points"].as_array().unwrap() {
            let [x, y] = [0, 1].map(|axis| number(&point["at"][axis]));
            assert_near(&point["u"], 4.0 * y * (1.0 - y), 1e-7);
            assert_near(&point["p"], 1.6 * (2.0 - x), 1e-5);
            assert_near(&point[dye], y.powi(3), 1e-7);
        }
    }
    let sample = "sample case-results/checkpoint-000003.sem";
    assert!(sandbox.expect(0, &format!("{sample} --at 1,0.5")).stdout.starts_with("# t = 0.03"));
    sandbox.expect(2, &format!("{sample} --at -1,0.5")).says(&["--at", "outside"]);
    sandbox.expect(2, &format!("{sample} --at 1,0,5")).says(&["2D"]);
    sandbox.expect(2, "sample case.toml --at 1,0").says(&["neither"]);
}

#[test]
fn a_run_starts_from_its_own_nek_file() {
    let sandbox = channel("");
    let again =
        "--out again --set initial.file=case-results/fields0.f00001 --set time.steps=0 --set mesh.order=6";
    let probe = "--set scalar.dye.initial=0 --set monitors.inlet.value=dye+p --set flow.density=2";
    assert_near(
        &sandbox.expect(0, &format!("{RUN} {again} {probe} --json")).json()["monitors"]["inlet"],
        3.2 + 0.125,
        1e-5,
    );

    let bytes = fs::read(sandbox.path("case-results/fields0.f00001")).unwrap();
    for length in [4, 135, 140, bytes.len() - 1] {
        fs::write(sandbox.path("cut0.f00001"), &bytes[..length]).unwrap();
        sandbox.expect(2, "sample cut0.f00001 --at 1,0.5").says(&["cut0.f00001"]);
    }
}

#[test]
#[ignore = "needs a Python with pymech, named by SEMULATE_TEST_PYTHON"]
fn pymech_reads_our_nek_files() {
    let solid = "--set mesh.extrude={max=1,elements=2,periodic=true} --set flow.initial=['4*y*(1-y)',0,0] \
                 --set flow.boundary.xmin.velocity=['4*y*(1-y)',0,0] --set monitors.inlet.at=[0,0.5,0]";
    for (sandbox, elements) in [(channel(""), "6"), (channel(solid), "12")] {
        assert_eq!(
            sandbox.result("fields.nek5000"),
            "filetemplate: fields%01d.f%05d\nfirsttimestep: 1\nnumtimesteps: 1\n"
        );
        let mut script = std::process::Command::new(env::var_os("SEMULATE_TEST_PYTHON").unwrap());
        script
            .arg(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/cli/read_nek.py"))
            .arg(sandbox.path("case-results/fields0.f00001"));
        assert_eq!(crate::sandbox::expect(0, script).stdout.trim(), elements);
    }
}

/// Files that Nek5000 and nekRS wrote, with the values at one node of each.
#[test]
fn the_peers_files_give_their_recorded_values() {
    let Some(data) = env::var_os("SEMULATE_TEST_DATA") else {
        return eprintln!("SEMULATE_TEST_DATA is not set");
    };
    let (folder, sandbox) = (Path::new(&data).join("meshes/nek"), Sandbox::new(""));
    let expected: serde_json::Value =
        serde_json::from_slice(&fs::read(folder.join("expected.json")).unwrap()).unwrap();
    for (name, file) in expected["fields"].as_object().unwrap() {
        fs::copy(folder.join(name), sandbox.path(name)).unwrap();
        let (at, values): (Vec<_>, Vec<_>) =
            file["one_node"].as_object().unwrap().iter().partition(|(name, _)| "xyz".contains(*name));
        let at: Vec<String> = at.into_iter().map(|(_, x)| x.to_string()).collect();
        let json = sandbox.expect(0, &format!("sample {name} --at {} --json", at.join(","))).json();
        assert_near(&json["time"], number(&file["time"]), 1e-12);
        values
            .into_iter()
            .for_each(|(field, value)| assert_near(&json["points"][0][field], number(value), 1e-6));
    }
}
