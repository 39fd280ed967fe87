//! Proved lower bounds on the loads of a dataflow graph.
