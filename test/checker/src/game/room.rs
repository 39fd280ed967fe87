//! What fits in a cache, and what a game costs.

use std::fmt;

/// The size of a cache.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Room {
    /// So many values, however wide.
    Words(usize),
    Bits(usize),
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Cost {
    pub loads: u64,
    pub loaded_bits: u64,
    pub stores: u64,
    /// Loaded and stored.
    pub moved_bits: u64,
}

impl Room {
    pub fn capacity(self) -> usize {
        let (Self::Words(capacity) | Self::Bits(capacity)) = self;
        capacity
    }

    /// How much of it a value takes.
    pub fn taken_by(self, bits: u8) -> usize {
        match self {
            Self::Words(_) => 1,
            Self::Bits(_) => bits.into(),
        }
    }

    /// How many values of this width fit.
    pub fn words(self, bits: u8) -> usize {
        self.capacity() / self.taken_by(bits.max(1))
    }
}

impl fmt::Display for Room {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Words(words) => write!(out, "S = {words}"),
            Self::Bits(bits) => write!(out, "{} bytes", bits / 8),
        }
    }
}

impl Cost {
    pub fn load(&mut self, bits: u8) {
        self.loads += 1;
        self.loaded_bits += u64::from(bits);
        self.moved_bits += u64::from(bits);
    }

    pub fn store(&mut self, bits: u8) {
        self.stores += 1;
        self.moved_bits += u64::from(bits);
    }

    /// The least of each figure, whichever game it is from.
    pub fn least(self, other: Self) -> Self {
        Self {
            loads: self.loads.min(other.loads),
            loaded_bits: self.loaded_bits.min(other.loaded_bits),
            stores: self.stores.min(other.stores),
            moved_bits: self.moved_bits.min(other.moved_bits),
        }
    }

    /// The bits that a verdict counts.
    pub fn bits(self, counts_stores: bool) -> f64 {
        let bits = [self.loaded_bits, self.moved_bits];
        bits[usize::from(counts_stores)] as f64
    }
}
