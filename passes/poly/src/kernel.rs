//! A function with all that the reader knows of it.
//!
//! [`Program`] is released and cannot gain fields, so further facts stand in tables beside it. A
//! program with empty tables is still a true model of its function: the tables only add to it.

use std::collections::BTreeMap;
use std::sync::Arc;

use crate::model::{OpId, Origin, Program};

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Kernel {
    pub program: Program,
    pub tables: SideTables,
}

/// Facts about a program that it has no field for.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct SideTables {
    /// The file that the location of an operation names, where that is not the input itself.
    pub files: BTreeMap<OpId, Arc<str>>,
}

impl SideTables {
    /// Names a place within a sentence: `line 12` of the input, or else `linear.py:125`.
    pub fn place(&self, origin: Origin) -> String {
        match self.files.get(&origin.op) {
            Some(file) if origin.line != 0 => format!("{file}:{}", origin.line),
            _ => origin.to_string(),
        }
    }
}

impl From<Program> for Kernel {
    fn from(program: Program) -> Self {
        Self {
            program,
            tables: SideTables::default(),
        }
    }
}
