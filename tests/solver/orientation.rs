//! How the nodes of each element are numbered does not matter.

use crate::exact::{DRIFTING_VORTICES, ETHIER_STEINMAN, HALF_CHANNEL, TIGHT, WALSH, case, finish};
use crate::{assert_near, start};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use semulate::Case;

const SHORT: [&str; 5] = [
    "mesh.order=4",
    "time.dt=1e-3",
    "time.steps=3",
    "monitors.moment={ integral = 'u*sin(x + 2*y + 3*z) + p*cos(y) + dx(v)^2' }",
    "monitors.probe={ value = 'u + p', at = PLACE }",
];

fn assert_same_when_turned(text: &str, more: &[&str], turns: &[usize]) {
    let place = if case(text, more).mesh().dimension() == 2 { "[0.31, 0.43]" } else { "[0.31, 0.43, 0.2]" };
    let short = SHORT.map(|setting| setting.replace("PLACE", place));
    let plain = case(text, &[TIGHT, more, &short.each_ref().map(String::as_str)].concat());
    let mesh = plain.mesh().rotated(|element| turns[element % turns.len()]);
    let mut keys: toml::Table = plain.to_toml().parse().unwrap();
    keys["mesh"].as_table_mut().unwrap().remove("box");
    let turned = Case::builder().toml(keys.to_string()).mesh(mesh).build().unwrap();
    let [expected, found] = [plain, turned].map(|case| finish(start(&case)).monitors().unwrap());
    assert_near(&found, &expected, 1e-10);
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 8,
        rng_seed: RngSeed::Fixed(7),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn quadrilaterals(turns in prop::collection::vec(0..4usize, 6)) {
        assert_same_when_turned(DRIFTING_VORTICES, &[], &turns);
        assert_same_when_turned(HALF_CHANNEL, &[], &turns);
        assert_same_when_turned(WALSH, &["mesh.box.elements=[1, 2]"], &turns);
    }

    #[test]
    fn hexahedra(turns in prop::collection::vec(0..24usize, 8)) {
        assert_same_when_turned(ETHIER_STEINMAN, &[], &turns);
        let periodic = ["mesh.box.map=['x', 'y + 0.1*sin(pi*x)', 'z']", "mesh.box.periodic=['x', 'z']", "flow.boundary.default=wall"];
        assert_same_when_turned(ETHIER_STEINMAN, &periodic, &turns);
    }
}
