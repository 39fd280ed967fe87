//! The thresholds of the search. Another value may weaken a bound or slow the search, but never
//! makes a bound false.

// All rules.

/// isl operations for one step, so that one hard set leaves work for the other steps of its nest.
pub const STEP_OPERATIONS: u64 = 250_000;
/// isl operations for all the rules in one nest, so that time grows linearly with the nests.
pub const NEST_OPERATIONS: u64 = 500_000;
/// What each statement adds to either, as a long body needs more.
pub const STATEMENT_OPERATIONS: u64 = 5_000;
/// A bound below this share of what is already proved for its nest is not worth looking for.
pub const NEGLIGIBLE: f64 = 0.005;
/// A variant of a part lengthens the formula, so it must prove this many times more at some guide.
pub const WORTHWHILE: f64 = 1.02;
/// A statement with this many instances for each input of its nest has reuse that a user should hear
/// of, if no rule applies to it.
pub const NOTABLE_REUSE: f64 = 8.0;
/// With more comparisons of sizes than this, their regimes are not listed: each takes an analysis.
pub const MOST_REGIMES: usize = 3;
/// A bound that falls by this factor when sums are reordered is worth a hint.
pub const ORDER_FACTOR: f64 = 2.0;
/// Longer lists of statements, lines or families would bury a proof, and are cut short.
pub const MAX_LISTED: usize = 12;

// Links and chains.

/// How often the constraints of a piece tighten one another. A cycle of them can go on for ever.
pub const PROPAGATION_ROUNDS: usize = 8;
/// A longer step along an axis is taken for a jump, and no translation.
pub const LONGEST_SHIFT: u64 = 8;
/// The convex pieces of a composition of links. Each further link can multiply them.
pub const ROUTE_PIECES: usize = 64;
/// The chains kept for one statement, each of which costs a check of its closure.
pub const MOST_CHAINS: usize = 2;
/// The edges in one step of a chain through other statements, and the routes tried to find it.
pub const LONGEST_CYCLE: usize = 4;
pub const MOST_CYCLE_ROUTES: usize = 64;
/// The families that count as near a statement, so that a long function takes linear time.
pub const NEIGHBOURHOOD: usize = 32;

// Claims, crossings and barriers.

/// Live values are counted if this many such sets, which may add up, would fill the smallest cache.
pub const SETS_PER_CACHE: f64 = 8.0;
/// Past this many readers, two are taken to read the same values: comparing them is quadratic.
pub const COMPARED_READERS: usize = 16;
/// The instances of a statement that are looked at, and the nearest hinges compared for each.
pub const MOST_SAMPLES: usize = 6;
pub const MOST_HINGES: usize = 16;
/// Widths are estimates, so hinges with this share of the best one's claims count as equally good.
pub const GOOD_HINGE_SHARE: f64 = 0.7;
/// The statements between a value and its late reader. Each adds to what a claim charges.
pub const LONGEST_RELAY: usize = 2;
/// A box that is this many times larger than the vertices in it, such as a diagonal's, is taken
/// for no more than those. A smaller factor may be an error of the estimate.
pub const LOOSE_BOX: f64 = 64.0;
/// The links and the chains in a route, all of which isl has to compose.
pub const LONGEST_ROUTE: usize = 16;
pub const MOST_CHAINS_ON_ROUTE: usize = 5;
/// The places from which one search goes on, so that its cost does not grow with the graph.
pub const MOST_PLACES: usize = 32;
/// The same where a whole matrix may be live, as a step of a solver has many vector operations.
pub const MOST_MATRIX_PLACES: usize = 96;
/// The proposals for one read that are tried if the best cannot be proved.
pub const FALLBACKS: usize = 2;
/// The share of the claims that may go so that the others are ordered, such as a matrix's last row.
pub const UNORDERED_SHARE: f64 = 0.2;
/// The members of a group, and the open ones of a sequence. Their order is checked pair by pair.
pub const MOST_MEMBERS: usize = 12;
pub const OPEN_MEMBERS: usize = 6;
/// The edges in an arm of a rung, and the arms from one statement, which are tried in pairs.
pub const LONGEST_ARM: usize = 2;
pub const MOST_ARMS: usize = 12;
/// How many steps apart rungs may end and still be cut together. Each step leaves one uncut.
pub const RUNG_OFFSET: i64 = 3;
/// The families in a cone, which also bounds the depth of the search for them.
pub const CONE_FAMILIES: usize = 64;
/// The share of an axis that counts as all of it, as a recurrence may miss its ends.
pub const WHOLE_AXIS_SHARE: f64 = 0.75;

// The partition rule.

/// The vertices that a route passes before its end, and the operands that the search for one
/// statement's routes follows. Each costs a composition in isl.
pub const MAX_THROUGH: usize = 3;
pub const MAX_VISITS: usize = 64;
/// The share of a statement that a route must reach to go on through it, as one of a few components.
pub const FILLED_SHARE: f64 = 0.25;
/// The projections of one placement. Their independent sets are enumerated.
pub const MAX_ROLES: usize = 9;
/// The share of a domain that a route must serve. One that serves less splits the domain.
pub const SERVED_SHARE: f64 = 0.75;
/// How many times over a domain may be split in two, which doubles the work.
pub const MAX_SPLITS: usize = 2;
/// The share of the points that may go to resolve one conflict, which would cost a factor.
pub const CONFLICT_SHARE: f64 = 0.2;
/// The share of the points that a mirror image may overlap. Past it, their loss eats the gain.
pub const DIAGONAL_SHARE: f64 = 0.25;
/// The labels of one vertex. They are peeled off one at a time, and may be unbounded.
pub const MAX_MULTIPLICITY: u32 = 4;
/// The same where a division gives them, which bounds them at once. More would share like a broadcast.
pub const MAX_REPEATS: i64 = 1024;
/// The convex pieces of a labelling, which isl compares pair by pair.
pub const LABEL_PIECES: usize = 32;
/// Up to this many coordinates, every order of them is tried: 120 orders.
pub const MAX_PERMUTED: usize = 5;
/// The subspaces in the lattice of one block of coordinates, which may be infinite.
pub const MAX_LATTICE: usize = 64;
/// The denominator of exponents, which become roots in the formula.
pub const MAX_DENOMINATOR: i64 = 24;
/// The moves towards better exponents, each of which solves a linear program.
pub const EXPONENT_ROUNDS: usize = 8;
/// With fewer segments than this, the one that is subtracted matters, and shorter ones are tried.
pub const FEW_SEGMENTS: f64 = 4.0;

// The stencil rule.

/// The statements that are tried as the only sweep of a cycle, each in a search of its own.
pub const LONE_SWEEPS: usize = 8;
/// The statements between two sweeps, and the routes from one, which multiply at each relay.
pub const STENCIL_RELAYS: usize = 16;
pub const STENCIL_ROUTES: usize = 512;
/// The longest loop that is unrolled in search of taps, and the slices that a nest may then have.
pub const SHORT_LOOP: i64 = 17;
pub const MOST_SLICES: f64 = 64.0;
/// About how much of a stencil's bound is left if only the inputs of a segment count.
pub const SUMMED_SHARE: f64 = 0.75;
/// The subsets of a shape tried as the span of a level, and the cuts into levels then measured.
pub const SLANTED_LEVELS: usize = 300;
pub const MEASURED_LEVELS: usize = 8;
/// A smaller modulus is a colour or a rotation of buffers, and no periodic boundary.
pub const MIN_PERIOD: i64 = 8;
/// A read that misses more than this share of a statement is rare, however small the cache.
pub const RARE_READ_SHARE: f64 = 0.4;
/// A family with more vertices than this share of `D` costs more as a source than it gains.
pub const COEFFICIENT_SHARE: f64 = 0.05;
/// The rank up to which shapes are measured, and cut along diagonals: the cuts grow factorially.
pub const SHAPE_RANK: usize = 5;
pub const DIAGONAL_RANK: usize = 3;
/// An irrational mean is rounded down to a multiple of one over this, to keep formulas short.
pub const ROOT_PRECISION: i64 = 16;
