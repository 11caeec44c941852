//! Each basis and each way of meeting its ends.

use crate::cases::{BLOCK, WARMING_ROD};
use crate::{assert_exponential_in, assert_near, results};

const METHODS: [&str; 4] = ["collocation", "galerkin", "tau", "penalty"];

fn polynomial_axes() -> impl Iterator<Item = [String; 2]> {
    let methods =
        |basis| METHODS.map(|method| [format!("grid.x.basis={basis}"), format!("grid.x.method={method}")]);
    ["chebyshev", "legendre"].into_iter().flat_map(methods)
}

#[test]
fn polynomials_converge_exponentially_by_every_method() {
    for [basis, method] in polynomial_axes() {
        assert_exponential_in(
            "grid.x.points",
            WARMING_ROD,
            &[7, 11, 16],
            &[&basis, &method, "time.scheme=etdrk4"],
        );
    }
}

#[test]
fn every_pair_of_ends_at_every_size() {
    let conditions = [
        "{ value = 'exact' }",
        "{ flux = 'k*nx*dx(exact)' }",
        "{ transfer = 40, ambient = 'exact + k*nx*dx(exact)/40' }",
    ];
    for [basis, method] in polynomial_axes() {
        for (pair, points) in [4, 5, 8, 17, 24, 33, 50, 64, 129].into_iter().cycle().take(18).enumerate() {
            let ends = [pair % 3, (pair / 3 + pair / 9) % 3].map(|kind| conditions[kind]);
            let settings = [
                "constants.exact=1 + x - x^2/3",
                "scalar.T={ diffusivity = 'k', decay = 1, source = 'exact - k*dx(dx(exact))' }",
                "time.steady=true",
                &basis,
                &method,
                &format!("grid.x.points={points}"),
                &format!("scalar.T.boundary={{ xmin = {}, xmax = {} }}", ends[0], ends[1]),
            ];
            let error = results(WARMING_ROD, &settings)[0];
            assert!(error < 1e-8, "{error} with {settings:?}");
        }
    }
}

#[test]
fn three_axes_with_every_kind_of_side() {
    for [basis, method] in polynomial_axes() {
        assert_near(&results(BLOCK, &[&basis, &method]), &[0.0], 1e-10);
    }
}

#[test]
fn differences_have_their_order() {
    let periodic = [
        "grid.x.periodic=true",
        "grid.x.range=[0, 'pi']",
        "constants.exact=cos(2*x - t)",
        "scalar.T.boundary={}",
        "scalar.T.source=sin(2*x - t) + 4*k*exact + dx(T) - dx(exact)",
    ];
    for order in [2, 4, 6] {
        for more in [&[][..], &periodic] {
            let [coarse, fine] = [24, 48].map(|points| {
                let axis = [
                    "grid.x.basis=finite-difference",
                    &format!("grid.x.order={order}"),
                    &format!("grid.x.points={points}"),
                ];
                results(WARMING_ROD, &[&axis[..], more, &["time.scheme=etdrk4"]].concat())[0]
            });
            let found = (coarse / fine).log2();
            assert!((found - f64::from(order)).abs() < 0.5, "{found} for {order} with {more:?}");
        }
    }
}

/// The lengths cover dense matrices and FFTs, of even, odd and prime numbers of points.
#[test]
fn waves_and_their_derivatives_are_exact_at_any_length() {
    let plate = r#"
        scalar.T = { diffusivity = 0.1, initial = "exact" }
        time = { steps = 2, dt = 0.1, scheme = "etdrk4" }
        monitors.error = { max = "abs(T - exact) + abs(dx(T - exact)) + abs(dy(dy(dx(T - exact))))/10" }
        monitors.probe = { value = "abs(T - exact) + abs(dx(T - exact)) + abs(dy(T - exact))", at = [0.31, 0.77] }
        monitors.line = { integral = "T - exact", along = [[0.1, 0.2], [2.5, 0.2]] }
    "#;
    let bases = [("fourier", "cos(2*X + 1)"), ("sine", "sin(2*X)"), ("cosine", "cos(2*X)")];
    for (index, points) in [(6, 7), (64, 9), (65, 130), (131, 5), (256, 11), (9, 200)].into_iter().enumerate()
    {
        for first in 0..3 {
            let [(along_x, of_x), (along_y, of_y)] = [bases[first], bases[(first + index) % 3]];
            let settings = [
                format!("grid.x={{ basis = '{along_x}', points = {}, range = [0, 'pi'] }}", points.0),
                format!("grid.y={{ basis = '{along_y}', points = {}, range = [0, 'pi'] }}", points.1),
                format!("constants.exact=exp(-0.8*t)*{}*{}", of_x.replace('X', "x"), of_y.replace('X', "y")),
            ];
            assert_near(&results(plate, &settings.each_ref().map(String::as_str)), &[0.0; 3], 1e-9);
        }
    }
}
