//! Bounds in bits, on loads and on stores. `docs/lemmas/bytes.md` has the lemmas.

mod outputs;
mod spills;
mod tally;

use iolb_algebra::{BigInt, Point};

use crate::cache::Cache;
use crate::proof::Bound;
use crate::widths::Widths;
pub(crate) use outputs::Outputs;
pub(crate) use tally::{Scales, Tally};

/// What a function or a nest must move, for any cache.
#[derive(Clone, Debug, Default)]
pub struct Traffic {
    /// Each holds by itself.
    tallies: Vec<Tally>,
    /// The narrowest value that is read.
    least_bits: u32,
    word_bytes: u32,
    /// The values of the sizes that were given.
    given: Vec<Option<i64>>,
}

/// Some values, and the bits that they take.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Amount {
    pub values: BigInt,
    pub bits: BigInt,
}

/// Every game loads and stores at least so much.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Moved {
    pub loaded: Amount,
    pub stored: Amount,
}

/// Where formulas are evaluated.
struct Setting<'a> {
    sizes: &'a [i64],
    given: &'a [Option<i64>],
    /// `None` stands for any.
    cache: Option<Cache>,
    least_bits: u32,
    word_bytes: u32,
}

impl Traffic {
    pub(crate) fn new(tally: Option<Tally>, widths: &Widths, given: &[Option<i64>]) -> Self {
        Self {
            tallies: Vec::from_iter(tally),
            least_bits: widths.least(),
            word_bytes: widths.word_bytes,
            given: given.to_vec(),
        }
    }

    /// Takes in another analysis of the same code.
    pub(crate) fn absorb(&mut self, other: Self) {
        self.tallies.extend(other.tallies);
        self.least_bits = self.least_bits.min(other.least_bits);
        self.word_bytes = self.word_bytes.min(other.word_bytes);
    }

    /// With this cache, or with any. `bound` is that of the same code. `None` until its sizes are
    /// known.
    pub fn at(&self, bound: &Bound, cache: Option<Cache>) -> Option<Moved> {
        let values = match cache {
            Some(cache) => bound.loads(cache.words(self.word_bytes))?,
            None => bound.inputs()?,
        };
        let mut moved = Moved {
            loaded: Amount::of(values, self.least_bits),
            stored: Amount::default(),
        };
        let setting = Setting {
            sizes: bound.sizes.as_ref()?,
            given: &self.given,
            cache,
            least_bits: self.least_bits,
            word_bytes: self.word_bytes,
        };
        for tally in &self.tallies {
            moved.loaded = moved.loaded.max(tally.loaded(&setting));
            moved.stored = moved.stored.max(tally.stored(&setting));
        }
        Some(moved)
    }
}

impl Amount {
    fn of(values: BigInt, bits: u32) -> Self {
        Self {
            bits: &values * bits,
            values,
        }
    }

    /// Each figure is a bound of its own.
    fn max(self, other: Self) -> Self {
        Self {
            values: self.values.max(other.values),
            bits: self.bits.max(other.bits),
        }
    }

    pub fn bytes(&self) -> BigInt {
        (&self.bits + 7) / 8
    }
}

impl std::iter::Sum for Amount {
    fn sum<I: Iterator<Item = Self>>(all: I) -> Self {
        all.fold(Self::default(), |a, b| Self {
            values: a.values + b.values,
            bits: a.bits + b.bits,
        })
    }
}

impl Moved {
    /// Loaded and stored.
    pub fn bytes(&self) -> BigInt {
        (&self.loaded.bits + &self.stored.bits + 7) / 8
    }
}

impl Setting<'_> {
    fn point(&self, cache: i64) -> Point {
        Point {
            sizes: self.sizes.to_vec(),
            cache,
        }
    }
}
