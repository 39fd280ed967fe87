//! The limits and thresholds of this crate, each with its reason.

// Limits on what is scheduled. Past one, a nest is refused.

/// Loops around a statement. Counters are kept in arrays of this length.
pub const MAX_DEPTH: usize = 12;
/// Runs of statements, and accesses, in a nest. Dependences are found for each pair of them.
pub const MAX_BLOCKS: usize = 64;
pub const MAX_ACCESSES: usize = 512;
/// Levels of tiles, one for each cache of a processor.
pub const MAX_LEVELS: usize = 4;
/// Loops around generated code: those of each level, those within a tile, and those of the source.
pub const MAX_GENERATED_DEPTH: usize = (MAX_LEVELS + 2) * MAX_DEPTH;
/// The largest tile size, which keeps the arithmetic of tile bounds far from overflow.
pub const MAX_TILE_SIZE: u64 = 1 << 31;
/// Copies of one temporary. A tile for a large last cache has a few million cells.
pub const MAX_TEMPORARY_COPIES: i64 = 1 << 26;

// Budgets, in isl operations unless they say otherwise.

/// For advising one nest.
pub const ADVICE_BUDGET: u64 = 1_000_000;
/// For checking and generating one nest.
pub const REWRITE_BUDGET: u64 = 5_000_000;
/// For auditing generated loops. Those with divisions get more, since they are refused if it runs out.
pub const AUDIT_BUDGET: u64 = 100_000;
pub const AUDIT_BUDGET_WITH_DIVISIONS: u64 = 300_000;
/// Constraints in all the dependences of a nest, which are built outside isl's budget.
pub const MAX_DEPENDENCE_CONSTRAINTS: usize = 200_000;
/// The most bands that are examined, and the most schedules that are costed.
pub const MAX_BANDS: usize = 48;
pub const MAX_SCHEDULES: usize = 8;
/// Rounds in which one tile size is traded for another.
pub const MAX_TRADES: usize = 8;

// The shape of tiles.

/// Loops up to this extent, such as those over a filter, may stay whole within a tile.
pub const SHORT_EXTENT: f64 = 16.0;
/// References this close to each other share their cells.
pub const MAX_SPREAD: i128 = 8;
/// A further level of tiles must divide the traffic of its cache by this.
pub const LEVEL_GAIN: f64 = 1.5;
/// What unknown sizes are taken to be when tiles are shaped.
pub const LARGE: i64 = 1 << 26;
/// A loop that runs to a size over this or less still counts as long.
pub const MAX_DIVISOR: i128 = 256;

// Processors.

/// From this size up, a cache that has lines is taken to belong to a processor with vectors.
pub const PROCESSOR_CACHE_BYTES: u64 = 8 << 10;
pub const USUAL_LINE_BYTES: u64 = 64;
/// The part of a processor's cache that tiles can fill without many conflicts.
pub const USABLE: f64 = 0.8;
/// The innermost loop on a processor covers this many bytes...
pub const VECTOR_RUN_BYTES: u64 = 1024;
/// ...unless that multiplies the traffic by more than this.
pub const VECTOR_RUN_PRICE: f64 = 1.6;
/// The most rows that its strided operands may cross, which the core's nearest cache and its TLB
/// must hold however large the named cache is.
pub const MAX_STRIDED_ROWS: usize = 128;

// Whether a schedule is worth applying.

/// The footprints of the model are rough, so a gain must hold against a cache this much larger,
pub const BENEFIT_OF_DOUBT: f64 = 1.25;
/// unless it is this large.
pub const CLEAR_GAIN: f64 = 4.0;
/// The model takes the box around a triangle, so there the doubt is larger.
pub const BOX_OVER_TRIANGLE: f64 = 2.2;
/// The search and the model round differently.
pub const ROUNDING: f64 = 1.03;
/// A miss at the next level costs this many times more.
pub const LEVEL_COST: f64 = 3.0;
