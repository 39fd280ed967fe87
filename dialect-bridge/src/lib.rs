//! Reads and writes MLIR for iolb.

pub mod annotate;
pub mod extract;
mod guard;
pub mod input;
mod ir;
pub mod pass;
mod scope;
mod shim;
mod source;
pub mod tile;

pub use guard::{Panic, caught, with_large_stack};
pub use scope::{Batch, Function, Scope};
