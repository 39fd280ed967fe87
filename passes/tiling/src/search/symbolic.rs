//! Tile sizes as powers of the cache size `S`.
//!
//! With sides S^x, the projection of a tile onto an operand has S^Σx cells, summed over the axes
//! that the operand depends on, and must fit: Σx ≤ 1. These are the constraints of the dual of the
//! Brascamp-Lieb program in the partition bound. A moving operand is reused along the other axes,
//! and the least such reuse is maximised.

use good_lp::{Expression, ProblemVariables, Solution, SolverModel, Variable, microlp, variable};
use itertools::Itertools;

use super::operands::{Arrangement, Operand, Operands};
use crate::tuning::SHORT_EXTENT;

/// Exponents are rounded to multiples of its inverse.
const DENOMINATOR: u32 = 840;

pub(crate) struct SymbolicTile {
    pub order: Vec<usize>,
    pub sizes: Vec<String>,
    /// The leading term.
    pub loads_per_iteration: String,
}

pub(crate) fn best_tile(shape: &Operands, sequential: &[usize]) -> Option<SymbolicTile> {
    let arrangements = shape.arrangements(sequential, SHORT_EXTENT);
    let solved = (arrangements.iter())
        .filter_map(|arrangement| Some((arrangement, exponents(shape, arrangement)?)));
    let (arrangement, exponents) = solved.min_by_key(|(arrangement, exponents)| {
        let (operands, reuse) = least_reused(shape, arrangement, exponents);
        (std::cmp::Reverse(reuse), operands)
    })?;
    let filled = |operand: &&Operand| total(&exponents, |axis| operand.moves(axis)) == DENOMINATOR;
    let shares = shape.operands.iter().filter(filled).count().max(1);
    let size = |axis: usize| match arrangement.whole.contains(&axis) {
        true => "0".into(),
        false => power(shares, exponents[axis]),
    };
    Some(SymbolicTile {
        order: arrangement.order(),
        sizes: (0..exponents.len()).map(size).collect(),
        loads_per_iteration: match least_reused(shape, arrangement, &exponents) {
            (operands, 0) => operands.to_string(),
            (operands, DENOMINATOR) => format!("{}/S", operands * shares),
            (operands, reuse) => format!("{operands}/{}", power(shares, reuse)),
        },
    })
}

/// How many moving operands have the least reuse, and its exponent.
fn least_reused(shape: &Operands, arrangement: &Arrangement, exponents: &[u32]) -> (usize, u32) {
    let moving = shape
        .operands
        .iter()
        .filter(|operand| arrangement.moves(operand));
    let least = moving
        .map(|operand| total(exponents, |axis| !operand.moves(axis)))
        .min_set();
    (least.len(), least.first().copied().unwrap_or(0))
}

fn total(exponents: &[u32], counts: impl Fn(usize) -> bool) -> u32 {
    (0..exponents.len())
        .filter(|&axis| counts(axis))
        .map(|axis| exponents[axis])
        .sum()
}

fn exponents(shape: &Operands, arrangement: &Arrangement) -> Option<Vec<u32>> {
    let moving = shape
        .operands
        .iter()
        .filter(|operand| arrangement.moves(operand))
        .collect_vec();
    let mut problem = ProblemVariables::new();
    let mut exponent = || problem.add(variable().min(0).max(1));
    let useful = (arrangement.free.iter()).filter(|&&axis| moving.iter().any(|o| !o.moves(axis)));
    let sides: Vec<(usize, Variable)> = useful.map(|&axis| (axis, exponent())).collect();
    if sides.is_empty() {
        return None;
    }
    let (reuse, shortest) = (exponent(), exponent());
    let sum = |operand: &Operand, moves: bool| -> Expression {
        sides
            .iter()
            .filter(|side| operand.moves(side.0) == moves)
            .map(|side| side.1)
            .sum()
    };
    // Among the best tiles, take the one nearest to a cube.
    let mut model = problem.maximise(1000 * reuse + shortest).using(microlp);
    for operand in shape
        .operands
        .iter()
        .filter(|o| sides.iter().any(|side| o.moves(side.0)))
    {
        model.add_constraint(sum(operand, true).leq(1));
    }
    for operand in moving
        .iter()
        .filter(|o| sides.iter().any(|side| !o.moves(side.0)))
    {
        model.add_constraint(sum(operand, false).geq(reuse));
    }
    for &(_, side) in &sides {
        model.add_constraint((side - shortest).geq(0));
    }
    let solution = model.solve().ok()?;
    let mut exponents = vec![0; shape.extents.len()];
    for (axis, side) in sides {
        exponents[axis] = (solution.value(side) * f64::from(DENOMINATOR) + 1e-3) as u32;
    }
    Some(exponents)
}

/// `(S/shares)**exponent` in SymPy syntax.
fn power(shares: usize, exponent: u32) -> String {
    let base = if shares == 1 {
        "S".into()
    } else {
        format!("S/{shares}")
    };
    let divides = |d: &u32| exponent.is_multiple_of(*d) && DENOMINATOR.is_multiple_of(*d);
    let common = (1..=DENOMINATOR).rfind(divides).unwrap_or(1);
    match (exponent / common, DENOMINATOR / common) {
        (0, _) => "1".into(),
        (1, 1) => base,
        (1, 2) => format!("sqrt({base})"),
        (above, below) if shares == 1 => format!("S**({above}/{below})"),
        (above, below) => format!("({base})**({above}/{below})"),
    }
}
