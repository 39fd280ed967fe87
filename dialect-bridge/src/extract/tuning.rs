//! The thresholds of extraction. They keep its work linear in the function, and isl's sets small.

/// Loops around a statement: as many as the dataflow analysis takes.
pub const MAX_LOOPS: usize = iolb_poly::limits::LOOP_DEPTH;
/// Regions around a statement. The reader recurses into each.
pub const MAX_REGIONS: usize = 64;
/// Operands of one statement, each of which costs a search for its writer.
pub const MAX_READS: usize = 256;
/// More notes than this with one message would bury the others, and are summed up in the last.
pub const MAX_REPEATS: usize = 10;
/// Arithmetic at least this wide is taken not to wrap, as in C, unless there is a sign that it does.
pub const TRUSTED_BITS: u32 = 32;
/// Terms and degree of a polynomial, which repeated products would make grow exponentially.
pub const MAX_TERMS: usize = 64;
pub const MAX_DEGREE: usize = 8;
/// Leaves of an atom or a test. Atoms are shared, but the model writes them out as trees.
pub const MAX_WEIGHT: usize = 128;
/// Nesting of division, remainder, minimum and maximum. Each level gives isl a variable or a case.
pub const MAX_NESTING: usize = 8;
/// isl operations for one proof about integers. A function may need one for each access.
pub const PROOF_OPERATIONS: u64 = 50_000;
/// Strides tried for one dimension, and dimensions that a buffer may gain. Each needs such proofs.
pub const MAX_STRIDES: usize = 4;
pub const MAX_SPLITS: usize = 8;
/// Steps searched for reads that both sides of a branch make. They are compared in pairs.
pub const MAX_SEARCH: usize = 64;
/// Writes between a load and its use that are compared with it. With more, a register holds it.
pub const MAX_WRITES_CHECKED: usize = 64;
/// Ways to reach a user that are kept for one value. Their negation multiplies their cases.
pub const MAX_WAYS: usize = 8;
/// A loop's first iterations that are tried for a use, which is enough for short periods.
pub const FIRST_ITERATIONS: i64 = 8;
/// A splat of this many elements may stand for weights. Smaller ones are mostly broadcast scalars.
pub const LARGE_SPLAT: i64 = 1 << 16;
