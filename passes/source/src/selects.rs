//! A branch that chooses among constants and the numbers that it compares, as `x > y ? x : y` does,
//! becomes a selection. That reads the same values, and unlike a branch it can be reordered.

use crate::ir::Type;
use crate::symbolic::Temp;
use crate::tree::{Access, Kind, Node, Source, Test, Tree};

pub fn replace_branches(tree: &mut Tree) {
    replace_in(&mut tree.body, &tree.temps);
}

fn replace_in(nodes: &mut [Node], temps: &[(Type, Source)]) {
    for index in 0..nodes.len() {
        let (before, rest) = nodes.split_at_mut(index);
        let node = &mut rest[0];
        node.blocks_mut()
            .iter_mut()
            .for_each(|block| replace_in(block, temps));
        if let Some(kind) = selection(node, before, temps) {
            node.kind = kind;
        }
    }
}

fn as_load(node: &Node) -> Option<&Access> {
    node.access().filter(|access| !access.is_store)
}

fn selection(node: &Node, before: &[Node], temps: &[(Type, Source)]) -> Option<Kind> {
    let Kind::Branch {
        test: Test::Data(test),
        sides,
        results,
    } = &node.kind
    else {
        return None;
    };
    let &[(result, values)] = &results[..] else {
        return None;
    };
    // Memory has not changed since these.
    let recent = || {
        before
            .iter()
            .rev()
            .take_while(|node| matches!(node.kind, Kind::Compute { .. }) || as_load(node).is_some())
    };
    let compared = recent().find_map(|node| match &node.kind {
        Kind::Compute {
            result, operands, ..
        } if result == test => Some(operands),
        _ => None,
    })?;
    let is_constant = |temp: Temp| matches!(temps[temp].1, Source::Real(_) | Source::Integer(_));
    let chosen = |side: usize| match &sides[side][..] {
        [] => Some(values[side]).filter(|value| is_constant(*value) || compared.contains(value)),
        [only] => {
            let again = as_load(only).filter(|again| {
                again.value == values[side] && !again.pointer.polys().any(|poly| poly.has_data())
            })?;
            let is_same = |first: &&Access| {
                first.pointer == again.pointer
                    && temps[first.value].0 == temps[again.value].0
                    && compared.contains(&first.value)
            };
            Some(recent().filter_map(as_load).find(is_same)?.value)
        }
        _ => None,
    };
    Some(Kind::Compute {
        result,
        operation: "arith.select".to_owned(),
        operands: vec![*test, chosen(0)?, chosen(1)?],
        may_reassociate: false,
    })
}
