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

impl Claims {
    /// `None` if a parameter has no value.
    pub fn bindings(&self, sizes: &Sizes, cache_words: usize) -> Option<Bindings<'_>> {
        let parameters = self.parameters.iter();
        let sizes = parameters.map(|at| Some((&*at.name, *sizes.get(&at.source)?)));
        sizes.chain([Some(("S", cache_words as i64))]).collect()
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
