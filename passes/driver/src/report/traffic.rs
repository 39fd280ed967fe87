//! What verdicts, times and plots count: bytes loaded and, unless told otherwise, bytes stored.

use iolb_algebra::{BigInt, Rational};
use iolb_bounds::{Cache, Moved};

use super::{Level, Region, quotient};

/// How a report counts.
#[derive(Clone, Copy, Debug)]
pub struct Measure {
    pub word_bytes: u32,
    /// The word that the machine balance and the verdict speak of.
    pub balance_bytes: u32,
    pub counts_stores: bool,
    /// Whether caches are given in words, of which each holds a value of any width.
    pub is_in_words: bool,
}

/// What one schedule moves.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Evidence {
    pub schedule: Schedule,
    pub bytes: BigInt,
    /// Counted under LRU replacement, and not an upper bound for optimal replacement.
    pub is_simulated: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Schedule {
    AsWritten,
    Tiled,
}

impl Measure {
    fn bytes(self, moved: &Moved) -> BigInt {
        match self.counts_stores {
            true => moved.bytes(),
            false => moved.loaded.bytes(),
        }
    }

    fn cache(self, words: i64) -> Cache {
        match self.is_in_words {
            true => Cache::Words(words),
            false => Cache::Bytes(words.saturating_mul(self.word_bytes.into())),
        }
    }
}

impl Region {
    /// The least that it moves with a cache of so many words, or with any.
    pub fn moved_with(&self, words: Option<i64>) -> Option<Moved> {
        (self.traffic).at(&self.bound, words.map(|words| self.measure.cache(words)))
    }

    pub fn least_bytes_with(&self, words: Option<i64>) -> Option<BigInt> {
        Some(self.measure.bytes(&self.moved_with(words)?))
    }

    /// The bound at the last level or, with no cache, the one that holds for any.
    pub fn least_bytes(&self) -> Option<BigInt> {
        match self.last_level() {
            Some(level) => Some(self.measure.bytes(&level.moved)),
            None => self.least_bytes_with(None),
        }
    }

    /// The most operations per word moved, in the code that was understood.
    pub fn ceiling(&self) -> Option<Rational> {
        Some(self.intensity(&self.least_bytes()?)? * BigInt::from(self.measure.balance_bytes))
    }

    /// The fewest operations per word moved that a schedule does.
    pub fn reached(&self, evidence: &Evidence) -> Option<Rational> {
        let operations = self.operations.as_ref()? * self.measure.balance_bytes;
        quotient(&operations, &evidence.bytes)
    }

    /// What a schedule moves at the last level, if that is known.
    pub fn evidence(&self, schedule: Schedule) -> Option<Evidence> {
        let level = self.last_level()?;
        let (bytes, is_simulated) = match self.measure.counts_stores {
            true => (of_schedule(level.traffic_at_most?, schedule)?.into(), false),
            false => {
                let (words, is_simulated) = level.loads_of(schedule)?;
                (words * self.measure.word_bytes, is_simulated)
            }
        };
        Some(Evidence {
            schedule,
            bytes,
            is_simulated,
        })
    }
}

impl Level {
    /// The words that a schedule loads, and whether that was simulated. With elements of several
    /// widths the simulation is too hopeful, and each load counts as the widest.
    fn loads_of(&self, schedule: Schedule) -> Option<(BigInt, bool)> {
        let simulation = self.simulation.as_ref().filter(|_| self.element_words == 1);
        let loads: BigInt = match (simulation, schedule) {
            (Some(run), Schedule::AsWritten) => run.as_written.lru.into(),
            (Some(run), Schedule::Tiled) => run.tiled?.lru.into(),
            (None, _) => of_schedule(self.at_most?, schedule)?.into(),
        };
        Some((loads * self.element_words, simulation.is_some()))
    }
}

/// Tiles count only if they gain something.
fn of_schedule(limits: iolb_tiling::Loads, schedule: Schedule) -> Option<u128> {
    match schedule {
        Schedule::AsWritten => Some(limits.as_written),
        Schedule::Tiled => (limits.tiled < limits.as_written).then_some(limits.tiled),
    }
}
