use iolb_algebra::{BigInt, Formula, SizeId, ratio};

use crate::{int, names, point, sqrt, symbols, text};

#[test]
fn equal_values_have_one_form() {
    let [m, n, s] = &symbols();
    assert_eq!((m + n) * (m - n), m * m - n * n);
    assert_eq!(sqrt(&int(8)) * sqrt(&int(6)), int(4) * sqrt(&int(3)));
    assert_eq!(
        sqrt(&(n - int(1))) * sqrt(&(int(4) * n - int(4))),
        int(2) * n - int(2)
    );
    assert_eq!(sqrt(&(s * s)), *s);
    assert_eq!((m * n + n * n) / ((m * n + n * n) / sqrt(s)), sqrt(s));
    assert_eq!(
        ((n + int(6)) / int(4)).floor(),
        ((n + int(2)) / int(4)).floor() + int(1)
    );
    assert_eq!((n + sqrt(&int(5))).floor(), n + int(2));
}

#[test]
fn extrema_fold() {
    let [m, n, _] = &symbols();
    let inner = Formula::max([int(1), n.clone(), m.clone()]);
    assert_eq!(
        text(Formula::max([inner, n + int(1), sqrt(&int(2))])),
        "Max(sqrt(2), N + 1, M)"
    );
    assert_eq!(Formula::min([int(3), int(-2), m * m]), int(-2));
    assert_eq!(Formula::max([]), int(0));
}

#[test]
fn roots_respect_negative_sizes() {
    let [m, n, _] = &symbols();
    let negative = point(-2, -8, 1);
    assert_eq!(sqrt(&(n * n)).ceil_at(&negative), Some(8.into()));
    assert_eq!(sqrt(&(m * n)).ceil_at(&negative), Some(4.into()));
    assert_eq!(sqrt(&(int(2) * -n)).ceil_at(&negative), Some(4.into()));
    assert_eq!(sqrt(n).ceil_at(&negative), None);
    assert_eq!((int(1) / (m + int(2))).ceil_at(&negative), None);
    assert_eq!(Formula::size(SizeId(2)).ceil_at(&negative), None);
}

#[test]
fn ceilings_are_exact() {
    let [_, n, s] = &symbols();
    let at = |formula: Formula, n, s| formula.ceil_at(&point(0, n, s)).unwrap();
    assert_eq!(at(n / sqrt(s), 128, 4096), 2.into());
    assert_eq!(at(n / sqrt(s), 129, 4096), 3.into());
    assert_eq!(at(sqrt(&(int(2) * s)), 0, 2048), 64.into());
    assert_eq!(at(sqrt(&(int(2) * s)).floor(), 0, 2048), 64.into());
    assert_eq!(at(-sqrt(&(int(2) * s)).floor(), 0, 2048), (-64).into());
    let huge = BigInt::from(i64::MAX);
    assert_eq!(at(sqrt(&(n * n + int(1))), i64::MAX, 1), &huge + 1);
    assert_eq!(
        at(n * n * n * sqrt(s), i64::MAX, 2),
        (huge.pow(6) * 2u8).sqrt() + 1
    );
}

#[test]
fn large_radicands_are_not_factored() {
    let prime = int((1 << 61) - 1);
    assert_eq!(
        text(sqrt(&(int(4) * &prime))),
        "2*sqrt(2305843009213693951)"
    );
    assert_eq!(sqrt(&(&prime * &prime)), prime);
    assert_eq!(
        int(2).pow(&ratio(i64::MAX, 1)).ceil_at(&point(0, 0, 1)),
        None
    );
}

#[test]
fn substitution_and_coefficients() {
    let [m, n, s] = &symbols();
    let formula = m * n * n / sqrt(s) + (m / int(2)).floor();
    assert!(formula.has_cache() && formula.sizes().into_iter().eq([SizeId(0), SizeId(1)]));
    let swapped = formula.substitute(|size| Some(Formula::size(SizeId(1 - size.0))));
    assert_eq!(text(swapped.at_cache(&int(16))), "M**2*N/4 + floor(N/2)");
    let expected = vec![(m / int(2)).floor(), int(0), m / sqrt(s)];
    assert_eq!(formula.coefficients(SizeId(1)), Some(expected));
    assert_eq!(formula.coefficients(SizeId(0)), None);
}

#[test]
fn long_sums() {
    let terms: Vec<Formula> = (0..20_000).map(|at| Formula::size(SizeId(at))).collect();
    assert_eq!(terms.iter().sum::<Formula>().sizes().len(), terms.len());
}

#[test]
fn sympy_syntax() {
    let [m, n, s] = &symbols();
    assert_eq!(
        text(m * n * n / sqrt(&(int(2) * s))),
        "sqrt(2)*M*N**2/(2*sqrt(S))"
    );
    assert_eq!(text(int(3) - s + n - m + m * n), "M*N + N - M - S + 3");
    assert_eq!(text(m * m / (int(8) * (s + m))), "M**2/(8*(M + S))");
    assert_eq!(
        text(-(int(6) * s).pow(&ratio(-2, 3))),
        "-6**(1/3)/(6*S**(2/3))"
    );
    assert_eq!(text(sqrt(&(n - int(1))) / int(2)), "sqrt(N - 1)/2");
}

#[test]
fn mathml_escapes_names() {
    let [m, n, s] = &symbols();
    assert_eq!(
        (n * n / sqrt(s) - int(1)).mathml(&names()),
        "<math><mrow><mfrac><msup><mi>N</mi><mn>2</mn></msup><msqrt><mi>S</mi></msqrt></mfrac>\
         <mo>−</mo><mn>1</mn></mrow></math>"
    );
    assert!(
        m.mathml(&["<a&b>".into()])
            .contains("<mi>&lt;a&amp;b&gt;</mi>")
    );
}
