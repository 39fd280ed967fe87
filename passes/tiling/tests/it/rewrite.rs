use iolb_poly::isl::Code;
use iolb_poly::model::{Condition, Expr, Node, Program};
use iolb_tiling::{Comparison, Refusal, Rewritten, Tiling, alternatives, extrema_outside, rewrite};

use crate::{N, at, matmul, sweep};

fn tiled(program: &Program, order: &[usize], sizes: &[u64]) -> Result<Rewritten, Refusal> {
    let Node::Loop(root) = &program.body[0] else {
        unreachable!()
    };
    rewrite(
        program,
        root,
        &[Tiling {
            at: at(order.len()),
            order: order.into(),
            levels: vec![sizes.into()],
        }],
    )
}

fn steps(code: &[Code]) -> Vec<i64> {
    match code {
        [Code::Loop { step, body, .. }] => [vec![*step], steps(body)].concat(),
        [Code::Branch { then_body, .. }] => steps(then_body),
        _ => Vec::new(),
    }
}

#[test]
fn tile_loops_come_before_the_loops_within_a_tile() {
    let rewritten = tiled(&matmul(), &[1, 0, 2], &[8, 4, 1]).unwrap();
    assert_eq!(steps(&rewritten.code), [4, 8, 1, 1, 1]);
    assert_eq!(rewritten.blocks, [[at(4)]]);
}

#[test]
fn only_a_dependence_that_runs_backwards_forbids_tiles() {
    assert!(tiled(&sweep(-1), &[1, 0], &[4, 4]).is_ok());
    assert!(tiled(&sweep(1), &[0, 1], &[1, 4]).is_ok());
    for (order, sizes) in [([0, 1], [4, 4]), ([1, 0], [1, 1])] {
        let refusal = tiled(&sweep(1), &order, &sizes).unwrap_err();
        assert_eq!(
            refusal.message,
            "this tiling would reverse a dependence on A at line 3"
        );
    }
}

#[test]
fn a_malformed_tiling_is_refused() {
    let refusal = tiled(&matmul(), &[0, 0, 1], &[2, 2, 2]).unwrap_err();
    assert_eq!(refusal.message, "`order` must list each of 0 to 2 once");
}

#[test]
fn a_negated_minimum_is_a_maximum_and_splits_a_condition() {
    let negated = |expr| Expr::Scaled(-1, Box::new(expr));
    let expr = negated(Expr::Min(vec![N, Expr::Iterator(0)]));
    let operands = [N, Expr::Iterator(0)].map(negated);
    assert_eq!(
        extrema_outside(&expr),
        Some(Expr::Max(operands.clone().into()))
    );
    let cases = operands.map(|operand| vec![Comparison::NonNegative(operand)]);
    assert_eq!(
        alternatives(&Condition::NonNegative(expr)),
        Some(cases.into())
    );
}
