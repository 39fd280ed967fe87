//! The thresholds of reports. None of them decides whether a figure is true.

/// The search for the smallest cache ends here, above any real one and short of overflow.
pub const LARGEST_CACHE: i64 = 1 << 60;
/// The short answer cuts a formula after this many characters: two lines of a terminal.
pub const LONGEST_FORMULA: usize = 160;
/// The longest label of a row, and two spaces.
pub const LABEL_WIDTH: usize = 14;
/// It goes without saying that a size is at least some number up to this.
pub const SMALL_SIZE: i64 = 32;
