//! A function with all that the reader knows of it.
//!
//! [`Program`] is released and cannot gain fields, so further facts stand in tables beside it. A
//! program with empty tables is still a true model of its function: the tables only add to it.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use crate::layer::Layer;
use crate::model::{Buffer, BufferId, Node, Note, OpId, Origin, Program};
use crate::sums::{self, StatementKey, Sum};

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
    /// For each outermost loop, its model for rewriting, or why it cannot be rewritten.
    pub exact_nests: BTreeMap<OpId, Result<ExactNest, Note>>,
    /// The buffers of those models. The first are the program's.
    pub exact_buffers: Vec<Buffer>,
    /// For source code, what the program is a true model only under, in the user's words.
    pub premises: Vec<String>,
    /// For each outermost loop and each linalg operation.
    pub layers: BTreeMap<OpId, Layer>,
    /// The loops that copy a tensor so that it can be updated. Nobody wrote them.
    pub implicit: BTreeSet<OpId>,
    /// The operations that access a tensor at a position that is data. Each instance of their clobbers
    /// is one load or one store. A buffer that they write holds only inputs, and no cell of it is
    /// written twice.
    pub data_addressed: BTreeSet<OpId>,
    /// What the user should know, though the model leaves nothing out.
    pub cautions: Vec<Note>,
    /// Whether this is a private function whose body also stands in its callers.
    pub is_inlined: bool,
    /// The width of the elements that do not fill their bytes, such as `i4`.
    pub element_bits: BTreeMap<BufferId, u32>,
    /// The buffers that the caller is certain to see.
    pub visible: BTreeSet<BufferId>,
    /// The buffers that other code may see, whole or in part.
    pub escaping: BTreeSet<BufferId>,
    /// `None` if the program alone must [tell](sums::implied_by).
    pub sums: Option<BTreeMap<StatementKey, Sum>>,
}

/// A nest with every access that it may make, and with no other effect.
///
/// A [`Program`] lists what statements *must* read, which suits lower bounds. Reordering needs all
/// that they *may* touch, so here each load is a statement that defines a register, and each store
/// reads the registers that its value and address come from.
///
/// Loops with the origin of the statement in them, such as those over the lanes of a vector, are
/// part of one operation. An access to an array that has no subscripts may touch any cell.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ExactNest {
    /// A loop.
    pub root: Node,
    /// The cells that stand for carried values. Each lives within one iteration of so many loops.
    pub carried: BTreeMap<BufferId, usize>,
    /// The loads and stores of one number at a known cell, which another cell could serve.
    pub direct: BTreeSet<OpId>,
    /// The scalars and rows that a new memref could stand in for, each with whether nothing reads
    /// what the nest leaves in it.
    pub replaceable: BTreeMap<BufferId, bool>,
    /// The nest that it follows with no effect in between, so that the two can be fused.
    pub follows: Option<OpId>,
    /// Whether it touches a global that can be written, which another nest may have as an argument.
    pub touches_global: bool,
}

impl Kernel {
    /// The program, with what it must say itself to stay true without the tables.
    pub fn into_program(mut self) -> Program {
        sums::write_into(&mut self.program, &self.tables.sums.unwrap_or_default());
        self.program
    }
}

impl SideTables {
    /// The width of a buffer's elements if they are packed.
    pub fn bits(&self, program: &Program, buffer: BufferId) -> u32 {
        let bytes = (program.buffers.get(buffer.0)).map_or(1, |it| it.element_bytes.max(1));
        let bits = self.element_bits.get(&buffer).copied();
        bits.unwrap_or(bytes.saturating_mul(8)).max(1)
    }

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
