//! A module, read from MLIR's generic form.

pub(crate) mod affine;
pub(crate) mod kind;
mod parse;
mod text;
pub(crate) mod types;

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::process::Command;

use crate::{Error, Result, process};
use kind::{Kind, MemrefOp};
use types::{Container, Element, Type};

/// An SSA value, numbered across the module.
pub(crate) type Slot = usize;

#[derive(Debug)]
pub(crate) struct Op {
    pub kind: Kind,
    pub operands: Vec<Slot>,
    pub results: Vec<Slot>,
    pub regions: Vec<Block>,
    /// The line in the source text, or zero.
    pub line: u32,
}

#[derive(Debug, Default)]
pub(crate) struct Block {
    pub arguments: Vec<Slot>,
    pub ops: Vec<Op>,
}

impl Block {
    /// Visits nested operations too, in the order of the text.
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Op)) {
        for op in &self.ops {
            visit(op);
            op.regions.iter().for_each(|region| region.walk(visit));
        }
    }
}

#[derive(Debug)]
pub(crate) struct Global {
    pub name: String,
    pub constant: bool,
    /// Empty if not given as a list of numbers; one element if all are the same.
    pub initial: Vec<i64>,
}

/// The functions and globals of one file.
#[derive(Debug, Default)]
pub struct Module {
    functions: Vec<(String, Block)>,
    pub(crate) globals: Vec<Global>,
    pub(crate) types: Vec<Type>,
}

impl Module {
    /// Reads any MLIR text, by way of `mlir-opt`. `MLIR_OPT` may name that program.
    pub fn parse(source: &str) -> Result<Self> {
        let prefix = option_env!("MLIR_SYS_220_PREFIX").unwrap_or("/usr/lib/llvm-22");
        let installed = || PathBuf::from(prefix).join("bin/mlir-opt");
        let program = std::env::var_os("MLIR_OPT").map_or_else(installed, PathBuf::from);
        Self::printed_by(&mut Command::new(program), source).map(|(module, _)| module)
    }

    /// What a program like `mlir-opt` makes of `source`, and its diagnostics.
    pub(crate) fn printed_by(command: &mut Command, source: &str) -> Result<(Self, String)> {
        command.args([
            "--mlir-print-op-generic",
            "--mlir-print-local-scope",
            "--mlir-print-debuginfo",
            "--mlir-disable-threading",
            "--allow-unregistered-dialect",
        ]);
        let output = process::output(command, source)?;
        Ok((parse::module(&output.stdout)?, output.stderr))
    }

    /// The functions that have a body.
    pub fn functions(&self) -> impl Iterator<Item = Function<'_>> {
        self.functions.iter().map(|(name, body)| Function {
            module: self,
            name,
            body,
        })
    }

    pub fn function(&self, name: &str) -> Result<Function<'_>> {
        self.functions()
            .find(|function| function.name == name)
            .ok_or_else(|| Error::Syntax(format!("no function @{name} with a body")))
    }
}

/// A function with a body.
#[derive(Clone, Copy)]
pub struct Function<'a> {
    pub name: &'a str,
    pub(crate) module: &'a Module,
    pub(crate) body: &'a Block,
}

impl Function<'_> {
    /// The positions, such as `arg0`, of the arguments that are sizes: those of type `index`, and
    /// integers from which an `index` or the bound of a loop is computed.
    pub fn size_arguments(&self) -> Vec<String> {
        let types = &self.module.types;
        let mut ops = Vec::new();
        self.body.walk(&mut |op| ops.push(op));
        let mut sizes = BTreeSet::new();
        let is_size = |sizes: &BTreeSet<Slot>, slot: Slot| {
            let scalar = types[slot].container == Container::Scalar;
            scalar && (types[slot].element == Element::Index || sizes.contains(&slot))
        };
        for op in ops.into_iter().rev() {
            match op.kind {
                Kind::Arithmetic(_) if is_size(&sizes, op.results[0]) => sizes.extend(&op.operands),
                Kind::ScfFor => sizes.extend(&op.operands[..3]),
                _ => {}
            }
        }
        let arguments = self.body.arguments.iter().enumerate();
        arguments
            .filter(|&(_, &slot)| is_size(&sizes, slot) && !types[slot].element.is_float())
            .map(|(position, _)| format!("arg{position}"))
            .collect()
    }

    /// The source line of the function's last operation.
    pub(crate) fn last_line(&self) -> u32 {
        self.body.ops.last().map_or(0, |op| op.line)
    }

    /// The source lines of the operations that make local buffers.
    pub(crate) fn allocation_lines(&self) -> Vec<u32> {
        let mut lines = Vec::new();
        self.body.walk(&mut |op| {
            lines.extend(matches!(op.kind, Kind::Memref(MemrefOp::Allocate)).then_some(op.line));
        });
        lines
    }

    /// The positions of the arguments that no operation uses.
    pub(crate) fn unused_arguments(&self) -> Vec<String> {
        let mut used = BTreeSet::<Slot>::new();
        self.body.walk(&mut |op| used.extend(&op.operands));
        let arguments = self.body.arguments.iter().enumerate();
        arguments
            .filter(|(_, slot)| !used.contains(slot))
            .map(|(position, _)| format!("arg{position}"))
            .collect()
    }
}
