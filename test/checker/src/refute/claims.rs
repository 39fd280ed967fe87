//! What `iolb --format json` says about a function.

use serde::de::IgnoredAny;
use serde::{Deserialize, Deserializer};

use crate::{Formula, Sizes};

#[derive(Deserialize)]
pub struct Document {
    pub functions: Vec<Claims>,
}

#[derive(Clone, Deserialize)]
pub struct Claims {
    pub name: String,
    pub notes: Vec<String>,
    pub parameters: Vec<Parameter>,
    pub word_bytes: f64,
    balance_word_bytes: Option<f64>,
    #[serde(flatten)]
    pub whole: Region,
    #[serde(default)]
    pub nests: Vec<Region>,
}

#[derive(Clone, Deserialize)]
pub struct Parameter {
    pub name: String,
    pub source: String,
}

/// A function, or a nest run alone.
#[derive(Clone, Deserialize)]
pub struct Region {
    pub status: String,
    pub line: Option<u32>,
    pub assumptions: Vec<Formula>,
    pub inputs: Formula,
    pub operations: Formula,
    #[serde(default, deserialize_with = "present")]
    operations_at_most: Option<Option<Formula>>,
    pub lower_bound: Formula,
    pub value: Option<Value>,
    #[serde(default)]
    levels: Vec<Value>,
    pub verdict: Option<Verdict>,
    #[serde(default)]
    advice: Vec<IgnoredAny>,
    #[serde(default)]
    pub proof: Proof,
}

#[derive(Clone, PartialEq, Deserialize)]
pub struct Value {
    pub cache_words: usize,
    pub loads: f64,
    pub inputs: Option<f64>,
    pub operations: Option<f64>,
    #[serde(default, deserialize_with = "present")]
    operations_at_most: Option<Option<f64>>,
    pub bytes: f64,
    pub stores: Option<f64>,
    pub traffic: Option<Traffic>,
    pub intensity: Option<f64>,
    pub upper_bound: Option<UpperBound>,
}

/// In bytes.
#[derive(Clone, PartialEq, Deserialize)]
pub struct Traffic {
    pub at_least: f64,
    pub as_written: Option<f64>,
    pub tiled: Option<f64>,
}

#[derive(Clone, PartialEq, Deserialize)]
pub struct UpperBound {
    pub as_written: Option<f64>,
    pub tiled: Option<f64>,
}

#[derive(Clone, PartialEq, Deserialize)]
pub struct Verdict {
    pub kind: Kind,
    pub transfer_seconds: Option<f64>,
    pub compute_seconds: Option<f64>,
    pub smallest_cache_words: Option<usize>,
    pub smallest_cache_bytes: Option<f64>,
    pub memory_bound_with_any_cache: bool,
}

#[derive(Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Kind {
    MemoryBound,
    ComputeBoundAsWritten,
    ComputeBoundOnceTiled,
    Undecided,
}

/// Tells a key that is null from one that is absent.
fn present<'de, D: Deserializer<'de>, T: Deserialize<'de>>(from: D) -> Result<Option<T>, D::Error> {
    T::deserialize(from).map(Some)
}

#[derive(Clone, Default, Deserialize)]
pub struct Proof {
    pub parts: Vec<Part>,
    pub at_sizes: Option<AtSizes>,
}

/// A bound in terms of `S` alone, for the sizes that were given.
#[derive(Clone, Deserialize)]
pub struct AtSizes {
    pub lower_bound: Formula,
    pub assumptions: Vec<Formula>,
    pub parts: Vec<Part>,
}

#[derive(Clone, Deserialize)]
pub struct Part {
    pub rule: String,
    pub reloads: Formula,
}

/// Values for the names in formulas.
pub type Bindings<'a> = Vec<(&'a str, i64)>;

impl Parameter {
    /// The positions of which the size is the product. Most sizes have only one.
    pub fn factors(&self) -> impl Iterator<Item = &str> {
        self.source.split('*')
    }

    pub fn assignment(&self, sizes: &Sizes) -> Option<(String, i64)> {
        Some((self.source.clone(), self.value(sizes)?))
    }

    fn value(&self, sizes: &Sizes) -> Option<i64> {
        (self.factors()).try_fold(1, |all: i64, at| all.checked_mul(*sizes.get(at)?))
    }
}

impl Claims {
    /// The bytes of the word that the machine balance counts.
    pub fn balance_bytes(&self) -> f64 {
        self.balance_word_bytes.unwrap_or(self.word_bytes)
    }

    /// `None` if a parameter has no value.
    pub fn bindings(&self, sizes: &Sizes, cache_words: usize) -> Option<Bindings<'_>> {
        let parameters = self.parameters.iter();
        let sizes = parameters.map(|at| Some((&*at.name, at.value(sizes)?)));
        sizes.chain([Some(("S", cache_words as i64))]).collect()
    }

    /// The name of a size to which the checker cannot give a value.
    pub fn computed_size(&self) -> Option<&str> {
        let is_computed = |size: &&Parameter| size.factors().any(|at| !at.starts_with("arg"));
        Some(&self.parameters.iter().find(is_computed)?.name)
    }

    /// `None` unless exactly one nest is on the line.
    pub fn nest_on(&self, line: u32) -> Option<&Region> {
        let mut nests = self.nests.iter().filter(|nest| nest.line == Some(line));
        nests.next().filter(|_| nests.next().is_none())
    }

    pub fn has_advice(&self) -> bool {
        let mut regions = self.nests.iter().chain([&self.whole]);
        regions.any(|region| !region.advice.is_empty())
    }

    /// The note by which the analysis admits that it crashed.
    pub fn internal_error(&self) -> Option<&String> {
        let admits = |note: &&String| note.contains("internal error") || note.contains("panic");
        self.notes.iter().find(admits)
    }
}

impl Region {
    pub fn is_complete(&self) -> bool {
        self.status == "complete"
    }

    /// The numbers for each cache. `value` is among them, and comes again only if it differs.
    pub fn values(&self) -> impl Iterator<Item = &Value> + Clone {
        let largest = self.value.iter().filter(|at| !self.levels.contains(at));
        self.levels.iter().chain(largest)
    }

    /// Without the key, the `operations` of a complete result are both limits.
    pub fn operations_at_most(&self) -> Option<&Formula> {
        match &self.operations_at_most {
            Some(limit) => limit.as_ref(),
            None => self.is_complete().then_some(&self.operations),
        }
    }

    /// Whether the two claim the same, as a function and its only nest often do.
    pub fn repeats(&self, other: &Self) -> bool {
        let texts = |region: &Self| -> Vec<String> {
            let special = region.proof.at_sizes.iter().map(|at| &at.lower_bound);
            let general = [&region.lower_bound, &region.inputs, &region.operations];
            let formulas = special.chain(general).chain(region.operations_at_most());
            formulas
                .chain(&region.assumptions)
                .map(Formula::to_string)
                .collect()
        };
        texts(self) == texts(other)
            && self.values().eq(other.values())
            && self.verdict == other.verdict
    }
}

impl Value {
    /// As [`Region::operations_at_most`].
    pub fn operations_at_most(&self, region: &Region) -> Option<f64> {
        let both = self.operations.filter(|_| region.is_complete());
        self.operations_at_most.unwrap_or(both)
    }
}
