//! Plays pebble games to refute bounds. It shares no code with the analysis.
mod equivalent;
mod error;
mod formula;
mod game;
mod graph;
mod ir;
mod process;
mod run;
mod targets;

pub use equivalent::{Difference, equivalent};
pub use error::{Error, Result};
pub use formula::Formula;
pub use game::{Game, Search};
pub use graph::Graph;
pub use ir::{Function, Module};
pub use run::{Data, Run, Sizes};
pub use targets::{Target, targets};
