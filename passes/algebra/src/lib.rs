//! Exact formulas, rationals and subspaces.
//!
//! ```
//! use iolb_algebra::{Formula, Point, SizeId, ratio};
//!
//! let n = Formula::size(SizeId(0));
//! let volume = (&n - Formula::from(1)) * &n * &n;
//! let bound = Formula::from(2) * volume * Formula::cache().pow(&ratio(-1, 2));
//! assert_eq!(bound.leading().display(&["N".into()]), "2*N**3/sqrt(S)");
//!
//! let point = Point { sizes: vec![64], cache: 4096 };
//! assert_eq!(bound.ceil_at(&point), Some(8064.into()));
//! ```

mod arithmetic;
mod assumptions;
mod evaluate;
mod formula;
mod functions;
mod interval;
mod leading;
mod numbers;
mod order;
mod periodic;
mod power;
mod print;
mod subspace;
mod terms;

pub use assumptions::Assumptions;
pub use evaluate::Point;
pub use num_bigint::BigInt;
pub use numbers::{Rational, SizeId, ratio};
#[doc(hidden)]
pub use subspace::{Overflow, Subspace, lattice};
pub use terms::Formula;
