//! Bounds and their proofs, as plain data.

use iolb_algebra::{Assumptions, BigInt, Formula, Point};
use iolb_poly::model::Origin;

/// What is proved about a function, or about a nest run alone from an empty cache.
#[derive(Clone, Debug, Default)]
pub struct Bound {
    /// In terms of the sizes and `S`.
    pub general: Proof,
    /// A second proof for the given sizes, in terms of `S` alone, if every size was given.
    pub at_sizes: Option<Proof>,
    /// The value of each size, if all are known. Empty for a function with no symbolic size.
    pub sizes: Option<Vec<i64>>,
}

/// `lower_bound = inputs + Max over the sums of Σ Max(0, reloads of each part in the sum)`.
///
/// Each input is loaded once. Each part counts further loads, and the parts of one sum count loads
/// of different values.
#[derive(Clone, Debug, Default)]
pub struct Proof {
    /// Where the formulas hold.
    pub assumptions: Assumptions,
    pub inputs: Formula,
    /// Arithmetic operations on data.
    pub operations: Formula,
    pub lower_bound: Formula,
    /// The dominant term of the bound. It is a summary, and not itself a bound.
    pub leading: Formula,
    /// Operations per load, from the dominant terms. `None` if no load is proved.
    pub intensity: Option<Formula>,
    /// The inputs of each buffer or statement, by name.
    pub input_counts: Vec<(String, Formula)>,
    pub parts: Vec<ProofPart>,
    /// Each lists indices into `parts`.
    pub sums: Vec<Vec<usize>>,
}

/// One application of a lemma.
#[derive(Clone, Debug)]
pub struct ProofPart {
    /// The lemma, such as `partition` or `hinge`.
    pub rule: &'static str,
    /// The statements that it is about.
    pub origins: Vec<Origin>,
    /// At least this many loads, none the first load of an input. It may be negative.
    pub reloads: Formula,
    pub main_term: Formula,
    /// The argument, in order. Empty unless [`crate::Request::explain`] was set.
    pub steps: Vec<Step>,
}

/// A line of an argument.
#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize)]
pub struct Step {
    /// A word or two, such as `projection` or `exponents`. Several steps may share it.
    pub topic: &'static str,
    pub text: String,
}

impl Step {
    pub(crate) fn new(topic: &'static str, text: impl Into<String>) -> Self {
        Self {
            topic,
            text: text.into(),
        }
    }
}

impl Bound {
    /// The least number of loads with `cache_words` words, once all sizes are known.
    pub fn loads(&self, cache_words: i64) -> Option<BigInt> {
        Some(self.best_at(cache_words)?.1)
    }

    /// The proof that gives [`Bound::loads`], and that number.
    pub fn best_at(&self, cache_words: i64) -> Option<(&Proof, BigInt)> {
        self.greatest(cache_words, |proof| &proof.lower_bound)
    }

    /// The number of inputs, once all sizes are known.
    pub fn inputs(&self) -> Option<BigInt> {
        Some(self.greatest(1, |proof| &proof.inputs)?.1)
    }

    /// The number of operations, once all sizes are known.
    pub fn operations(&self) -> Option<BigInt> {
        Some(self.greatest(1, |proof| &proof.operations)?.1)
    }

    fn greatest(&self, cache: i64, of: fn(&Proof) -> &Formula) -> Option<(&Proof, BigInt)> {
        let point = Point {
            sizes: self.sizes.clone()?,
            cache,
        };
        std::iter::once(&self.general)
            .chain(&self.at_sizes)
            .filter(|proof| cache >= 1 && proof.assumptions.holds_at(&point))
            .filter_map(|proof| Some((proof, of(proof).ceil_at(&point)?)))
            .max_by(|a, b| a.1.cmp(&b.1))
    }
}
