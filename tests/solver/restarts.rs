//! Checkpoints, and starting from the fields of other runs.

use crate::exact::{DRIFTING_VORTICES, HALF_CHANNEL, case, finish};
use crate::physics::{BURGERS_VORTEX, HEATED_SLAB, HELD_CHANNEL, STAGGERED, STOKES};
use crate::{assert_near, assert_says, failure, run, start};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use semulate::internals::output::checkpoint::Checkpoint;
use std::path::{Path, PathBuf};
use tempfile::TempDir;

/// The case of the checkpoint, which is at step 10.
const FIXTURE_CASE: &str = include_str!("../fixtures/checkpoints/format-1.toml");
const FIXTURE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/checkpoints/format-1.sem");

fn saved(text: &str, settings: &[&str]) -> (TempDir, PathBuf) {
    let folder = TempDir::new().unwrap();
    let path = folder.path().join("saved.sem");
    run(text, settings).save(&path).unwrap();
    (folder, path)
}

fn initial(path: &Path) -> String {
    format!("initial.file='{}'", path.display())
}

#[test]
fn a_restored_run_gives_the_same_bits_from_any_step() {
    let varied = ["mesh.order=5", "scalar.T.capacity=2 + T^2", "scalar.T.source=-T^3", "time.steps=14"];
    let short = "time.steps=14";
    for (case, steps) in [
        (case(DRIFTING_VORTICES, &varied), &[0, 1, 2, 11][..]),
        (case(HALF_CHANNEL, &["time.tolerance=1e-6"]), &[0, 1, 2, 11, 50, 100]),
        (case(HALF_CHANNEL, &["time.tolerance=1e-6", STAGGERED]), &[1, 50]),
        (case(HELD_CHANNEL, &[short, "time.scheme=ab3", "filter.modes=1"]), &[1, 9]),
        (case(HELD_CHANNEL, &[short, STOKES, STAGGERED]), &[9]),
        (case(HEATED_SLAB, &[short, STAGGERED, "flow.model=leray", "flow.width=0.1"]), &[9]),
        (case(BURGERS_VORTEX, &[short]), &[9]),
    ] {
        let mut unbroken = finish(start(&case));
        for &step in steps {
            let (folder, mut first, mut second) = (TempDir::new().unwrap(), start(&case), start(&case));
            (0..step).for_each(|_| first.step().unwrap());
            first.save(folder.path().join("saved.sem")).unwrap();
            second.restore(folder.path().join("saved.sem")).unwrap();
            let mut second = finish(second);
            assert_eq!(
                (second.steps(), second.time(), second.mean_iterations()),
                (unbroken.steps(), unbroken.time(), unbroken.mean_iterations())
            );
            assert!(
                unbroken
                    .field_names()
                    .iter()
                    .all(|name| second.field(name).unwrap() == unbroken.field(name).unwrap())
            );
        }
    }
}

/// Without its history, the run would not keep to the exact solution so closely.
#[test]
fn format_1_still_opens() {
    let mut simulation = start(&case(FIXTURE_CASE, &["time.steps=20"]));
    simulation.restore(FIXTURE).unwrap();
    assert_eq!((simulation.steps(), simulation.time()), (10, 0.1));
    assert_near(&finish(simulation).monitors().unwrap(), &[0.0], 2e-5);
}

#[test]
fn a_checkpoint_of_another_mesh_or_other_fields_is_refused() {
    let refusal = |settings| start(&case(FIXTURE_CASE, settings)).restore(FIXTURE).unwrap_err().to_string();
    assert_says(&refusal(&["mesh.order=5"]), &["another mesh or order", "[initial]", "format-1.sem"]);
    assert_says(&refusal(&["mesh.scale=1.001"]), &["another mesh", "no node at"]);
    assert_says(
        &refusal(&["scalar.dye={ diffusivity = 1, boundary.default = 'insulated' }"]),
        &["fields", "dye"],
    );
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 200, rng_seed: RngSeed::Fixed(3), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn any_damage_is_noticed(place: prop::sample::Index, bit in 0..8u8, is_cut: bool) {
        let mut bytes = std::fs::read(FIXTURE).unwrap();
        let place = place.index(bytes.len());
        if is_cut { bytes.truncate(place) } else { bytes[place] ^= 1u8 << bit }
        prop_assert!(Checkpoint::new(Path::new("damaged.sem"), Box::new(std::io::Cursor::new(bytes))).is_err());
    }

    #[test]
    fn a_forged_header_is_read_or_refused(place in 8..1500usize, byte in prop::sample::select(b"019-e\"}n".to_vec())) {
        let mut bytes = std::fs::read(FIXTURE).unwrap();
        let end = bytes.len() - 4;
        bytes[place] = byte;
        let checksum = crc32fast::hash(&bytes[..end]);
        bytes[end..].copy_from_slice(&checksum.to_le_bytes());
        if let Ok(mut checkpoint) = Checkpoint::new(Path::new("forged.sem"), Box::new(std::io::Cursor::new(bytes))) {
            let refusal = checkpoint.snapshot().err();
            prop_assert!(matches!(refusal, None | Some(semulate::Error::Input(_))));
        }
    }
}

/// The solution is a polynomial, so every mesh and order from 4 on holds it exactly.
#[test]
fn a_run_starts_from_another_order_and_another_mesh() {
    let (_folder, path) = saved(HALF_CHANNEL, &[]);
    let other_mesh = ["mesh.box={ min = [0.2, 0], max = [2, 1], elements = [2, 5] }"];
    let extruded = [
        "mesh.extrude={ max = 1, elements = 1, periodic = true }",
        "flow.boundary.xmin.velocity=['U', 0, 0]",
        "monitors={ error = { max = 'abs(u - U) + abs(w) + abs(T - exact)' } }",
    ];
    for settings in [&[][..], &["mesh.order=7"], &other_mesh, &extruded] {
        let mut simulation = start(&case(HALF_CHANNEL, &[settings, &[&initial(&path)]].concat()));
        assert_eq!(simulation.time(), 0.0);
        assert_near(&simulation.monitors().unwrap()[..1], &[0.0], 1e-8);
    }
}

#[test]
fn points_outside_the_file_keep_their_own_initial_values() {
    let file = initial(Path::new(FIXTURE));
    let longer = [
        "mesh.box.max=[5, 1]",
        "mesh.box.elements=[10, 2]",
        "scalar.T.initial=7",
        "monitors.error={ value = 'T', at = [3.2, 0.5] }",
        &file,
    ];
    assert_near(&start(&case(FIXTURE_CASE, &longer)).monitors().unwrap(), &[7.0], 1e-12);
    let apart = ["mesh.box.min=[8, 0]", "mesh.box.max=[9, 1]", &file];
    assert_says(&failure(FIXTURE_CASE, &apart), &["initial.file", "does not overlap"]);
    assert_says(
        &failure(FIXTURE_CASE, &[&initial(&Path::new(FIXTURE).with_extension("toml"))]),
        &["initial.file", "neither"],
    );
}
