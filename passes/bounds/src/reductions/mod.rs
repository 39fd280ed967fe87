//! Rewrites the graph so that it covers every order of its free reductions.
//!
//! Each statement of such a reduction becomes three families. Its *terms* read the operands, in no
//! order. They all read the *running value* of their result. The statement itself keeps only its
//! chain, so that the result still depends on every term. Terms and partial results are
//! *weightless*: they stand for moments, not values, and no part may charge them. Any rule is then
//! sound as it stands. `docs/lemmas/reductions.md` has the proof.

mod merges;
mod results;
mod split;
mod summands;

use std::collections::{BTreeMap, BTreeSet};

use iolb_poly::graph::{Family, FamilyId, Graph, Vertices};
use iolb_poly::isl::{self, Result};
use iolb_poly::model::Note;
use iolb_poly::sums::SummandKind;
use itertools::Itertools;

use crate::tuning::STEP_OPERATIONS;
use merges::{Merge, Use};
pub use summands::{Freedom, Sums};

/// A graph with the families of another under the same numbers, and perhaps more.
pub struct Freed {
    pub graph: Graph,
    pub weightless: Vertices,
    /// The statements that have handed all their operands to their terms.
    pub chains: BTreeSet<FamilyId>,
    /// For each family of running values, the statements of whose values it stands for one.
    pub running: BTreeMap<FamilyId, Vec<FamilyId>>,
    pub terms: Vec<FamilyId>,
}

impl Freed {
    pub fn new(original: &Graph, sums: &Sums) -> Self {
        let mut freed = Self {
            graph: original.clone(),
            weightless: Vertices::default(),
            chains: BTreeSet::new(),
            running: BTreeMap::new(),
            terms: Vec::new(),
        };
        freed.drop_summands(sums, sums.families(), SummandKind::Untraced);
        let uses = merges::uses(&freed.graph, sums);
        for group in merges::groups(sums, &uses) {
            // A missing edge may cut a reduction in two, and each piece would get a running value.
            if group.iter().any(|&id| has_note_in_nest(original, id)) {
                freed.give_up(sums, &uses, &group);
                continue;
            }
            let budget = STEP_OPERATIONS * group.len() as u64;
            if let Err(error) = isl::attempt(budget, || freed.free(sums, &uses, &group)) {
                freed.give_up(sums, &uses, &group);
                let origin = original.family(group[0]).origins()[0];
                let message = format!("the running value of this free sum is left out: {error}");
                freed.graph.notes.push(Note { origin, message });
            }
        }
        for family in &mut freed.graph.families {
            family.operands.retain(|operand| !operand.edges.is_empty());
        }
        freed
    }

    /// Frees statements that may feed one another. It changes nothing if it fails.
    fn free(&mut self, sums: &Sums, uses: &merges::Uses, group: &[FamilyId]) -> Result<()> {
        let of_each = group
            .iter()
            .map(|&id| merges::of(&self.graph, id, &uses[&id]));
        let merges: Vec<Merge> = of_each.flatten_ok().try_collect()?;
        if merges.is_empty() {
            return Ok(());
        }
        let splits = split::group(&self.graph, sums, &merges)?;
        for family in splits.running {
            let id = self.append(family);
            self.running.insert(id, group.to_vec());
        }
        for family in splits.terms {
            let id = self.append(family);
            self.terms.push(id);
        }
        for (id, operands) in splits.operands {
            self.graph.families[id.0].operands = operands;
        }
        self.chains.extend(splits.chains);
        // These families are in no other group, so nothing is united and nothing can fail.
        self.weightless.extend(&splits.weightless)
    }

    fn append(&mut self, family: Family) -> FamilyId {
        self.graph.families.push(family);
        FamilyId(self.graph.families.len() - 1)
    }

    /// Without the edges that carry partial results, any order of the terms is a game.
    fn give_up(&mut self, sums: &Sums, uses: &merges::Uses, group: &[FamilyId]) {
        self.drop_summands(sums, group.iter().copied(), SummandKind::Accumulator);
        for &producer in group {
            for &Use {
                reader, operand, ..
            } in uses[&producer].iter().filter(|it| it.may_merge)
            {
                let edges = &mut self.graph.families[reader.0].operands[operand].edges;
                edges.retain(|edge| edge.producer != producer);
            }
        }
    }

    fn drop_summands(
        &mut self,
        sums: &Sums,
        families: impl Iterator<Item = FamilyId>,
        kind: SummandKind,
    ) {
        for id in families {
            for (at, operand) in self.graph.families[id.0].operands.iter_mut().enumerate() {
                if sums.kind(id, at) == Some(kind) {
                    operand.edges.clear();
                }
            }
        }
    }
}

fn has_note_in_nest(graph: &Graph, id: FamilyId) -> bool {
    let nest_at = |op| {
        graph
            .nests
            .iter()
            .rfind(|nest| nest.op <= op)
            .map(|it| it.op)
    };
    let own = graph.family(id).nest();
    own.is_some() && graph.notes.iter().any(|it| nest_at(it.origin.op) == own)
}
