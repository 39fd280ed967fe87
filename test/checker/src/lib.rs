//! Plays pebble games to refute bounds. It shares no code with the analysis.
//!
//! A function is read ([`Module`]), run at concrete sizes ([`Function::run`]) and turned into its
//! graph of statement instances ([`Run::graph`]). No lower bound may exceed the cost of a game on
//! that graph ([`Graph::best_game`]). [`Refuter`] does all this to the `iolb` command, and
//! [`equivalent`] uses the same interpreter to compare two programs.
//!
//! ```
//! use iolb_checker::{Data, Module, Sizes, sketched_program};
//!
//! let text = sketched_program("scale", "for t 0 M { for i 0 N { x[i] = x[i] * y[t] ; } }");
//! let module = Module::parse(&text)?;
//! let sizes = Sizes::from([("arg0".into(), 8), ("arg1".into(), 10), ("arg2".into(), 0)]);
//! let graph = module.function("scale")?.run(&sizes, Data::Zero, 10_000)?.graph();
//! assert_eq!((graph.instances(), graph.inputs()), (80, 18));
//! // With five words, x stays in the cache four cells at a time, so y is loaded twice.
//! assert!(graph.best_game(5, 50).is_some_and(|game| game.loads <= 8 + 2 * 10));
//! # Ok::<(), iolb_checker::Error>(())
//! ```

mod equivalent;
mod error;
mod formula;
mod game;
mod graph;
mod ir;
mod process;
mod random;
mod refute;
mod run;
mod targets;

pub use equivalent::{Difference, equivalent};
pub use error::{Error, Result};
pub use formula::Formula;
pub use game::{Game, Search};
pub use graph::Graph;
pub use ir::{Function, Module};
pub use random::{random_program, sketched_program};
#[doc(hidden)]
pub use refute::{Audit, Finding, Flaw};
pub use refute::{Fault, Refuter, Sharpness, Summary, Violation};
pub use run::{Data, Run, Sizes};
pub use targets::{Target, targets};
