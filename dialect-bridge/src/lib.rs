//! Reads and writes MLIR for iolb.

pub mod annotate;
mod guard;
pub mod input;
mod ir;
pub mod pass;
mod scope;
mod shim;
mod source;

pub use guard::{Panic, caught, with_large_stack};
pub use scope::{Batch, Function, Scope};

fn program_of(function: melior::ir::OperationRef, _: Option<&str>) -> iolb_poly::model::Program {
    iolb_poly::model::Program {
        name: ir::symbol_name(function),
        ..Default::default()
    }
}
