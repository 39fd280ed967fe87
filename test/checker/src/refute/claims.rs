//! What `iolb --format json` says about a function.

use serde::Deserialize;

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
    pub lower_bound: Formula,
    pub value: Option<Value>,
    #[serde(default)]
    pub proof: Proof,
}

#[derive(Clone, Deserialize)]
pub struct Value {
    pub cache_words: usize,
    pub loads: f64,
    pub inputs: Option<f64>,
    pub operations: Option<f64>,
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
}
