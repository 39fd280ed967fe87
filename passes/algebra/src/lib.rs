//! Exact formulas, rationals and subspaces.

/// A symbolic size, by its position in the function's list of sizes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct SizeId(pub usize);
