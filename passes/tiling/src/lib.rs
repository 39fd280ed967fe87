//! Tile advice, upper bounds on loads and traffic simulation, for a [`Program`].
//!
//! [`advise`] chooses a loop order and tile sizes for each nest, [`rewrite`] checks such a choice
//! against the dependences and generates its loops, and [`simulate`] counts the loads of both
//! versions. None of them knows MLIR.
//!
//! # Asking for tile sizes
//!
//! A tiler describes its nest as a [`Program`]; `iolb_bridge::input::read` makes one from MLIR.
//!
//! ```
//! use iolb_tiling::{Caches, Capacity, advise};
//! use iolb_poly::model::{
//!     Access, Buffer, BufferId, Expr, Loop, Node, OpId, Origin, Program, Role, Size, SizeId,
//!     Statement,
//! };
//!
//! // for i, j, k in 0..N: C[i, j] += A[i, k] * B[k, j]
//! let at = |op| Origin { op: OpId(op), ..Origin::default() };
//! let cell = |buffer, row, column| Access {
//!     buffer: BufferId(buffer),
//!     subscripts: vec![Expr::Iterator(row), Expr::Iterator(column)],
//! };
//! let update = Node::Statement(Statement {
//!     origin: at(4),
//!     role: Role::Vertex,
//!     must_read: vec![cell(2, 0, 1), cell(0, 0, 2), cell(1, 2, 1)],
//!     write: Some(cell(2, 0, 1)),
//!     operations: 2,
//! });
//! let n = Expr::Size(SizeId(0));
//! let repeat = |op, name: &str, body| Node::Loop(Loop {
//!     origin: at(op),
//!     name: name.into(),
//!     lower: Expr::Constant(0),
//!     upper: n.clone(),
//!     step: 1,
//!     body: vec![body],
//! });
//! let matrix = |name: &str| Buffer {
//!     name: name.into(),
//!     shape: vec![Some(n.clone()); 2],
//!     element_bytes: 8,
//!     holds_inputs: true,
//!     is_register: false,
//! };
//! let matmul = Program {
//!     sizes: vec![Size { name: "N".into(), source: "arg0".into(), aliases: vec![] }],
//!     buffers: ["A", "B", "C"].map(matrix).into(),
//!     body: vec![repeat(1, "i", repeat(2, "j", repeat(3, "k", update)))],
//!     ..Program::default()
//! };
//!
//! let caches = Caches { levels: vec![Capacity::Words(256)], line_bytes: None };
//! let advice = advise(&matmul, &caches, &[Some(128)]);
//! let tiling = advice.nests[0].pieces[0].tiling().unwrap();
//! assert_eq!(tiling.order, [0, 1, 2]);
//! assert_eq!(tiling.levels, [[16, 13, 1]]);
//!
//! // At most this many loads, once the loops are tiled.
//! assert_eq!(advice.loads[0].tiled, 311_296);
//! ```
//!
//! [`Program`]: iolb_poly::model::Program

mod advice;
mod advise;
mod audit;
mod band;
mod blocks;
mod cache;
mod choose;
mod cost;
mod dependence;
mod directive;
mod distribute;
mod generate;
mod group;
mod nest;
mod normal_form;
mod plan;
mod refusal;
mod schedule;
mod search;
mod simulate;
mod storage;
mod temporaries;
mod tuning;
mod upper;

pub use advice::{Advice, Loads, NestAdvice, PieceAdvice, TileSizes};
pub use advise::advise;
pub use band::Tiling;
pub use cache::{Caches, Capacity};
pub use generate::{Rewritten, rewrite};
#[doc(hidden)]
pub use normal_form::{Comparison, alternatives, extrema_outside};
pub use refusal::Refusal;
pub use simulate::{
    MAX_SIMULATED_ACCESSES, SimulatedCache, Simulation, SimulationError, Traffic, simulate,
};

/// For the other crates of iolb. It may change in any release.
#[doc(hidden)]
pub mod internal {
    pub use crate::advise::advise_kernel;
    pub use crate::directive::{Directive, Placement};
    pub use crate::generate::{Body, Generated, rewrite_exact};
    pub use crate::nest::Holds;
    pub use crate::plan::Plan;
    pub use crate::simulate::simulate_kernel;
    pub use crate::storage::Expansion;
}
