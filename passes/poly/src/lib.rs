//! Integer sets, counting, the program model and its dataflow graph.
//!
//! Only [`model`] is meant for users.

#[doc(hidden)]
pub mod count;
#[doc(hidden)]
pub mod dataflow;
mod expressions;
#[doc(hidden)]
pub mod graph;
#[doc(hidden)]
pub mod isl;
#[doc(hidden)]
pub mod kernel;
#[doc(hidden)]
pub mod layer;
#[doc(hidden)]
pub mod limits;
pub mod model;
#[doc(hidden)]
pub mod print;
mod size_roles;
#[doc(hidden)]
pub mod steps;
#[doc(hidden)]
pub mod sums;
mod walk;
