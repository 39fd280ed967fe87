//! Raises C, C++, Fortran and LLVM IR to MLIR, for the `iolb` command.
//!
//! ```text
//! compile → llvm → ir → flow → walk → tree → prune → arrays → print
//! ```
//!
//! Whatever is in doubt becomes a call of an unknown function, on the arrays that it may write.
#![doc(hidden)]

mod arrays;
mod assumptions;
mod compile;
mod flags;
mod flow;
mod ir;
mod library;
mod llvm;
mod print;
mod prune;
mod raise;
mod roots;
mod selects;
mod shapes;
mod sizes;
mod symbolic;
mod tree;
mod tuning;
mod walk;

use std::collections::BTreeMap;
use std::path::Path;

pub use compile::{Database, Language};

/// The value that the user gives a size or a flag.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Given {
    Integer(i64),
    Real(f64),
    Letter(u8),
}

pub struct Request<'a> {
    pub path: &'a Path,
    /// What messages and locations call the file.
    pub name: &'a str,
    pub language: Language,
    /// For the compiler, after those of the database.
    pub flags: &'a [String],
    pub database: Option<&'a Database>,
    /// If the file has all of these, the others are left out.
    pub functions: &'a [String],
    /// By the names of a function and of a size.
    pub given: &'a (dyn Fn(&str, &str) -> Option<Given> + Sync),
}

#[derive(Debug, Default)]
pub struct Raised {
    pub functions: Vec<RaisedFunction>,
    /// About the file.
    pub notes: Vec<String>,
}

/// A function with loops, or a marked region.
#[derive(Debug)]
pub struct RaisedFunction {
    pub name: String,
    pub mlir: String,
    /// What to say if the reader cannot follow an operation, by its position in pre-order.
    pub notes: BTreeMap<usize, String>,
    /// The names of the first arguments, which are numbers.
    pub arguments: Vec<String>,
    /// What may be given a value. The MLIR need not have all of them as sizes.
    pub parameters: Vec<String>,
    /// What the MLIR is right only under.
    pub assumptions: Vec<String>,
    /// Those of them that are linear inequalities between sizes.
    pub relations: Vec<String>,
    /// Why the given values cannot be used.
    pub objection: Option<String>,
}

/// Needs a large stack. The error is for the user, and may have several lines.
pub fn raise(request: &Request) -> Result<Raised, String> {
    let is_source = request.language != Language::Llvm;
    let attempt = |is_thorough: bool| {
        let bitcode = compile::bitcode(request, is_thorough)?;
        let module = llvm::read(&bitcode, is_source.then_some(request.path))?;
        Ok(raise::module(&module, request, is_source))
    };
    let raised: Result<Raised, String> = attempt(request.language == Language::C);
    match (&raised, request.language) {
        (Err(_), Language::C) => attempt(false),
        (Ok(found), Language::Cpp) if found.functions.is_empty() => attempt(true).or(raised),
        _ => raised,
    }
}
