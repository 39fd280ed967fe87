//! Proves how little data an affine loop nest can move.

#[doc(hidden)]
pub mod command;
mod error;
#[doc(hidden)]
pub mod host;
mod options;
mod render;
mod report;

pub use error::Error;
pub use iolb_bridge::input::{Input, InputError, read};
pub use iolb_poly::model::Program;
pub use options::Options;
pub use report::{Report, Tiling};

/// Bounds the loads of a function and advises tile sizes.
///
/// Code that is not understood is no error: it weakens the bound, and the report says where.
///
/// # Errors
/// If the options contradict each other, name a parameter that the function does not have, give
/// it an impossible value, or give a cache of less than one word.
pub fn analyze(program: &Program, options: &Options) -> Result<Report, Error> {
    options.check([("", program)])?;
    report::analyze_in("", program, options)
}
