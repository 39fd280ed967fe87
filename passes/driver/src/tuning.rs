//! The thresholds of reports. None of them decides whether a figure is true.

/// The search for the smallest cache ends here, above any real one and short of overflow.
pub const LARGEST_CACHE: i64 = 1 << 60;
/// The short answer cuts a formula after this many characters: two lines of a terminal.
pub const LONGEST_FORMULA: usize = 160;
/// The longest label of a row, and two spaces.
pub const LABEL_WIDTH: usize = 14;
/// It goes without saying that a size is at least some number up to this.
pub const SMALL_SIZE: i64 = 32;
/// With more nests than this, a report has a table of layers in place of a paragraph for each.
pub const MOST_NESTS: usize = 12;
/// The rows of that table, and the chains to fuse, that fit a screen below the answer.
pub const HEAVIEST_LAYERS: usize = 12;
pub const BEST_CHAINS: usize = 3;
/// A longer name or list of shapes would push a row past the width of a terminal.
pub const LONGEST_CELL: usize = 44;
/// Layers whose sizes are unknown are ranked at this size, and this many words of cache.
pub const TYPICAL_SIZE: i64 = 1000;
pub const TYPICAL_CACHE: i64 = 4096;
/// The operations that are inlined into one statement. The cache must keep room for their values.
pub const MOST_INLINED: usize = 16;
