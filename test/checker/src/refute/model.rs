//! The options that change what an answer means.

use crate::game::Room;

/// The bytes that stand for a word when caches are given in bytes.
const WORD_BYTES: usize = 8;

#[derive(Clone, Copy, Default, PartialEq)]
pub struct Model {
    /// Whether caches are given in bytes, so that narrow values take less room.
    pub is_in_bytes: bool,
    pub loads_only: bool,
    pub reassociate: bool,
}

impl Model {
    /// They take turns. Their number is prime to those of the shapes and of a batch.
    pub fn of_round(round: usize, seed: u64) -> Self {
        let turn = (round + (seed % 7) as usize) % 7;
        Self {
            is_in_bytes: [1, 2, 4, 5, 6].contains(&turn),
            loads_only: [0, 4].contains(&turn),
            reassociate: [1, 3, 6].contains(&turn),
        }
    }

    pub fn switches(self) -> impl Iterator<Item = String> {
        let all = [
            ("loads-only", self.loads_only),
            ("reassociate", self.reassociate),
        ];
        all.into_iter()
            .filter(|&(_, is_on)| is_on)
            .map(|(name, _)| name.into())
    }

    /// As `iolb` and the pass take it.
    pub fn cache_option(self, levels: &[usize]) -> String {
        let (name, level): (_, fn(&usize) -> String) = match self.is_in_bytes {
            true => ("cache-size", |words| format!("{}B", words * WORD_BYTES)),
            false => ("cache-words", usize::to_string),
        };
        let levels: Vec<String> = levels.iter().map(level).collect();
        format!("{name}={}", levels.join(","))
    }

    /// The cache that a question means by so many words.
    pub fn asked(self, words: usize) -> Room {
        self.room(words, WORD_BYTES as f64)
    }

    /// The cache that an answer means by so many of its words.
    pub fn room(self, words: usize, word_bytes: f64) -> Room {
        match self.is_in_bytes {
            true => Room::Bits(words.saturating_mul(8 * word_bytes as usize)),
            false => Room::Words(words),
        }
    }
}
