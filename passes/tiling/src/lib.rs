//! Tile advice, upper bounds on loads and traffic simulation, for a [`Program`].
//!
//! [`advise`] chooses a loop order and tile sizes for each nest, [`rewrite`] checks such a choice
//! against the dependences and generates its loops, and [`simulate`] counts the loads of both
//! versions. None of them knows MLIR.
//!
//! [`Program`]: iolb_poly::model::Program

mod advice;
mod audit;
mod cache;
mod choose;
mod constraints;
mod dependence;
mod expr;
mod geometry;
mod nest;
mod path;
mod pay;
mod plan;
mod schedule;
mod search;
mod shape;
mod simulate;
mod symbolic;
mod traffic;

pub use advice::{Advice, Loads, NestAdvice, PieceAdvice, TileSizes, advise};
pub use cache::{Caches, Capacity};
pub use expr::{Comparison, alternatives, extrema_outside};
pub use plan::{Refusal, Tiling};
pub use schedule::{Rewritten, rewrite};
pub use simulate::{
    MAX_SIMULATED_ACCESSES, SimulatedCache, Simulation, SimulationError, Traffic, simulate,
};
