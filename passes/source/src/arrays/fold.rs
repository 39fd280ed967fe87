//! A loop over all `m·n` cells of a matrix, as `memset` makes, becomes a nest over its rows.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::strides::symbolic_strides;
use crate::ir::Type;
use crate::roots::Roots;
use crate::symbolic::{Atom, Condition, Facts, Poly, RootId};
use crate::tree::{Kind, Node, Range, Source, Test, Tree, all_nodes, for_each_node};

/// The bytes of the rows of each block, from the longest.
type Rows = BTreeMap<RootId, Vec<Poly>>;

pub fn flat_loops(tree: &mut Tree, facts: &mut Facts, roots: &Roots) {
    let (rows, mut body) = (row_bytes(tree, roots), std::mem::take(&mut tree.body));
    for_each_node(&mut body, &mut |node| fold(node, &rows, tree, facts));
    tree.body = body;
}

fn fold(node: &mut Node, rows: &Rows, tree: &mut Tree, facts: &mut Facts) {
    let Kind::Loop {
        ranges,
        carried,
        body,
    } = &mut node.kind
    else {
        return;
    };
    // The constructor of a `std::vector` sets the first cell, and copies it to the others.
    let skips_first = carried.is_empty() && shape(&ranges[0], body, rows).is_none();
    let mut flat = ranges[0].clone();
    flat.lower = flat.lower - i128::from(skips_first);
    let mut outer = Vec::new();
    while let Some((count, length)) = shape(&flat, body, rows) {
        // Two negative factors would make cells of no rows.
        facts.assume(&Condition::non_negative(length.clone()));
        let mut part = |suffix: &str, upper: &Poly| Range {
            counter: tree.add(Type::INDEX, Source::Node),
            name: format!("{}{suffix}", flat.name),
            lower: Poly::default(),
            upper: upper.clone(),
            step: 1,
        };
        let (row, cell) = (part("_row", &count), part("", &length));
        let value = row.value() * &length + &cell.value() + &flat.lower;
        replace(body, tree, &|atom| {
            (*atom == Atom::Counter(flat.counter)).then(|| value.clone())
        });
        outer.push(row);
        flat = cell;
    }
    if outer.is_empty() {
        return;
    }
    *ranges = [outer, vec![flat]].concat();
    if skips_first {
        let sum = ranges
            .iter()
            .fold(Poly::from(-1), |sum, range| sum + &range.value());
        let kind = Kind::Branch {
            test: Test::Symbolic(Condition::non_negative(sum)),
            sides: [std::mem::take(body), Vec::new()],
            results: Vec::new(),
        };
        body.push(Node { at: node.at, kind });
    }
}

fn row_bytes(tree: &Tree, roots: &Roots) -> Rows {
    let pointers = all_nodes(&tree.body)
        .into_iter()
        .filter_map(|node| Some(&node.access()?.pointer));
    let by_root = pointers
        .into_group_map_by(|pointer| pointer.root)
        .into_iter();
    let rows = by_root.map(|(root, pointers)| {
        let declared = roots[root]
            .declared_rows
            .iter()
            .map(|&bytes| Poly::from(bytes));
        let symbolic = symbolic_strides(pointers.iter().map(|pointer| &pointer.offset));
        (root, declared.chain(symbolic).rev().collect())
    });
    rows.collect()
}

/// The number and length of the rows that a loop runs through.
fn shape(range: &Range, body: &[Node], rows: &Rows) -> Option<(Poly, Poly)> {
    let extent = &range.upper - &range.lower;
    let pointers = all_nodes(body)
        .into_iter()
        .filter_map(|node| Some(&node.access()?.pointer));
    let lengths = pointers.flat_map(|pointer| {
        let bytes = Poly::from(
            pointer
                .offset
                .coefficient(&[Atom::Counter(range.counter)])
                .max(0),
        );
        rows[&pointer.root]
            .iter()
            .filter_map(move |row| row.divide_exactly(&bytes))
    });
    let is_proper = |part: &Poly| part.as_constant().is_none_or(|value| value > 1);
    let is_flat = range.step == 1 && !extent.varies();
    let shapes = lengths.filter_map(|length| Some((extent.divide_exactly(&length)?, length)));
    { shapes }.find(|(count, length)| is_flat && is_proper(count) && is_proper(length))
}

fn replace(body: &mut [Node], tree: &mut Tree, value: &dyn Fn(&Atom) -> Option<Poly>) {
    for_each_node(body, &mut |node| match &mut node.kind {
        Kind::Access(access) => access.pointer = access.pointer.map(|poly| poly.substitute(value)),
        Kind::Loop { ranges, .. } => {
            for range in ranges {
                (range.lower, range.upper) =
                    (range.lower.substitute(value), range.upper.substitute(value));
            }
        }
        Kind::Branch {
            test: Test::Symbolic(condition),
            ..
        } => *condition = condition.substitute(value),
        _ => {}
    });
    for (_, source) in &mut tree.temps {
        match source {
            Source::Integer(poly) if poly.varies() => *poly = poly.substitute(value),
            Source::Truth(condition) => *condition = condition.substitute(value),
            _ => {}
        }
    }
}
