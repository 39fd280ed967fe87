//! Bounds and their proofs, as plain data.

use iolb_algebra::{Assumptions, BigInt, Formula, Point};
use iolb_poly::model::{Origin, SizeId};

/// What is proved about a function, or about a nest run alone from an empty cache.
#[derive(Clone, Debug, Default)]
pub struct Bound {
    /// In terms of the sizes and `S`.
    pub general: Proof,
    /// A second proof for the given sizes, in terms of `S` alone, if every size was given.
    pub at_sizes: Option<Proof>,
    /// The value of each size, once all that the counts depend on are known; the others are 0 if
    /// they are unknown. Empty for a function with no symbolic size.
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
    /// The arithmetic operations that every run does.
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

impl Proof {
    pub(crate) fn depends_on(&self, size: SizeId) -> bool {
        let formulas = [&self.lower_bound, &self.inputs, &self.operations].map(Formula::clone);
        let mut formulas = formulas.into_iter().chain(self.assumptions.facts());
        formulas.any(|formula| formula.sizes().contains(&size))
    }

    fn loads_at(&self, point: &Point) -> Option<BigInt> {
        let holds = self.assumptions.holds_at(point);
        self.lower_bound.ceil_at(point).filter(|_| holds)
    }

    /// Takes in the sums of another proof for the same code, if that proves more at `point`.
    fn improve_at(&mut self, point: &Point, other: Self) {
        let known = self.loads_at(point);
        if other.loads_at(point) <= known {
            return;
        } else if known.is_none() {
            return *self = other;
        }
        let reloads = [&*self, &other].map(|proof| &proof.lower_bound - &self.inputs);
        self.lower_bound = &self.inputs + Formula::max(reloads);
        self.assumptions.extend(&other.assumptions);
        let first = self.parts.len();
        let renumbered = |sum: Vec<usize>| sum.into_iter().map(|part| first + part).collect();
        self.sums.extend(other.sums.into_iter().map(renumbered));
        self.parts.extend(other.parts);
    }
}

impl Bound {
    /// Makes this at least as good as `other` with a cache of `cache` words, and no worse elsewhere.
    pub(crate) fn improve_at(&mut self, cache: i64, other: Self) {
        let Some(sizes) = self
            .sizes
            .clone()
            .filter(|_| other.loads(cache) > self.loads(cache))
        else {
            return;
        };
        let point = Point { sizes, cache };
        self.general.improve_at(&point, other.general);
        if let Some((own, other)) = self.at_sizes.as_mut().zip(other.at_sizes) {
            own.improve_at(&point, other);
        }
    }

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
