//! The limits and thresholds of this crate, each with its reason.

// Limits on what is scheduled. Past one, a nest is refused.

/// Loops around a statement.
pub const MAX_DEPTH: usize = 12;
/// Axes of a schedule. Coordinates are kept in arrays of this length.
pub const MAX_AXES: usize = 16;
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
pub const ADVICE_BUDGET: u64 = 4_000_000;
/// For finding out whether one candidate has code.
pub const TRIAL_BUDGET: u64 = 1_500_000;
/// For checking and generating one nest.
pub const REWRITE_BUDGET: u64 = 5_000_000;
/// For auditing generated loops. Those with divisions get more, since they are refused if it runs out.
pub const AUDIT_BUDGET: u64 = 100_000;
pub const AUDIT_BUDGET_WITH_DIVISIONS: u64 = 300_000;
/// Constraints in all the dependences of a nest, which are built outside isl's budget.
pub const MAX_DEPENDENCE_CONSTRAINTS: usize = 200_000;
/// The most bands that are examined, and the most schedules of them that are costed.
pub const MAX_BANDS: usize = 48;
pub const MAX_SCHEDULES: usize = 8;
/// The most groups of blocks in a nest for which new places are proposed.
pub const MAX_GROUPS: usize = 8;
/// The slopes that are tried for one new axis.
pub const SCHEDULER_BUDGET: usize = 5_000;
/// Vertices and rays of one dependence. Each constraint may square their number.
pub const MAX_GENERATORS: usize = 400;
/// The most attempts to fuse nests in a function, and the most nests that become one.
pub const MAX_FUSIONS: usize = 16;
pub const MAX_FUSED_NESTS: usize = 4;
/// The most blocks of a function over which reuse between nests is looked for.
pub const MAX_FUNCTION_BLOCKS: usize = 48;
/// Constraints of a domain. Elimination may square their number.
pub const MAX_CONSTRAINTS: usize = 48;
/// The slices in which a slanted domain is counted. A bound overstates a triangle by about 1% and a
/// tetrahedron by 8%; an estimate is made for many candidates, and may be rougher.
pub const BOUND_EFFORT: u32 = 1600;
pub const ESTIMATE_EFFORT: u32 = 64;
/// Rounds in which one tile size is traded for another.
pub const MAX_TRADES: usize = 8;

// The shape of tiles.

/// Loops up to this extent, such as those over a filter, stay whole in a tile for any cache.
pub const SHORT_EXTENT: f64 = 16.0;
/// Inner loops up to this extent are never skewed.
pub const FILTER_EXTENT: f64 = 7.0;
/// References this close to each other share their cells.
pub const MAX_SPREAD: i128 = 8;
/// The steepest skew, which a stencil of radius 4 in two sweeps needs.
pub const MAX_SLOPE: i128 = 8;
/// A larger shift between two statements comes from a constant loop bound, and fuses nothing.
pub const MAX_SHIFT: i128 = 12;
/// A further level of tiles must divide the traffic of its cache by this.
pub const LEVEL_GAIN: f64 = 1.5;
/// Lengths of the innermost loop that are tried for the sake of further caches.
pub const NARROW_WIDTHS: [usize; 2] = [32, 16];
/// They vectorise less well, and must divide the product of the traffics by this.
pub const NARROW_PRICE: f64 = 3.0;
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
/// A schedule that is harder to read, or needs memory of its own, must divide the misses by this.
pub const SIMPLICITY: f64 = 1.15;
/// One step of the search must divide them by this.
pub const PROGRESS: f64 = 1.05;
/// The search ends at this many misses for each word touched,
pub const NEARLY_COMPULSORY: f64 = 1.25;
/// or at this many for each instance, over √S. A tiled matrix product needs 2.
pub const NEARLY_A_PRODUCT: f64 = 3.5;
/// A block with less than this share of the instances of the busiest one does not shape tiles.
pub const HEAVY_SHARE: f64 = 0.1;
