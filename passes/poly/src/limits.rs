//! How much work the analysis of one function may do. Past a limit, it leaves a note and goes on
//! with a subgraph of the true graph.

/// Loops around one statement.
pub const LOOP_DEPTH: usize = 24;
/// Loops and branches around one statement.
pub const NESTING_DEPTH: usize = 128;
/// Statements in one outermost loop.
pub const NEST_STATEMENTS: usize = 4_000;
/// Statements in one function.
pub const FUNCTION_STATEMENTS: usize = 100_000;
/// Levels of one expression or condition.
pub const EXPRESSION_DEPTH: usize = 128;
/// Distinct divisions and remainders in one access, or in the bounds around one statement.
pub const DIVISIONS: usize = 8;
/// Convex pieces of one set, and cases of one expression.
pub const PIECES: usize = 128;
/// The pieces with divisions that are compared with one convex set at a time.
pub const STRIDED_PIECES: usize = 24;
/// Sizes that one set depends on.
pub const SIZES: usize = 32;
/// Earlier nests whose writes one read is compared with.
pub const EARLIER_WRITERS: usize = 256;
/// Cases of one read that are still open after two such nests have brought sizes of their own.
pub const OPEN_CASES: usize = 8;
/// Aliases that one value passes through against the order of the source.
pub const ALIAS_CHAIN: usize = 64;
/// isl operations for one read, one change of coordinates or one simplification.
pub const STEP_OPERATIONS: u64 = 500_000;
/// isl operations for each phase of one outermost loop.
pub const NEST_OPERATIONS: u64 = 2_000_000;
/// isl operations for one function.
pub const FUNCTION_OPERATIONS: u64 = 200_000_000;
