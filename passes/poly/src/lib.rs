//! Integer sets, counting, the program model and its dataflow graph.

pub mod count;
pub mod dataflow;
mod expressions;
pub mod graph;
pub mod isl;
#[doc(hidden)]
pub mod kernel;
pub mod limits;
pub mod model;
pub mod print;
mod size_roles;
pub mod steps;
mod walk;
