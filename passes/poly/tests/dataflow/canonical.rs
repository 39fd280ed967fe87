//! Each spelling of a kernel gives the graph of the plain one.

use iolb_poly::dataflow::build;
use iolb_poly::graph::Graph;
use iolb_poly::isl::{Set, session};
use iolb_poly::model::*;

use crate::oracle::check;
use crate::programs::*;

const BUFFERS: [usize; 3] = [0, 1, 2];

fn is_simple(set: &Set) -> bool {
    set.piece_count() == 1 && set.most_locals() == Ok(0)
}

fn assert_same_graph(plain: &Graph, other: &Graph) {
    let shown = format!("{}{:?}", other.to_dot("other"), other.notes);
    let same = |a: &Set, b: &Set| a.dims() == b.dims() && a.is_equal(b).unwrap() && is_simple(b);
    assert!(other.notes.is_empty(), "{shown}");
    assert_eq!(plain.families.len(), other.families.len(), "{shown}");
    for (a, b) in plain.families.iter().zip(&other.families) {
        assert!(same(&a.domain, &b.domain), "{shown}");
        assert_eq!(a.edges().count(), b.edges().count(), "{shown}");
        for (a, b) in a.edges().zip(b.edges()) {
            assert_eq!(a.producer, b.producer, "{shown}");
            assert!(
                same(&a.map.pairs().unwrap(), &b.map.pairs().unwrap()),
                "{shown}"
            );
        }
    }
}

fn assert_alike(plain: Node, other: Node) {
    let (plain, other) = (program(3, 3, vec![plain]), program(3, 3, vec![other]));
    session(100_000_000, || {
        for values in [[None; 3], [Some(64); 3], [Some(21), Some(30), Some(13)]] {
            let graphs = [&plain, &other].map(|program| build(&program.at_sizes(&values)));
            assert_same_graph(&graphs[0], &graphs[1]);
        }
        check(&other, &build(&other), &[5, 3, 6]).unwrap();
    });
}

fn assert_is_matmul(other: Node) {
    assert_alike(matmul(BUFFERS, [0, 1, 2].map(size)), other);
}

fn around(innermost: Node, count: usize, make: impl Fn(usize, Vec<Node>) -> Node) -> Node {
    (0..count)
        .rev()
        .fold(innermost, |body, depth| make(depth, vec![body]))
}

fn tile_end(start: Expr, length: i64, end: Expr) -> Expr {
    Expr::Min(vec![add(start, c(length)), end])
}

#[test]
fn tiled() {
    assert_is_matmul(around(
        update(BUFFERS, it(3), it(4), it(5)),
        6,
        |depth, body| match depth {
            0..3 => stepped(c(0), size(depth), 4, body),
            _ => stepped(
                it(depth - 3),
                tile_end(it(depth - 3), 4, size(depth - 3)),
                1,
                body,
            ),
        },
    ));
}

#[test]
fn tiled_twice() {
    assert_is_matmul(around(
        update(BUFFERS, it(6), it(7), it(8)),
        9,
        |depth, body| {
            let (length, step) = if depth < 6 { (8, 2) } else { (2, 1) };
            match depth {
                0..3 => stepped(c(0), size(depth), 8, body),
                _ => stepped(
                    it(depth - 3),
                    tile_end(it(depth - 3), length, size(depth % 3)),
                    step,
                    body,
                ),
            }
        },
    ));
}

fn normalised(depth: usize, loops: usize, body: Vec<Node>) -> Node {
    match depth.checked_sub(loops) {
        None => upto(div(add(size(depth), c(3)), 4), body),
        Some(tile) => upto(
            Expr::Min(vec![c(4), add(size(tile), times(-4, it(tile)))]),
            body,
        ),
    }
}

#[test]
fn tiled_and_normalised() {
    let [i, j, k] = [0, 1, 2].map(|axis| add(times(4, it(axis)), it(axis + 3)));
    assert_is_matmul(around(update(BUFFERS, i, j, k), 6, |d, body| {
        normalised(d, 3, body)
    }));
}

#[test]
fn a_tiled_time_loop() {
    let sweep = |depth| {
        upto(
            size(1),
            vec![vertex(at(0, [it(depth)]), vec![at(0, [it(depth)])], 1)],
        )
    };
    let tiled = around(sweep(2), 2, |depth, body| normalised(depth, 1, body));
    assert_alike(upto(size(0), vec![sweep(1)]), tiled);
}

fn unrolled(copies: Vec<Node>) -> Node {
    let split = times(4, div(size(2), 4));
    let rest = stepped(
        split.clone(),
        size(2),
        1,
        vec![update(BUFFERS, it(0), it(1), it(2))],
    );
    upto(
        size(0),
        vec![upto(size(1), vec![stepped(c(0), split, 4, copies), rest])],
    )
}

#[test]
fn unrolled_with_a_clean_up_loop() {
    let copy = |offset| update(BUFFERS, it(0), it(1), add(it(2), c(offset)));
    assert_is_matmul(unrolled((0..4).map(copy).collect()));
}

#[test]
fn unrolled_through_registers() {
    let cell = at(0, [it(0), it(1)]);
    let mut body = vec![alias(at(3, []), Some(cell.clone()))];
    for copy in 0..4 {
        let k = add(it(2), c(copy as i64));
        let reads = vec![
            at(3 + copy, []),
            at(1, [it(0), k.clone()]),
            at(2, [k, it(1)]),
        ];
        body.push(vertex(at(4 + copy, []), reads, 2));
    }
    body.push(alias(cell, Some(at(7, []))));
    assert_is_matmul(unrolled(body));
}

#[test]
fn fully_unrolled_and_peeled() {
    let plain = || matmul(BUFFERS, [size(0), size(1), c(5)]);
    let copy = |k| update(BUFFERS, it(0), it(1), k);
    let nest = |body| upto(size(0), vec![upto(size(1), body)]);
    assert_alike(plain(), nest((0..5).map(c).map(copy).collect()));
    assert_alike(
        plain(),
        nest(vec![copy(c(0)), stepped(c(1), c(5), 1, vec![copy(it(2))])]),
    );
}

#[test]
fn unrolled_and_jammed() {
    let copy = |offset| update(BUFFERS, it(0), add(it(1), c(offset)), it(2));
    let split = times(2, div(size(1), 2));
    let main = stepped(
        c(0),
        split.clone(),
        2,
        vec![upto(size(2), vec![copy(0), copy(1)])],
    );
    let rest = stepped(split, size(1), 1, vec![upto(size(2), vec![copy(0)])]);
    assert_is_matmul(upto(size(0), vec![main, rest]));
}

#[test]
fn coalesced() {
    let body = update(
        BUFFERS,
        div(div(it(0), 5), 3),
        rem(div(it(0), 5), 3),
        rem(it(0), 5),
    );
    assert_alike(matmul(BUFFERS, [4, 3, 5].map(c)), upto(c(60), vec![body]));
}

#[test]
fn a_loop_of_one_iteration() {
    let body = update(BUFFERS, it(1), it(2), it(3));
    assert_is_matmul(upto(
        c(1),
        vec![around(body, 3, |depth, body| upto(size(depth), body))],
    ));
}

#[test]
fn the_two_updates_of_lu_are_one_family() {
    let cell = at(0, [it(0), it(1)]);
    let updates = |end| upto(end, vec![update([0; 3], it(0), it(1), it(2))]);
    let scale = vertex(cell.clone(), vec![cell, at(0, [it(1), it(1)])], 1);
    let lower = upto(it(0), vec![updates(it(1)), scale]);
    let upper = stepped(it(0), size(0), 1, vec![updates(it(0))]);
    let lu = program(1, 1, vec![upto(size(0), vec![lower, upper])]);
    session(10_000_000, || {
        let graph = build(&lu);
        let both = graph.family(graph.statements().next().unwrap());
        let expected = Set::parse("[s0] -> { [i, j, k] : 0 <= k < i, j < s0 }").unwrap();
        assert_eq!(both.origins().len(), 2);
        assert!(both.domain.is_equal(&expected).unwrap());
        let texts: Vec<_> = both.operands.iter().map(|operand| &operand.text).collect();
        assert_eq!(texts, ["B0[i, j]", "B0[i, k]", "B0[k, j]"]);
        check(&lu, &graph, &[6]).unwrap();
    });
}

#[test]
fn blocks_of_rows_up_to_a_quotient() {
    let body = update(BUFFERS, add(times(4, it(0)), it(3)), it(1), it(2));
    let rows = upto(size(1), vec![upto(size(2), vec![upto(c(4), vec![body])])]);
    let blocked = program(3, 3, vec![upto(div(size(0), 4), vec![rows])]);
    session(10_000_000, || {
        let graph = build(&blocked);
        let family = graph.family(graph.statements().next().unwrap());
        let expected = "[s0, s1, s2] -> { [j, k, i] : 0 <= i < 4 * floor(s0 / 4) and 0 <= j < s1 and 0 <= k < s2 }";
        assert!(
            family
                .domain
                .is_equal(&Set::parse(expected).unwrap())
                .unwrap()
        );
        check(&blocked, &graph, &[9, 2, 3]).unwrap();
    });
}
