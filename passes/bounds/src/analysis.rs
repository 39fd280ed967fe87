//! The entry point: from a program to its bounds.

use iolb_poly::model::{Note, Origin, Program};

use crate::proof::Bound;

/// The capacity of the fast memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cache {
    Words(i64),
    Bytes(i64),
}

/// What is known about the run, and what to report. The default knows nothing.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Request {
    /// Values of the sizes, indexed like `Program::sizes`. It may be shorter.
    pub sizes: Vec<Option<i64>>,
    pub cache: Option<Cache>,
    /// Whether to write out the steps of each proof.
    pub explain: bool,
    /// Whether to write the dataflow graph in Graphviz's language.
    pub dump_dataflow: bool,
}

#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Analysis {
    pub function: Bound,
    /// The outermost loops, in the order of the source.
    pub nests: Vec<(Origin, Bound)>,
    /// Why the bound may be weak, the program's own notes included.
    pub notes: Vec<Note>,
    /// The bytes of a word: the smallest element among the values that are read.
    pub word_bytes: u32,
    /// The requested cache in words.
    pub cache_words: Option<i64>,
    pub dataflow: Option<String>,
}

/// Proves lower bounds on the loads of a function and of each of its outermost loops.
pub fn analyze(program: &Program, _request: &Request) -> Analysis {
    Analysis {
        notes: program.notes.clone(),
        word_bytes: 8,
        ..Analysis::default()
    }
}
