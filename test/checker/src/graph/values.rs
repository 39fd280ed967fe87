//! What the trace says about the value of an instance: who sees it, and whether it is a sum.

use std::ops::Range;

use crate::run::trace::{NONE, Operator, Trace};

/// A longer expression is not searched for its running value.
const MOST_SUMMANDS: usize = 64;

/// For each node up to the end of `part`, whether its cell must hold it when `part` ends: the
/// caller sees the cell, or later code reads it.
pub fn outputs(trace: &Trace, part: &Range<usize>) -> Vec<bool> {
    let mut is_output = vec![false; part.end];
    for at in part.clone() {
        let node = &trace.nodes[at];
        if trace.visible.contains(&node.buffer) {
            is_output[at] = true;
            if let Some(old) = is_output.get_mut(node.replaces as usize) {
                *old = false;
            }
        }
    }
    for operand in trace.nodes[part.end..]
        .iter()
        .flat_map(|node| node.operands)
    {
        if let Some(is_output) = is_output.get_mut(operand as usize) {
            *is_output |= trace.nodes[operand as usize].buffer != NONE;
        }
    }
    is_output
}

/// The one operator between an instance and the value that it replaces, and whether the program
/// lets its order be changed. `is_inner` tells the nodes of an expression from other vertices.
pub fn accumulates(
    trace: &Trace,
    instance: u32,
    is_inner: impl Fn(u32) -> bool,
) -> Option<(Operator, bool)> {
    let replaced = trace.nodes[instance as usize].replaces;
    let mut pending = vec![(instance, Operator::Conversion, false)];
    for _ in 0..MOST_SUMMANDS {
        let (at, so_far, is_free) = pending.pop()?;
        if at == replaced {
            return (so_far != Operator::Conversion).then_some((so_far, is_free));
        }
        let node = &trace.nodes[at as usize];
        let (operator, summands) = match node.operator {
            Operator::Other => continue,
            Operator::Conversion => (so_far, &node.operands[..1]),
            Operator::Subtract => (Operator::Add, &node.operands[..1]),
            Operator::MultiplyAdd => (Operator::Add, &node.operands[2..]),
            operator => (operator, &node.operands[..]),
        };
        if (at == instance || is_inner(at)) && [Operator::Conversion, operator].contains(&so_far) {
            let summands = summands.iter().filter(|&&summand| summand != NONE);
            pending.extend(summands.map(|&summand| (summand, operator, is_free || node.is_free)));
        }
    }
    None
}
