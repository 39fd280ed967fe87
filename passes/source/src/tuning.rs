//! Limits on the work of raising. Past one, the code concerned is unknown and gets a note.

/// A callee with more instructions, its own inlined callees included, stays a call. Without a limit,
/// a chain of functions that each call the next twice grows exponentially.
pub const MAX_INLINED: usize = 20_000;

/// Instructions evaluated in one reading of a function. Each loop reads its body two or three times,
/// and each branch that shares code with another reads that code again.
pub const MAX_STEPS: usize = 300_000;

/// The inequalities that the proofs of one reading may start from. Later proofs fail.
pub const MAX_PROOF_WORK: usize = 100_000;

/// Loops and branches within one another: well under what MLIR's parser takes.
pub const MAX_NESTING: usize = 200;

/// Each reading of a function may learn something for the next, such as the value of a flag.
pub const MAX_READINGS: usize = 12;

/// The numbers in a struct or vector that is passed around as one value: an AVX-512 register of bytes.
pub const MAX_PARTS: usize = 64;

/// The atoms of an integer expression or condition. Subscripts that people write have far fewer.
pub const MAX_WEIGHT: usize = 128;

/// Arithmetic on sizes and counters is taken not to wrap from this width up, as in the reader.
pub const TRUSTED_BITS: u32 = 32;

/// Sizes are taken to be smaller, so that a library's check for overflow always passes.
pub const HUGE: i128 = 1 << 56;

/// Inequalities at any stage of an elimination, whose number can square at each step.
pub const MAX_INEQUALITIES: usize = 300;

/// The minima, maxima and choices that a proof splits into cases, each of which doubles its cost.
pub const MAX_CASES: usize = 4;

/// The dimensions that one flat subscript is split into.
pub const MAX_RANK: usize = 8;

/// A constant factor of a counter is taken for the length of a row from here up. A smaller one is more
/// often the stride of a filter, whose windows overlap.
pub const LONG_ROW: i128 = 16;
