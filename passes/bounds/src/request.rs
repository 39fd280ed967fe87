//! The question and the answer, as plain data.

use std::collections::BTreeMap;

use iolb_algebra::Formula;
use iolb_poly::kernel::SideTables;
use iolb_poly::model::{Note, OpId, Origin};

use crate::cache::Cache;
use crate::optional::OptionalOperations;
use crate::proof::{Bound, Proof};
use crate::traffic::Traffic;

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
    /// Further caches, at each of which the bound is to be as good as if it were the only one.
    #[doc(hidden)]
    pub other_caches: Vec<Cache>,
    #[doc(hidden)]
    pub tables: SideTables,
    /// Linear formulas in the sizes that are not negative. They choose the regime of the formulas.
    #[doc(hidden)]
    pub assumed: Vec<Formula>,
    /// Whether to look for [`Analysis::regimes`].
    #[doc(hidden)]
    pub regimes: bool,
    /// Whether every sum may take its terms in any order, not only those that the IR leaves free.
    #[doc(hidden)]
    pub reassociate: bool,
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
    #[doc(hidden)]
    pub optional_operations: OptionalOperations,
    /// Proofs for the function with other leading terms, for sizes that compare otherwise.
    #[doc(hidden)]
    pub regimes: Vec<Proof>,
    /// Statements with reuse that no rule could use.
    #[doc(hidden)]
    pub unused_reuse: Vec<Origin>,
    /// The bytes of the element type that makes up most of the inputs, if there are any.
    #[doc(hidden)]
    pub main_bytes: Option<u32>,
    /// For each nest and, at `None`, for the function.
    #[doc(hidden)]
    pub traffic: BTreeMap<Option<OpId>, Traffic>,
    /// The sums without whose order the bound would be much lower.
    #[doc(hidden)]
    pub ordered_sums: Vec<Origin>,
}
