//! From the bytes of a file to its programs.

mod encoding;
mod inline;
mod isolate;
mod labels;
mod lower;
mod parse;
mod scan;
mod text;

use std::fmt;

use iolb_poly::kernel::Kernel;
use iolb_poly::model::Program;
use melior::Context;
use melior::dialect::DialectRegistry;

use crate::extract::Source;
use crate::guard::{caught, with_large_stack};
use crate::ir;

#[doc(hidden)]
pub use {encoding::decode, scan::code};

/// What a file holds.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Input {
    /// One for each function with a body, in source order.
    pub programs: Vec<Program>,
    /// The decoded text, to which lines and columns refer. `None` for bytecode.
    pub source: Option<String>,
    /// What was done to the input before its analysis.
    pub notes: Vec<String>,
}

/// An [`Input`] whose functions have their side tables.
#[doc(hidden)]
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Contents {
    pub kernels: Vec<Kernel>,
    pub source: Option<String>,
    pub notes: Vec<String>,
}

/// Why a file cannot be read. It prints as `file:line:column: message`.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub struct InputError {
    file: String,
    position: Option<(usize, usize)>,
    message: String,
}

impl InputError {
    fn new(file: &str, position: Option<(usize, usize)>, message: impl Into<String>) -> Self {
        Self {
            file: file.to_owned(),
            position,
            message: message.into(),
        }
    }
}

impl fmt::Display for InputError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.position {
            Some((line, column)) => write!(f, "{}:{line}:{column}: {}", self.file, self.message),
            None => write!(f, "{}: {}", self.file, self.message),
        }
    }
}

/// Reads MLIR text or bytecode, lowering TOSA to linalg. `name` stands in messages.
///
/// ```
/// let input = iolb_bridge::input::read("f.mlir", b"func.func @f() { return }")?;
/// assert_eq!(input.programs[0].name, "f");
/// # Ok::<(), iolb_bridge::input::InputError>(())
/// ```
pub fn read(name: &str, bytes: &[u8]) -> Result<Input, InputError> {
    let Contents {
        kernels,
        source,
        notes,
    } = read_kernels(name, bytes)?;
    let programs = kernels.into_iter().map(Kernel::into_program).collect();
    Ok(Input {
        programs,
        source,
        notes,
    })
}

/// [`read`], with side tables.
#[doc(hidden)]
pub fn read_kernels(name: &str, bytes: &[u8]) -> Result<Contents, InputError> {
    caught(|| with_large_stack(|| read_contents(name, bytes)))
        .unwrap_or_else(|panic| Err(InputError::new(name, None, panic.to_string())))
}

fn read_contents(name: &str, bytes: &[u8]) -> Result<Contents, InputError> {
    let mut notes = Vec::new();
    let span = tracing::info_span!("parse").entered();
    let context = new_context();
    let (modules, source) = if bytes.starts_with(ir::BYTECODE_MAGIC) {
        (vec![parse::parse(&context, name, bytes)?], None)
    } else {
        let text = decode(bytes).map_err(|cause| InputError::new(name, None, cause))?;
        (text::parse(&context, name, &text, &mut notes)?, Some(text))
    };
    drop(span);
    let indexed = Source::of_file(parse::INPUT, source.clone().unwrap_or_default(), true);
    let mut kernels = Vec::new();
    notes.extend(isolate::lower_each(&context, name, modules, |function| {
        kernels.push(crate::extract::kernel(function, Some(&indexed)));
    }));
    Ok(Contents {
        kernels,
        source,
        notes,
    })
}

/// With no threads, whose stacks would be smaller than ours.
fn new_context() -> Context {
    let registry = DialectRegistry::new();
    melior::utility::register_all_dialects(&registry);
    let context = Context::new_with_registry(&registry, false);
    context.set_allow_unregistered_dialects(true);
    context
}
