use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use semulate::internals::formula::{Expr, Node, Scope, Symbol, Tape, Variable, noise};
use std::f64::consts::{E, PI};

const POINT: [f64; 3] = [0.3, 0.7, -0.4];

fn value_at(expr: &Expr<Symbol>, point: [f64; 3]) -> f64 {
    let (tape, mut values) = (Tape::new([expr]), vec![]);
    tape.evaluate(&mut values, |symbol| match symbol {
        Symbol::Coordinate(axis) => point[*axis],
        other => panic!("{other:?} has no value"),
    });
    values[tape.results[0]]
}

fn parse(text: &str) -> Expr<Symbol> {
    Scope::new(3, true).parse(text).unwrap_or_else(|mistake| panic!("{text}: {mistake:?}"))
}

#[test]
fn operators_and_functions_mean_what_they_do_in_mathematics() {
    let table = [
        ("-x^2", -0.09),
        ("-3^2", -9.0),
        ("2^3^2", 512.0),
        ("2**-1*4", 2.0),
        ("1/2", 0.5),
        ("8/4/2", 1.0),
        ("1 - 2 - 3", -4.0),
        ("1 + 2*3 < 7.5", 1.0),
        ("z^3", -0.064),
        (".5e1 + 1. + 2E-1 − +1", 5.2),
        ("(x<y) + 2*(x>y) + 4*(x<=x) + 8*(x>=y) + 16*(x==0.3) + 32*(x!=x)", 21.0),
        ("if(z > 0, sqrt(z), 7)", 7.0),
        ("min(y, x, z) + 10*max(x, y)", 6.6),
        ("floor(z) + abs(z)", -0.6),
        ("atan2(1, -1)", 0.75 * PI),
        ("sin(pi/6) + 10*cos(pi/3) + 100*tan(pi/4)", 105.5),
        ("asin(0.5) + 2*acos(0.5) + 4*atan(1)", 11.0 * PI / 6.0),
        ("sinh(log(2)) + 10*cosh(log(2)) + 100*tanh(log(2))", 73.25),
        ("exp(1)", E),
        ("erf(1)", 0.842_700_792_949_714_9),
        ("dx(dx(dy(x^3*y^2)))", 12.0 * 0.3 * 0.7),
    ];
    for (text, expected) in table {
        let value = value_at(&parse(text), POINT);
        assert!((value - expected).abs() < 1e-13, "{text} is {value}, not {expected}");
    }
}

#[test]
fn every_derivative_agrees_with_a_central_difference() {
    let functions = "- sin cos tan asin acos atan sinh cosh tanh exp log sqrt abs floor erf".split(' ');
    let others = [
        "abs(x*z)",
        "x*y - z/(x + y)",
        "x^y",
        "y^2.5",
        "2^(x*z)",
        "z^-3",
        "z^100",
        "atan2(x*y, z)",
        "min(x^2, y*z)",
        "max(x^2, y*z)",
        "if(x < y, x*z, y^2)",
        "if(x > y, x*z, y^2)",
        "(x < y)*z",
    ];
    for text in functions.map(|name| format!("{name}(x*y + z^2)")).chain(others.map(String::from)) {
        let expr = parse(&text);
        for axis in 0..3 {
            let moved =
                |by: f64| value_at(&expr, std::array::from_fn(|a| POINT[a] + by * f64::from(a == axis)));
            let difference = (moved(1e-6) - moved(-1e-6)) / 2e-6;
            let slope = value_at(&expr.derivative(axis), POINT);
            assert!(
                (slope - difference).abs() <= 1e-7 * difference.abs(),
                "{text}, {axis}: {slope}, {difference}"
            );
        }
    }
}

#[test]
fn derivatives_reach_the_fields_innermost_first() {
    let expr = parse("dz(dy(v + x))");
    let expected = Symbol::Field { variable: Variable::Velocity(1), derivatives: vec![1, 2] };
    assert!(matches!(expr.node(), Node::Leaf(symbol) if *symbol == expected), "{expr:?}");
}

#[test]
fn a_plane_has_no_third_axis() {
    let plane = Scope::new(2, true);
    assert!(plane.parse("z + dz(u*x)").unwrap().is_zero());
    for name in ["w", "nz"] {
        assert!(plane.parse(name).unwrap_err().message.contains("2D"));
    }
}

#[test]
fn a_mistake_points_at_its_text_and_says_what_to_do() {
    let table = [
        ("1 + sinn(x)", "sinn", "did you mean `sin`"),
        ("2*Pi", "Pi", "case-sensitive"),
        ("2*rho", "rho", "[constants]"),
        ("2x", "x", "2*x"),
        ("1,5", ",", "1.5"),
        ("sin(1,5)", "sin(1,5)", "decimals take a point"),
        ("x*(y + 1", "(", "add a `)`"),
        ("x + 1)", ")", "remove it"),
        ("x + * y", "*", "must follow"),
        ("x(y)", "x", "x*(...)"),
        ("cos + 1", "cos", "cos(...)"),
        ("0 < x <= 1", "<=", "(a < b)*(b < c)"),
        ("x = 1", "=", "=="),
        ("x²", "²", "the operators are"),
        ("1e999", "1e999", "1e308"),
        ("1 + noise(x)", "noise(x)", "noise(1)"),
        ("dx(u*nx)", "dx(u*nx)", "outside"),
        (" ", "", "write 0"),
    ];
    for (text, culprit, advice) in table {
        let mistake = Scope::new(3, true).parse(text).unwrap_err();
        assert_eq!(&text[mistake.span.clone()], culprit, "{text}");
        assert!(mistake.help.as_ref().unwrap().contains(advice), "{text}: {mistake:?}");
    }
}

#[test]
fn a_long_series_is_fine() {
    let series: String = (1..=20_000).map(|k| format!(" {} {k}*x", ["+", "-"][k % 2])).collect();
    assert_eq!(value_at(&parse(&format!("dx({series})")), POINT), 10_000.0);
    assert_eq!(value_at(&parse(&series), [2.0; 3]), 20_000.0);
}

#[test]
fn formulas_past_the_limits_are_refused() {
    let nested = |open: &str, count, inner: &str| open.repeat(count) + inner + &")".repeat(count);
    assert_eq!(value_at(&parse(&nested("(", 128, "x")), POINT), POINT[0]);
    let table = [
        (nested("(", 100_000, "x"), "nests"),
        ("-".repeat(100_000) + "x", "nests"),
        ("x^".repeat(100_000) + "x", "nests"),
        ("x*".repeat(100_000) + "x", "deep"),
        (format!("max({}x)", "y,".repeat(100_000)), "deep"),
        ("x+".repeat(300_000) + "x", "operations"),
        (nested("dx(", 60, "tan(u*x)/exp(v)"), "operations"),
    ];
    for (text, limit) in table {
        let message = Scope::new(3, true).parse(&text).unwrap_err().message;
        assert!(message.contains(limit), "{message}");
    }
}

#[test]
fn noise_is_uniform_uncorrelated_and_alike_on_copies_of_a_node() {
    let points: Vec<_> =
        (0..40_000).map(|i| [f64::from(i % 200) / 64.0 - 1.0, f64::from(i / 200) * 1e-5, 0.0]).collect();
    let mean =
        |term: &dyn Fn([f64; 3]) -> f64| points.iter().map(|&point| term(point)).sum::<f64>() / 40_000.0;
    // Each bound is about five standard errors.
    assert!(mean(&|point| noise(0, point)).abs() < 0.015);
    assert!((mean(&|point| noise(0, point).powi(2)) - 1.0 / 3.0).abs() < 0.008);
    assert!(mean(&|point| noise(0, point) * noise(1, point)).abs() < 0.008);
    assert!(mean(&|[x, y, z]| noise(0, [x, y, z]) * noise(0, [-x, y + 1e-5, z])).abs() < 0.008);
    for &[x, y, z] in &points {
        assert!(noise(0, [x, y, z]).abs() <= 1.0);
        assert_eq!(noise(0, [x, y, z]), noise(0, [x.next_down(), y.next_up(), z - 1e-16]));
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 2000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn any_text_is_read_or_refused_at_a_place_in_it(text in r"(x|u|é|−|2|1e|\.|,|\(|\)|dx\(|if\(|noise\(|[-+*/^<=!] ?){0,12}") {
        if let Err(mistake) = Scope::new(2, true).parse(&text) {
            prop_assert!(text.get(mistake.span).is_some());
        }
    }
}
