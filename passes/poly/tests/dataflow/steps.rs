use iolb_poly::isl::{Map, Set, session};
use iolb_poly::model::*;
use iolb_poly::steps::Steps;

use crate::programs::*;

#[test]
fn steps_keep_their_iterators_and_only_the_facts_on_their_sizes() {
    let body = vertex(at(0, [div(it(0), 2)]), Vec::new(), 0);
    let lower = Expr::Max(vec![c(1), add(size(0), c(-9))]);
    let mut program = program(2, 1, vec![stepped(lower, size(0), 3, vec![body])]);
    let at_least_five = |index| Condition::NonNegative(add(size(index), c(-5)));
    program.facts = vec![at_least_five(0), at_least_five(1)];
    session(1_000_000, || {
        let flat = Steps::new(&program);
        let step = &flat.steps[0];
        let expected = "[s0] -> { [i] : s0 >= 5 and max(1, s0 - 9) <= i < s0 \
                        and (i - max(1, s0 - 9)) mod 3 = 0 }";
        let expected = Set::parse(expected).unwrap();
        assert!(step.domain().is_equal(&expected).unwrap());
        assert_eq!(step.domain().sizes().unwrap(), [SizeId(0)]);
        let halves = Map::parse("{ [i] -> [floor(i/2)] }").unwrap();
        let halves = halves.intersect_domain(&expected).unwrap();
        assert!(step.writes[0].map().unwrap().is_equal(&halves).unwrap());
    });
}

#[test]
fn given_sizes_fold_unless_that_overflows() {
    let nest = |upper| program(2, 0, vec![upto(upper, Vec::new())]);
    let folded = |upper| nest(upper).at_sizes(&[Some(-7), None]);
    assert_eq!(folded(add(div(size(0), 2), rem(size(0), 4))), nest(c(-3)));
    assert_eq!(folded(add(size(0), size(1))), nest(add(c(-7), size(1))));
    assert_eq!(
        folded(times(i64::MAX, size(0))),
        nest(times(i64::MAX, c(-7)))
    );
}
