//! Long functions take linear work, and what is past a limit costs only its own edges.

use iolb_poly::dataflow::build;
use iolb_poly::graph::Graph;
use iolb_poly::isl::{operations_used, session};
use iolb_poly::model::*;

use crate::oracle::check;
use crate::programs::*;

const BUDGET: u64 = 1_000_000_000;

/// `hard` writes buffer 3. A matmul before it and one after it must keep their edges.
fn beside_matmuls(hard: Node, inspect: impl FnOnce(&Graph)) {
    let sizes = || [0, 1, 2].map(size);
    let body = vec![matmul([0, 1, 2], sizes()), hard, matmul([4, 0, 1], sizes())];
    session(BUDGET, || {
        let graph = build(&program(3, 5, body));
        let statements: Vec<_> = graph.statements().collect();
        for id in [statements[0], statements[statements.len() - 1]] {
            assert_eq!(graph.family(id).operands.len(), 3);
        }
        assert!(
            graph.notes.iter().any(|note| note.origin.line > 4),
            "{:?}",
            graph.notes
        );
        inspect(&graph);
    });
}

fn bump(subscript: Expr) -> Node {
    vertex(at(3, [subscript.clone()]), vec![at(3, [subscript])], 1)
}

#[test]
fn a_deep_nest() {
    let nest = (0..40).fold(bump(it(39)), |body, _| upto(size(0), vec![body]));
    beside_matmuls(nest, |graph| assert_eq!(graph.uncounted, [Some(OpId(5))]));
}

#[test]
fn ten_thousand_statements_keep_their_operation_count() {
    let body = (0..10_000)
        .map(|offset| bump(add(it(0), c(offset))))
        .collect();
    beside_matmuls(upto(size(0), body), |graph| {
        let all = graph.family(graph.statements().nth(1).unwrap());
        assert!(matches!(
            all.kind,
            iolb_poly::graph::Kind::Statement {
                operations: 10_000,
                ..
            }
        ));
    });
}

#[test]
fn three_thousand_statements_run_out_of_budget() {
    let body = (0..3_000)
        .map(|offset| bump(add(it(0), c(offset))))
        .collect();
    beside_matmuls(upto(size(0), body), |graph| {
        assert!(graph.uncounted.is_empty())
    });
}

#[test]
fn nested_divisions() {
    for levels in [3, 4, 60] {
        let level = |inner, n: i64| div(add(rem(times(7, inner), 1009 + 2 * n), it(1)), 3);
        let body = bump((0..levels).fold(it(0), level));
        beside_matmuls(upto(size(0), vec![upto(size(1), vec![body])]), |_| ());
    }
}

#[test]
fn numbers_near_the_end_of_64_bits() {
    let huge = |expr| times(i64::MAX - 1, expr);
    beside_matmuls(upto(c(i64::MAX), vec![bump(huge(huge(it(0))))]), |_| ());
    let large = program(0, 3, vec![matmul([0, 1, 2], [i64::MAX; 3].map(c))]);
    session(BUDGET, || assert_eq!(build(&large).families.len(), 4));
}

#[test]
fn any_budget_gives_a_subgraph() {
    let sizes = || [0, 1, 2].map(size);
    let both = program(
        3,
        4,
        vec![matmul([0, 1, 2], sizes()), matmul([3, 0, 0], sizes())],
    );
    for budget in (0..60).map(|step| step * 211) {
        session(BUDGET, || {
            let graph = iolb_poly::isl::attempt(budget, || Ok(build(&both))).unwrap();
            check(&both, &graph, &[3, 2, 2]).unwrap();
        });
    }
}

#[test]
fn a_value_that_is_only_handed_on_is_dropped_with_a_note() {
    let (a, b) = (at(1, []), at(2, []));
    let swap = vec![
        alias(b.clone(), Some(a.clone())),
        alias(a.clone(), Some(b.clone())),
    ];
    let body = [swap, vec![vertex(at(0, [it(0)]), vec![b], 1)]].concat();
    let program = program(
        1,
        1,
        vec![alias(a, Some(at(0, [c(-1)]))), upto(size(0), body)],
    );
    session(BUDGET, || {
        let graph = build(&program);
        assert_eq!(graph.notes.len(), 1);
        check(&program, &graph, &[4]).unwrap();
    });
}

#[test]
fn chains_take_linear_work() {
    type Link = fn(usize) -> Node;
    let links: [Link; 5] = [
        |n| {
            matmul(
                [2 * n + 2, 2 * n, 2 * n + 1],
                [2 * n, 2 * n + 1, 2 * n + 2].map(size),
            )
        },
        |n| matmul([n % 2, 1 - n % 2, 2], [0, 0, 0].map(size)),
        |n| matmul([n % 2, 1 - n % 2, 2], [8 + n as i64; 3].map(c)),
        |n| matmul([n % 2, 1 - n % 2, 2], [900 - n as i64; 3].map(c)),
        |n| {
            matmul(
                [n % 2, 1 - n % 2, 2],
                [2 * n, 2 * n + 1, 2 * n + 2].map(size),
            )
        },
    ];
    for (index, link) in links.into_iter().enumerate() {
        let [short, long] = [15, 45].map(|length| {
            let chain = program(
                2 * length + 1,
                2 * length + 1,
                (0..length).map(link).collect(),
            );
            session(BUDGET, || {
                let graph = build(&chain);
                assert_eq!(graph.statements().count(), length);
                assert!(
                    graph
                        .statements()
                        .all(|id| !graph.family(id).operands.is_empty())
                );
                assert!(index == 4 || graph.notes.is_empty(), "{:?}", graph.notes);
                operations_used()
            })
        });
        println!("chain {index}: {short} and {long} operations");
        assert!(
            long < 4 * short,
            "chain {index}: {short} and {long} operations"
        );
    }
}
