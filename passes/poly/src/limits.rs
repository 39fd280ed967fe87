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

// Counting. A step is about one operation on a constraint or a term.

/// The steps that one count may take.
pub(crate) const COUNT_STEPS: usize = 1_000_000;
/// The steps that may go into showing that one condition is needless.
pub(crate) const NEEDLESS_STEPS: usize = 2000;
/// The steps that may go into widening a formula's region. Past them, it assumes more.
pub(crate) const WIDENING_STEPS: usize = 200_000;
/// How far beyond its last threshold a size is assumed to be, in turn, to take down a wall.
pub(crate) const WIDENING_MARGINS: [i128; 3] = [0, 4, 64];
/// How far apart the sizes are moved to get off a diagonal such as `M = N`.
pub(crate) const DIAGONAL_NUDGE: i64 = 16;
/// A proof of emptiness is given up when one elimination would make more rows than this.
pub(crate) const COMBINED_ROWS: usize = 600;
/// How deep cases may nest, which bounds the stack.
pub(crate) const CASE_DEPTH: usize = 96;
/// The most cases that one split may make.
pub(crate) const SPLIT_CASES: i128 = 4096;
/// A region across which a row takes at most this many values is checked value by value.
pub(crate) const THIN_WIDTH: i128 = 4;
/// Coordinates, sizes and floors in one count. Rows are dense, so each slows them all.
pub(crate) const COUNT_COLUMNS: usize = 512;
/// Convex pieces of a relation between the instances of two statements.
pub(crate) const PAIR_PIECES: usize = 256;
/// Divisions in such a relation or in a schedule, where each tile loop brings its own.
pub(crate) const PAIR_DIVISIONS: usize = 48;
