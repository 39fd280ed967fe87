use iolb_algebra::{Assumptions, Formula};

use crate::{int, names, point, sqrt, symbols};

fn assume(facts: impl IntoIterator<Item = Formula>) -> Assumptions {
    let mut assumptions = Assumptions::default();
    facts.into_iter().for_each(|fact| assumptions.require(fact));
    assumptions
}

#[test]
fn facts_merge_and_simplify() {
    let [m, n, s] = &symbols();
    let mut all = assume([n - int(1), m - n - int(1), int(3), s - int(1)]);
    all.extend(&assume([int(2) * n - int(5), m - n, int(90) - m]));
    assert_eq!(all.display(&names()), ["M <= 90", "N >= 3", "M >= N + 1"]);
    assert_eq!(assume(all.facts()), all);
    let implied = assume([(n / int(4)).floor() - int(2), m - int(1), m + n - int(9)]);
    assert_eq!(implied.display(&names()), ["M >= 1", "N >= 8"]);
    assert!(assume([m * m]).is_empty());
}

#[test]
fn facts_are_decided_exactly() {
    let [_, n, s] = &symbols();
    let root = sqrt(&(int(2) * s));
    let equal = assume([n - &root, root - n]);
    assert!(equal.holds_at(&point(0, 64, 2048)));
    assert!(!equal.holds_at(&point(0, 64, 2049)));
    assert!(!assume([int(-1)]).holds_at(&point(0, 0, 1)));
    assert!(!assume([sqrt(n) - int(1)]).holds_at(&point(0, -4, 1)));
}
