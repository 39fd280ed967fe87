//! What the verdict needs to know about the program: what it leaves out, and how wide its data are.

use std::collections::BTreeSet;

use iolb_poly::model::{Node, OpId, Origin, Program};

/// The outermost loops of which the model leaves out nothing.
pub fn whole_nests(program: &Program) -> BTreeSet<Origin> {
    let noted: BTreeSet<OpId> = program.notes.iter().map(|note| note.origin.op).collect();
    if noted.contains(&program.origin.op) {
        return BTreeSet::new();
    }
    let outer = Vec::from_iter(walk(&program.body, |node| matches!(node, Node::Branch(_))));
    let starts: BTreeSet<OpId> = outer.iter().map(|node| origin(node).op).collect();
    let is_whole = |nest: &&Node| {
        let inside = || walk(std::slice::from_ref(*nest), |_| true);
        // An operation with no node may stand anywhere before the next node outside the nest.
        let (first, last) = (origin(nest).op, inside().map(|node| origin(node).op).max());
        let end = starts
            .range(last.unwrap_or(first)..)
            .find(|&&start| Some(start) > last);
        let is_noted = noted
            .range(first..)
            .next()
            .is_some_and(|note| end.is_none_or(|end| note < end));
        !is_noted && !inside().any(|node| matches!(node, Node::Clobber(_)))
    };
    let nests = outer
        .into_iter()
        .filter(|node| matches!(node, Node::Loop(_)));
    nests.filter(is_whole).map(origin).collect()
}

/// The bytes of the widest element that is read from memory.
pub fn widest_read(program: &Program) -> Option<u32> {
    let reads = walk(&program.body, |_| true).flat_map(|node| match node {
        Node::Statement(statement) => &statement.must_read[..],
        _ => &[],
    });
    let buffers = reads.map(|read| &program.buffers[read.buffer.0]);
    buffers
        .filter(|buffer| !buffer.is_register)
        .map(|buffer| buffer.element_bytes)
        .max()
}

/// The nodes, and those within the ones that it `enters`, in no set order.
fn walk(nodes: &[Node], enters: fn(&Node) -> bool) -> impl Iterator<Item = &Node> {
    let mut pending = Vec::from_iter(nodes);
    std::iter::from_fn(move || {
        let node = pending.pop()?;
        match node {
            _ if !enters(node) => {}
            Node::Loop(inner) => pending.extend(&inner.body),
            Node::Branch(branch) => {
                pending.extend(branch.then_body.iter().chain(&branch.else_body))
            }
            Node::Statement(_) | Node::Clobber(_) => {}
        }
        Some(node)
    })
}

fn origin(node: &Node) -> Origin {
    match node {
        Node::Loop(inner) => inner.origin,
        Node::Branch(branch) => branch.origin,
        Node::Statement(statement) => statement.origin,
        Node::Clobber(clobber) => clobber.origin,
    }
}
