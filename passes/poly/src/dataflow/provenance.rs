//! From the graph back to the program, so that facts about buffers and statements carry over.

use std::collections::{BTreeMap, BTreeSet};

use crate::model::BufferId;
use crate::sums::StatementKey;

/// Where the values of one family are kept, and where its operands come from.
#[derive(Clone, Debug, Default)]
pub struct Provenance {
    /// The buffers that first hold those of its values that are read.
    pub written: BTreeSet<BufferId>,
    /// The buffers from which its readers take them.
    pub read_from: BTreeSet<BufferId>,
    /// By the text of each operand, the reads that it stands for.
    pub operands: BTreeMap<String, BTreeSet<Read>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Read {
    /// `None` if it writes nothing.
    pub statement: Option<StatementKey>,
    /// In the statement's `must_read`.
    pub position: usize,
    pub buffer: BufferId,
}
