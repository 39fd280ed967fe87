//! The size of the fast memory.

/// The capacity of the fast memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cache {
    Words(i64),
    Bytes(i64),
}

impl Cache {
    /// The `S` of formulas.
    pub(crate) fn words(self, word_bytes: u32) -> i64 {
        match self {
            Self::Words(words) => words,
            Self::Bytes(bytes) => bytes / i64::from(word_bytes.max(1)),
        }
    }

    /// At least 1, and at least how many values of this width fit.
    pub(crate) fn values(self, bits: u32, word_bytes: u32) -> i64 {
        let fit = match self {
            Self::Words(words) => i128::from(words) * i128::from(per_word(bits, word_bytes)),
            Self::Bytes(bytes) => 8 * i128::from(bytes) / i128::from(bits),
        };
        i64::try_from(fit).unwrap_or(i64::MAX).max(1)
    }
}

/// A word has whole bytes, so it may hold more than one packed value.
pub fn per_word(bits: u32, word_bytes: u32) -> i64 {
    (8 * word_bytes).div_ceil(bits).into()
}
