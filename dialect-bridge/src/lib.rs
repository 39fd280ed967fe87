//! Reads and writes MLIR for iolb.
//!
//! Only [`input`] is meant for users.

#[doc(hidden)]
pub mod annotate;
#[doc(hidden)]
pub mod extract;
mod guard;
pub mod input;
mod ir;
#[doc(hidden)]
pub mod pass;
mod scope;
mod shim;
mod source;
#[doc(hidden)]
pub mod tile;

#[doc(hidden)]
pub use guard::{Panic, caught, with_large_stack};
#[doc(hidden)]
pub use scope::{Batch, Function, Scope};
