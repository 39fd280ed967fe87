//! Chooses the sizes and caches at which a function is checked.

use fastrand::Rng;

use crate::{Data, Function, Result, Run, Sizes};

const LEVELS: [i64; 17] = [
    2, 3, 4, 5, 7, 9, 12, 16, 21, 27, 36, 48, 64, 90, 128, 180, 256,
];

/// How many times its budget a function may take at the smallest sizes, which may be all it has.
pub const OVERDRAFT: u64 = 40;

/// The kinds of sizes, in the order in which they take turns.
#[derive(Clone, Copy, PartialEq)]
pub enum Shape {
    /// All long, so that bounds rise well above the input size.
    Long,
    /// Some of them 1 to 6, where a count's polynomial and a rule's boundary terms go wrong.
    Thin,
    /// All 0 to 5, where loops are empty and optimal games are found.
    Tiny,
    /// Long ones of very different lengths.
    Uneven,
    /// As `Tiny`, but from -2 up.
    Degenerate,
}

impl Shape {
    /// The seed decides which shape comes first, because a quick check gives `iolb` no other sizes.
    pub fn of_round(round: usize, seed: u64) -> Self {
        use Shape::{Degenerate, Long, Thin, Tiny, Uneven};
        let mut shapes = [Long, Thin, Tiny, Uneven, Degenerate, Thin, Tiny, Tiny];
        shapes.swap(0, [0, 0, 3, 0, 1, 0, 3, 0, 0, 2, 0][(seed % 11) as usize]);
        shapes[round % 8]
    }

    /// A cache for which bounds at such sizes are worth asking.
    pub fn cache(self, rng: &mut Rng) -> usize {
        match self {
            Self::Tiny if rng.bool() => AMPLE_CACHE,
            Self::Tiny => rng.usize(3..=5),
            _ => rng.usize(4..=20),
        }
    }

    /// Functions with the same `seed` and `level` get the same sizes.
    fn size(self, name: &str, seed: u64, level: i64) -> i64 {
        let seed = (name.bytes()).fold(seed, |all, byte| all.wrapping_mul(257) ^ u64::from(byte));
        let mut rng = Rng::with_seed(seed);
        match self {
            Self::Long => level + rng.i64(0..3),
            Self::Thin if rng.u8(..5) < 2 => rng.i64(1..=6),
            Self::Thin => level,
            Self::Tiny => rng.i64(0..=5),
            Self::Uneven => level * [1, 2, 4, 8][rng.usize(..4)] / 2,
            Self::Degenerate => rng.i64(-2..=4),
        }
    }
}

/// The run at the largest sizes of a shape that take at most `steps`. If the function is undefined
/// at such sizes, as it is when two extents have to agree, they are all made equal.
pub fn largest_run(
    function: Function,
    (names, fixed): (&[String], &Sizes),
    (shape, seed): (Shape, u64),
    steps: u64,
) -> Result<Run> {
    let climb = |equal: bool| {
        let sizes = |level| {
            let size = |name: &String| shape.size(if equal { "" } else { name }, seed, level);
            let chosen = names.iter().map(|name| (name.clone(), size(name)));
            chosen.chain(fixed.clone()).collect::<Sizes>()
        };
        let mut best = function.run(&sizes(LEVELS[0]), Data::Random(1), OVERDRAFT * steps)?;
        for pair in LEVELS.windows(2) {
            if best.steps * 2 > steps || sizes(pair[0]) == sizes(pair[1]) {
                break;
            }
            match function.run(&sizes(pair[1]), Data::Random(1), steps) {
                Ok(run) => best = run,
                Err(_) => break,
            }
        }
        Ok(best)
    };
    climb(false).or_else(|_: crate::Error| climb(true))
}

/// A cache that holds all the data of any run.
pub const AMPLE_CACHE: usize = 1 << 24;

/// The words that a tile needs beyond those of a single statement, about, before it pays.
const ROOM_FOR_TILES: usize = 8;

/// One, two or three levels of cache. At long sizes the first is large enough to get advice.
pub fn hierarchy(shape: Shape, cache: usize, rng: &mut Rng) -> Vec<usize> {
    let mut levels = match shape {
        Shape::Long | Shape::Uneven => vec![cache + rng.usize(1..=2) * ROOM_FOR_TILES],
        _ => vec![cache],
    };
    for above in 0..[0, 0, 0, 1, 1, 2][rng.usize(..6)] {
        levels.push(levels[above] * rng.usize(2..=5));
    }
    levels
}

/// The two smallest caches that allow a game, two more up to 20 words, a larger one, an ample one.
pub fn caches(least: usize, rng: &mut Rng) -> Vec<usize> {
    let others = [rng.usize(6..=12), rng.usize(13..=20), rng.usize(21..=100)];
    [&[least, least + 1, AMPLE_CACHE], &others[..]].concat()
}
