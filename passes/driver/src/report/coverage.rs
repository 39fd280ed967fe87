//! What the verdict needs to know about the program: what it leaves out, and how wide its data are.

use std::collections::BTreeSet;

use iolb_poly::model::{Node, OpId, Origin, Program};

/// The outermost loops of which the model leaves out nothing.
pub fn whole_nests(program: &Program) -> BTreeSet<Origin> {
    let noted: BTreeSet<OpId> = program.notes.iter().map(|note| note.origin.op).collect();
    if noted.contains(&program.origin.op) {
        return BTreeSet::new();
    }
    let is_branch = |node: &Node| matches!(node, Node::Branch(_));
    let outer = Vec::from_iter(program.body.iter().flat_map(|node| node.walk(is_branch)));
    let starts: BTreeSet<OpId> = outer.iter().map(|node| node.origin().op).collect();
    let is_whole = |nest: &&Node| {
        let inside = || nest.walk(|_| true);
        // An operation with no node may stand anywhere before the next node outside the nest.
        let (first, last) = (
            nest.origin().op,
            inside().map(|node| node.origin().op).max(),
        );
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
    nests.filter(is_whole).map(Node::origin).collect()
}

/// The bytes of the widest element that is read from memory.
pub fn widest_read(program: &Program) -> Option<u32> {
    let reads = program.nodes().flat_map(|node| match node {
        Node::Statement(statement) => &statement.must_read[..],
        _ => &[],
    });
    let buffers = reads.map(|read| &program.buffers[read.buffer.0]);
    buffers
        .filter(|buffer| !buffer.is_register)
        .map(|buffer| buffer.element_bytes)
        .max()
}
