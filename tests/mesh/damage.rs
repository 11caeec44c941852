//! Damaged and oversized input is refused, with no panic and no large allocation.

use crate::re2_file::Re2;
use crate::support::{assert_refused, fixture_path, fixture_text, from_keys, read_as};
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::RngSeed;
use semulate::{Error, Mesh};
use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::LazyLock;

/// Far above what any test of this program needs at once, and far below what the headers here claim.
const LARGEST_ALLOCATION: usize = 64 << 20;

/// Fails a larger request, which ends the tests with its size. The system would grant many lazily.
struct Capped;

#[global_allocator]
static ALLOCATOR: Capped = Capped;

// SAFETY: each request goes unchanged to the system's allocator, or fails.
unsafe impl GlobalAlloc for Capped {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        if layout.size() > LARGEST_ALLOCATION {
            return std::ptr::null_mut();
        }
        // SAFETY: the caller's promises are the same.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        // SAFETY: the block came from the system's allocator.
        unsafe { System.dealloc(pointer, layout) }
    }
}

static FILES: LazyLock<Vec<(&str, Vec<u8>)>> = LazyLock::new(|| {
    let fixtures = [
        "ring-41.msh",
        "ring-22.msh",
        "ring-41-binary-parametric.msh",
        "ring-partitioned.msh",
        "sector-periodic-22-binary.msh",
        "cells-1.msh",
        "heated-ring.rea",
    ];
    let mut files = Vec::from(fixtures.map(|name| (name, std::fs::read(fixture_path(name)).unwrap())));
    files.push(("narrow.re2", Re2::channel().bytes(1, true)));
    files.push(("shell.re2", Re2::shell().bytes(4, false)));
    files
});

#[test]
fn a_file_cut_at_any_byte_is_called_truncated() {
    for (name, bytes) in FILES.iter() {
        for length in 0..bytes.len() {
            let kept = String::from_utf8_lossy(&bytes[..length]);
            // What follows these is optional, so nothing can show that it is missing.
            let looks_whole = ["$EndElements", "$EndPeriodic", "$EndGhostElements"]
                .iter()
                .any(|end| kept.trim_end().ends_with(end))
                || kept.split_once("RESTART OPTIONS  *****\n").is_some_and(|(_, rest)| !rest.is_empty());
            match read_as(name, &bytes[..length]) {
                Ok(_) => assert!(looks_whole, "{name} was read from {length} bytes"),
                Err(error) => {
                    assert!(error.to_string().contains("truncated"), "{name}, {length} bytes: {error}")
                }
            }
        }
    }
}

#[test]
fn what_a_header_claims_is_not_allocated() {
    let claims = [
        ("ring-22.msh", "$Nodes\n35\n", "$Nodes\n4000000000\n", "found `$EndNodes`"),
        ("ring-22.msh", "$Elements\n16\n", "$Elements\n4000000000\n", "found `$EndElements`"),
        ("ring-41.msh", "\n0 2 0 1\n", "\n0 2 0 9000000000000000000\n", "ring"),
        ("heated-ring.rea", "     4     2     2", " 49000000 2 2", "four coordinates"),
        ("heated-ring.rea", "     4     2     2", " 50000001 2 2", "limit of 50000000 elements"),
    ];
    let folder = tempfile::tempdir().unwrap();
    for (name, honest, claim, message) in claims {
        std::fs::write(folder.path().join(name), fixture_text(name).replace(honest, claim)).unwrap();
        assert_refused(Mesh::from_file(folder.path().join(name)), &[message, &format!("{name}:")]);
    }
    for (count, message) in [(b" 49000000", "truncated"), (b"999999999", "limit")] {
        let mut bytes = Re2::channel().bytes(2, false);
        bytes[5..14].copy_from_slice(count);
        assert_refused(Mesh::from_re2(&bytes), &[message]);
    }
}

#[test]
fn a_case_cannot_ask_for_more_elements_than_the_limit() {
    let table = [
        ("box = { min = [0, 0, 0], max = [1, 1, 1], elements = [4e7, 4e7, 4e7] }", "mesh.box"),
        ("file = 'ring-41.msh'\nrefine = 12", "mesh.refine"),
        ("file = 'ring-41.msh'\nextrude = { max = 1, elements = 1e7 }", "mesh.extrude"),
    ];
    for (keys, key) in table {
        assert_refused(from_keys(keys), &[key, "limit of 50000000 elements"]);
    }
}

/// Sparse files are free on these systems.
#[cfg(unix)]
#[test]
fn an_empty_or_oversized_file_is_not_read() {
    let file = tempfile::Builder::new().suffix(".msh").tempfile().unwrap();
    assert_refused(Mesh::from_file(file.path()), &["is empty"]);
    file.as_file().set_len(17 << 30).unwrap();
    assert_refused(Mesh::from_file(file.path()), &["limit of 16 GiB"]);
}

/// What to put in the place of a few bytes: noise, or a number at an extreme, as text or binary.
fn splice() -> impl Strategy<Value = (usize, Vec<u8>)> {
    let words = select(&["0", "1", "7", "-", " ", "\n", "e300", "nan", "99999999999", "$"][..]);
    let reals = select(&[0.0, -1.0, 3.0, 1e18, 1e-300, f64::INFINITY, f64::NAN][..]);
    prop_oneof![
        (0..3usize, words.prop_map(Vec::from)),
        (Just(1), any::<u8>().prop_map(|byte| vec![byte])),
        (Just(4), select(&[0, 2, -1, i32::MAX, i32::MIN][..]).prop_map(|n| n.to_le_bytes().to_vec())),
        (Just(8), reals.prop_map(|x| x.to_le_bytes().to_vec())),
        (0..60usize, Just(vec![])),
    ]
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 8000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn a_corrupted_file_is_a_sound_mesh_or_bad_input(
        file in 0..FILES.len(),
        splices in prop::collection::vec((any::<Index>(), splice()), 1..3),
    ) {
        let (name, mut bytes) = FILES[file].clone();
        for (place, (length, put)) in splices {
            let start = place.index(bytes.len());
            bytes.splice(start..bytes.len().min(start + length), put);
        }
        match read_as(name, &bytes).and_then(|mesh| mesh.summary(2)) {
            Ok(summary) => prop_assert!(summary.volume > 0.0 && summary.volume.is_finite()),
            Err(error) => prop_assert!(matches!(error, Error::Input(_)), "{error}"),
        }
    }
}
