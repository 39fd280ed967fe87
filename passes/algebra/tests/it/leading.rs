use iolb_algebra::Formula;

use crate::{int, sqrt, symbols, text};

fn leading(formula: Formula) -> String {
    text(formula.leading())
}

#[test]
fn sizes_outweigh_the_cache() {
    let [m, n, s] = &symbols();
    assert_eq!(
        leading(n * n * n / sqrt(s) + n * n * n / s - n * n * s),
        "N**3/sqrt(S)"
    );
    assert_eq!(leading(m * n + n * n - m), "M*N + N**2");
    assert_eq!(leading(m * m * n * n / (int(8) * (s + m))), "M*N**2/8");
    assert_eq!(leading(n / (sqrt(&(s + int(1))) - int(1))), "N/sqrt(S)");
    assert_eq!(leading(int(0)), "0");
}

#[test]
fn floors_count_as_their_arguments() {
    let [m, n, s] = &symbols();
    assert_eq!(leading(s * (n * n / (s * sqrt(s))).floor()), "N**2/sqrt(S)");
    assert_eq!(leading(n * n / sqrt(s).floor()), "N**2/sqrt(S)");
    assert_eq!(leading(m * (n / int(4)).floor() + m), "M*N/4");
    assert_eq!(leading(n * n * (s / n).floor() + m), "M");
}

#[test]
fn extrema_resolve_where_one_side_dominates() {
    let [m, n, s] = &symbols();
    assert_eq!(leading(Formula::max([int(0), n * n / s - n])), "N**2/S");
    assert_eq!(leading(Formula::min([s.clone(), n.clone()]) * m), "M*S");
    assert_eq!(leading(Formula::max([int(0), s - n]) + int(1)), "1");
    assert_eq!(
        leading(Formula::max([m * m + n, n * n - int(1), n.clone()])),
        "Max(M**2, N**2)"
    );
    assert_eq!(leading(Formula::max([m * n + m, m * n + n])), "M*N");
}

#[test]
fn cancelled_terms_give_way_to_the_next() {
    let [m, n, s] = &symbols();
    assert_eq!(leading(Formula::max([int(0), n * n - n]) - n * n), "-N");
    assert_eq!(leading(sqrt(&(n * n + n)) - n), "1/2");
    assert_eq!(leading(m - m * m / (m + s)), "S");
    let parity = n - int(2) * (n / int(2)).floor();
    assert_eq!((&parity * m + int(1)).leading(), parity * m);
}

#[test]
fn a_remainder_does_not_grow() {
    let [m, n, _] = &symbols();
    let remainder = n - int(4) * (n / int(4)).floor();
    let bounded = (remainder / int(3)).floor();
    assert_eq!(leading(bounded * m + m * m), "M**2");
}

#[test]
fn floors_that_add_up_cancel() {
    let [m, n, _] = &symbols();
    let halves = (n / int(2)).floor() + ((n + int(1)) / int(2)).floor();
    assert_eq!(leading((halves - n) * m * m + n), "N");
}
