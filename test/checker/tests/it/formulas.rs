use iolb_checker::{Formula, targets};

fn value(text: &str) -> iolb_checker::Result<f64> {
    text.parse::<Formula>()?.at(&[("N", 10), ("S", 27)])
}

#[test]
fn formulas_mean_what_they_do_in_sympy() {
    let cases = [
        ("-2**2 + 2**3**2 - N - 1", 497.0),
        ("1/2*N/5 * 2**-1", 0.5),
        ("floor(S**(1/3)) + floor(N/3*3) + floor(-N/4)", 10.0),
        ("floor(sqrt(3)*sqrt(S))", 9.0),
        ("Max(0, Min(N, S, 12) - 3*sqrt(4/9))", 8.0),
        ("N >= 10", 1.0),
        ("2*N - S + 6 >= 0", 0.0),
        ("Eq(Mod(N, 4), 2)", 1.0),
    ];
    for (text, expected) in cases {
        assert_eq!(value(text).unwrap(), expected, "{text}");
    }
}

#[test]
fn what_has_no_value_is_an_error() {
    for text in [
        "",
        "N +",
        "(N",
        "N N",
        "M",
        "f(N)",
        "Max(0, 1/(N - 10))",
        "sqrt(-N)",
    ] {
        assert!(value(text).is_err(), "{text}");
    }
}

#[test]
fn the_targets_are_ordered() {
    let targets = targets(&crate::kernels()).unwrap();
    assert!(targets.len() >= 30);
    for target in targets {
        let sizes = target.base.names().into_iter().chain(target.goal.names());
        let mut values = vec![("S", 100_000_000)];
        values.extend(sizes.map(|name| (name, 10_i64.pow(13))));
        let at = |formula: &Formula| formula.at(&values).unwrap();
        let ceiling = target.ceiling.as_ref().map_or(f64::INFINITY, at);
        assert!(target.path.exists());
        assert!(at(&target.base) <= at(&target.goal), "{}", target.kernel);
        assert!(at(&target.goal) <= ceiling, "{}", target.kernel);
    }
}
