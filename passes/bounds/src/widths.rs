//! How many bits each value takes. `docs/lemmas/bytes.md` says why rules need not know.

use iolb_poly::dataflow::Provenance;
use iolb_poly::graph::{FamilyId, Vertices};
use iolb_poly::kernel::SideTables;
use iolb_poly::model::Program;
use itertools::Itertools;

use crate::reductions::Freed;

/// The size of a word where no value is read.
const DEFAULT_WORD_BYTES: u32 = 8;

pub struct Widths {
    /// For each family whose values are read, the narrowest form in which they are ever held.
    bits: Vec<Option<u32>>,
    pub word_bytes: u32,
}

impl Widths {
    pub fn new(
        program: &Program,
        tables: &SideTables,
        provenance: &[Provenance],
        freed: &Freed,
    ) -> Self {
        let narrowest = |it: &Provenance| {
            let buffers = it.written.iter().chain(&it.read_from);
            buffers.map(|&buffer| tables.bits(program, buffer)).min()
        };
        let mut bits = provenance.iter().map(narrowest).collect_vec();
        bits.resize(freed.graph.families.len(), None);
        for (id, statements) in &freed.running {
            // A result that nothing reads has no width yet, and may be the narrowest.
            let reads = (statements.iter()).flat_map(|id| provenance[id.0].operands.values());
            let results =
                (reads.flatten()).filter_map(|read| Some(tables.bits(program, read.statement?.1)));
            let read = statements.iter().filter_map(|id| bits[id.0]);
            bits[id.0] = read.chain(results).min();
        }
        let word_bytes = freed.graph.word_bytes.unwrap_or(DEFAULT_WORD_BYTES).max(1);
        Self { bits, word_bytes }
    }

    /// One bit where nothing is known.
    pub fn of(&self, id: FamilyId) -> u32 {
        self.bits[id.0].unwrap_or(1)
    }

    pub fn narrowest(&self, vertices: &Vertices) -> u32 {
        let all = vertices.iter().filter_map(|(id, _)| self.bits[id.0]);
        all.min().unwrap_or(1)
    }

    pub fn least(&self) -> u32 {
        let all = self.bits.iter().flatten().copied();
        all.min().unwrap_or(8 * self.word_bytes)
    }

    /// Those that occur, the narrowest first.
    pub fn distinct(&self) -> Vec<u32> {
        self.bits
            .iter()
            .flatten()
            .copied()
            .sorted()
            .dedup()
            .collect()
    }
}
