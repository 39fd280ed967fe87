//! Sums, in the wide sense: statements that combine values by an associative and commutative
//! operation, so that their order may be free.

use std::collections::BTreeMap;

use itertools::Itertools;

use crate::model::{BufferId, Node, Note, OpId, Program, Role, Statement};

/// A statement, by its operation and the buffer that it writes.
pub type StatementKey = (OpId, BufferId);

/// What a vertex combines.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Sum {
    /// Such as `add` or `max`. `None` may be any.
    pub operator: Option<&'static str>,
    /// By their positions in `must_read`, the reads that only the operator is applied to.
    pub summands: BTreeMap<usize, Summand>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Summand {
    pub kind: SummandKind,
    /// Whether the IR itself leaves the order open.
    pub is_free: bool,
}

/// Each kind lets a bound rely on less than the one before.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum SummandKind {
    Term,
    /// The running value, which the statement overwrites.
    Accumulator,
    /// A running value that is updated elsewhere, or by code that is not followed.
    Untraced,
}

pub fn key(statement: &Statement) -> Option<StatementKey> {
    let write = statement.write.as_ref()?;
    (statement.role == Role::Vertex).then_some((statement.origin.op, write.buffer))
}

/// What may be assumed of a program that comes without a table: a read that is listed twice is a
/// free summand, and any other may be a summand too.
pub fn implied_by(program: &Program) -> BTreeMap<StatementKey, Sum> {
    let mut sums = BTreeMap::<_, Sum>::new();
    for node in program.nodes() {
        let Node::Statement(statement) = node else {
            continue;
        };
        let repeats = statement.must_read.iter().counts();
        for (position, read) in statement.must_read.iter().enumerate() {
            let is_free = repeats[read] > 1;
            let kind = match Some(read) == statement.write.as_ref() {
                true => SummandKind::Accumulator,
                false => SummandKind::Term,
            };
            if let Some(key) = key(statement) {
                let summands = &mut sums.entry(key).or_default().summands;
                summands.insert(position, Summand { kind, is_free });
            }
        }
    }
    sums
}

/// Writes the free sums into the program, so that [`implied_by`] finds them.
pub fn write_into(program: &mut Program, sums: &BTreeMap<StatementKey, Sum>) {
    let mut pending = program.body.iter_mut().collect_vec();
    while let Some(node) = pending.pop() {
        match node {
            Node::Loop(inner) => pending.extend(&mut inner.body),
            Node::Branch(branch) => {
                pending.extend(branch.then_body.iter_mut().chain(&mut branch.else_body));
            }
            Node::Statement(statement) => {
                let sum = key(statement).and_then(|key| sums.get(&key));
                let note = sum.and_then(|sum| spell_out(statement, sum));
                program.notes.extend(note);
            }
            Node::Clobber(_) => {}
        }
    }
    program.notes.sort();
    program.notes.dedup();
}

/// A program has no way to say that a read is untraced, so that one is left out, with a note.
fn spell_out(statement: &mut Statement, sum: &Sum) -> Option<Note> {
    let (mut repeated, mut note) = (Vec::new(), None);
    let reads = std::mem::take(&mut statement.must_read);
    for (position, read) in reads.into_iter().enumerate() {
        let summand = sum.summands.get(&position).filter(|it| it.is_free);
        if summand.is_some_and(|it| it.kind == SummandKind::Untraced) {
            note = Some(Note {
                origin: statement.origin,
                message: "the running value of this reduction is left out: its order is free"
                    .into(),
            });
            continue;
        }
        repeated.extend(summand.map(|_| read.clone()));
        statement.must_read.push(read);
    }
    statement.must_read.extend(repeated);
    note
}
