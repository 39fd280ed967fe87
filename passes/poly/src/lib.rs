//! Integer sets, counting, the program model and its dataflow graph.

pub mod count;
pub mod dataflow;
pub mod graph;
pub mod isl;
pub mod model;
