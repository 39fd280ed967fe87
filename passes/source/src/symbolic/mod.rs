//! Integers and conditions as expressions in sizes and loop counters, and what can be proved of them.

mod condition;
mod facts;
mod inequalities;
mod operators;
mod poly;
mod text;

pub use condition::Condition;
pub use facts::Facts;
pub use poly::{Atom, Poly};
pub use text::Words;

/// An index into the sizes of a function.
pub type SizeId = usize;
/// An index into the blocks of memory of a function.
pub type RootId = usize;
/// A number that the raised program computes. Later ones are larger.
pub type Temp = usize;
