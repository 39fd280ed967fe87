//! The counts of one analysis, each with the width of what it counts.

use std::collections::BTreeSet;

use iolb_algebra::{Assumptions, BigInt, Formula};
use iolb_poly::dataflow::Provenance;
use iolb_poly::graph::Kind;
use iolb_poly::isl;
use iolb_poly::kernel::SideTables;
use iolb_poly::model::{OpId, Program};
use itertools::Itertools;

use super::{Amount, Outputs, Setting, spills};
use crate::cache::Cache;
use crate::part::Part;
use crate::search::Search;
use crate::subgraph::Subgraph;
use crate::tuning::STEP_OPERATIONS;
use crate::widths::Widths;

#[derive(Clone, Debug)]
pub struct Tally {
    /// The widths that occur.
    widths: Vec<u32>,
    inputs: Vec<Values>,
    outputs: Vec<Values>,
    parts: Vec<Reloads>,
    /// Each lists parts that charge different vertices.
    sums: Vec<Vec<usize>>,
}

/// At least so many values of at least this width.
#[derive(Clone, Debug)]
struct Values {
    count: Formula,
    bits: u32,
    assumptions: Assumptions,
}

/// A part, in terms of a cache of `S` values of its width.
#[derive(Clone, Debug)]
struct Reloads {
    values: Values,
    /// Where wider values count as several, if that proves more.
    weighted: Option<Formula>,
    /// If it only charges computed values, the most readers that one has.
    readers: Option<u32>,
    /// Whether none of those values is an output.
    is_hidden: bool,
}

/// All that it takes to make tallies.
pub struct Scales<'a> {
    pub program: &'a Program,
    pub tables: &'a SideTables,
    pub provenance: &'a [Provenance],
    pub search: &'a Search<'a>,
    pub widths: &'a Widths,
    pub outputs: Outputs,
}

impl Scales<'_> {
    pub fn tally(&self, subgraph: &Subgraph, parts: &[Part], sums: &[BTreeSet<usize>]) -> Tally {
        let inputs = self.inputs(subgraph);
        let mut all_bits = self.widths.distinct();
        all_bits.extend(inputs.iter().map(|values| values.bits));
        let used = sums
            .iter()
            .flatten()
            .copied()
            .sorted()
            .dedup()
            .collect_vec();
        let renumber =
            |sum: &BTreeSet<usize>| sum.iter().flat_map(|at| used.binary_search(at)).collect();
        Tally {
            widths: all_bits,
            inputs,
            outputs: self.outputs(subgraph.nest),
            parts: (used
                .iter()
                .map(|&at| self.reloads(&parts[at], subgraph.nest)))
            .collect(),
            sums: sums.iter().unique().map(renumber).collect(),
        }
    }

    /// A function first finds an input in its own buffer. A nest may be handed a narrower copy.
    fn inputs(&self, subgraph: &Subgraph) -> Vec<Values> {
        let bits = |id| match (subgraph.nest, &self.search.graph.family(id).kind) {
            (None, &Kind::Input(buffer)) => self.tables.bits(self.program, buffer),
            _ => self.widths.of(id),
        };
        let by_width = (subgraph.inputs.iter()).map(|(id, count)| (bits(*id), count));
        let values = |(bits, counts): (u32, Vec<&Formula>)| Values {
            count: counts.into_iter().sum(),
            bits,
            assumptions: subgraph.assumptions.clone(),
        };
        by_width.into_group_map().into_iter().map(values).collect()
    }

    fn outputs(&self, nest: Option<OpId>) -> Vec<Values> {
        let counted = self.outputs.of(nest).filter_map(|(buffer, cells)| {
            let mut assumptions = Assumptions::default();
            let count = || self.search.count(cells, &mut assumptions);
            Some(Values {
                count: isl::attempt(STEP_OPERATIONS, count).ok()?,
                bits: self.tables.bits(self.program, buffer),
                assumptions,
            })
        });
        counted.collect()
    }

    fn reloads(&self, part: &Part, nest: Option<OpId>) -> Reloads {
        let readers = || spills::most_readers(self.search, &part.charged, nest);
        let is_hidden = |(id, _): (iolb_poly::graph::FamilyId, _)| {
            let written = self.provenance.get(id.0).map(|it| &it.written);
            written.is_some_and(|all| !all.iter().any(|&buffer| self.outputs.may_show(buffer)))
        };
        Reloads {
            values: Values {
                count: part.lemma.reloads(),
                bits: part.bits,
                assumptions: part.assumptions.clone(),
            },
            weighted: part.weighted_reloads(self.widths),
            readers: isl::attempt(STEP_OPERATIONS, readers).ok().flatten(),
            is_hidden: nest.is_none() && part.charged.iter().all(is_hidden),
        }
    }
}

impl Tally {
    pub(super) fn loaded(&self, setting: &Setting) -> Amount {
        // Where every value takes one word, the formulas say all.
        let word = 8 * setting.word_bytes;
        if setting.least_bits == word && self.widths.iter().all(|&bits| bits == word) {
            return Amount::default();
        }
        let inputs = self.inputs.iter().map(|values| values.at(setting, 1));
        let reloads = self
            .parts
            .iter()
            .map(|part| part.loaded(setting))
            .collect_vec();
        inputs.chain([self.best_sum(&reloads)]).sum()
    }

    /// A value that is reloaded may be an output too, and then one store serves both.
    pub(super) fn stored(&self, setting: &Setting) -> Amount {
        let outputs = self.outputs.iter().map(|values| values.at(setting, 1));
        let spills = self
            .parts
            .iter()
            .map(|part| part.stored(setting))
            .collect_vec();
        let hidden = self.parts.iter().zip(&spills).map(|(part, spills)| {
            Some(spills.clone())
                .filter(|_| part.is_hidden)
                .unwrap_or_default()
        });
        let apart: Amount = outputs.chain([self.best_sum(&hidden.collect_vec())]).sum();
        apart.max(self.best_sum(&spills))
    }

    fn best_sum(&self, of_parts: &[Amount]) -> Amount {
        let total = |sum: &Vec<usize>| sum.iter().map(|&at| of_parts[at].clone()).sum();
        self.sums
            .iter()
            .map(total)
            .fold(Amount::default(), Amount::max)
    }
}

impl Values {
    fn at(&self, setting: &Setting, cache: i64) -> Amount {
        Amount::of(self.value_of(&self.count, setting, cache), self.bits)
    }

    /// 0 where the formula is negative or does not apply.
    fn value_of(&self, formula: &Formula, setting: &Setting, cache: i64) -> BigInt {
        let point = setting.point(cache);
        let facts = self.assumptions.facts().flat_map(|fact| fact.sizes());
        let mut sizes = facts.chain(formula.sizes());
        let applies = sizes.all(|size| setting.given.get(size.0).is_some_and(Option::is_some))
            && self.assumptions.holds_at(&point);
        let value = applies.then(|| formula.ceil_at(&point)).flatten();
        value.unwrap_or_default().max(BigInt::default())
    }
}

impl Reloads {
    fn loaded(&self, setting: &Setting) -> Amount {
        let Some(cache) = setting.cache else {
            return Amount::default();
        };
        let (values, fit) = (
            &self.values,
            cache.values(self.values.bits, setting.word_bytes),
        );
        let mut amount = values.at(setting, fit);
        // In a cache that is given in words, a wide value takes no more room than another.
        if let (Some(weighted), Cache::Bytes(_)) = (&self.weighted, cache) {
            amount.bits = (values.value_of(weighted, setting, fit) * values.bits).max(amount.bits);
        }
        amount
    }

    fn stored(&self, setting: &Setting) -> Amount {
        let Some((cache, readers)) = setting.cache.zip(self.readers) else {
            return Amount::default();
        };
        let reloads = self
            .values
            .at(setting, cache.values(self.values.bits, setting.word_bytes));
        Amount::of((reloads.values + readers - 1) / readers, self.values.bits)
    }
}
