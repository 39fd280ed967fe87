//! One module for each lemma. No rule imports another, and only `candidates` imports them.

pub mod barrier;
pub mod crossing;
pub mod hinge;
pub mod hourglass;
pub mod partition;
pub mod stencil;
