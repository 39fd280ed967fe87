//! The caches that advice is for.

use crate::tuning::{MAX_LEVELS, PROCESSOR_CACHE_BYTES, USUAL_LINE_BYTES};

/// The size of one level. A word is the widest element of a nest.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Capacity {
    Words(u64),
    Bytes(u64),
}

/// A cache hierarchy.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Caches {
    /// In any order. With none, tile sizes are formulas in `S`.
    pub levels: Vec<Capacity>,
    /// If `None`, a line is 64 bytes when every level is given in bytes and has 8 KiB or more, and
    /// one word otherwise.
    pub line_bytes: Option<u64>,
}

/// The caches in the words of one nest.
pub(crate) struct Machine {
    /// Increasing.
    pub levels: Vec<u64>,
    pub line: u64,
    pub word_bytes: u64,
    /// Whether speed matters beside traffic: such a cache has conflicts, and its core has vectors.
    pub is_processor: bool,
}

impl Capacity {
    pub(crate) fn words(self, word_bytes: u64) -> u64 {
        match self {
            Self::Words(words) => words,
            Self::Bytes(bytes) => bytes / word_bytes,
        }
    }
}

impl Caches {
    pub(crate) fn machine(&self, word_bytes: u64) -> Machine {
        let words = |level: &Capacity| level.words(word_bytes).clamp(1, 1 << 40);
        let mut levels: Vec<u64> = self.levels.iter().map(words).collect();
        levels.sort_unstable();
        levels.dedup();
        levels.truncate(MAX_LEVELS);
        let is_large = (levels.first())
            .is_some_and(|words| words.saturating_mul(word_bytes) >= PROCESSOR_CACHE_BYTES);
        let in_bytes = self
            .levels
            .iter()
            .all(|level| matches!(level, Capacity::Bytes(_)));
        let line_bytes = self
            .line_bytes
            .or((is_large && in_bytes).then_some(USUAL_LINE_BYTES));
        let line = line_bytes.map_or(1, |bytes| (bytes / word_bytes).clamp(1, 1 << 20));
        Machine {
            levels,
            line,
            word_bytes,
            is_processor: is_large && line > 1,
        }
    }
}
