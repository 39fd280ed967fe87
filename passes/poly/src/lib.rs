//! Integer sets, counting, the program model and its dataflow graph.

pub mod count;
pub mod dataflow;
pub mod graph;
pub mod isl;
#[doc(hidden)]
pub mod kernel;
pub mod limits;
pub mod model;
pub mod print;
mod size_roles;
mod specialize;
pub mod steps;
mod walk;
