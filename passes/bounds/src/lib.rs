//! Proved lower bounds on the loads of a loop nest.
//!
//! [`analyze`] takes a function as an [`iolb_poly::model::Program`] and returns, for the function
//! and for each outermost loop, a formula that no schedule can beat, with its proof.
//!
//! # Asking for a bound
//!
//! This example builds its program itself; `iolb_bridge::input::read` makes one from MLIR.
//!
//! ```
//! use iolb_bounds::{Cache, Request, analyze};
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
//! let mut request = Request::default();
//! request.sizes = vec![Some(128)];
//! request.cache = Some(Cache::Words(256));
//! let bound = analyze(&matmul, &request).function;
//! assert_eq!(bound.general.leading.display(&["N".into()]), "2*N**3/sqrt(S)");
//!
//! // Every schedule makes at least this many loads.
//! let loads = bound.loads(256).unwrap();
//! assert!(loads > 260_000.into());
//! ```

mod analysis;
mod cache;
mod candidates;
mod claims;
mod combine;
mod conclusion;
mod constants;
mod displaced;
mod explanation;
mod findings;
mod guides;
mod intervals;
mod links;
mod optional;
mod order;
mod part;
mod places;
mod proof;
mod prover;
mod reductions;
mod regimes;
mod relations;
mod request;
mod reuse;
mod rules;
mod search;
mod subgraph;
mod traffic;
mod tuning;
mod widths;

pub use analysis::analyze;
pub use cache::Cache;
#[doc(hidden)]
pub use optional::OptionalOperations;
pub use proof::{Bound, Proof, ProofPart, Step};
#[doc(hidden)]
pub use regimes::can_meet;
pub use request::{Analysis, Request};
#[doc(hidden)]
pub use traffic::{Amount, Moved, Traffic};
