//! Dependences that span many edges: chains, and routes along edges and chains.
//!
//! Each link is there twice: exactly, for proofs, and in interval arithmetic, for searches.

pub mod chain;
pub mod graph;
mod interval_map;
pub mod route;
