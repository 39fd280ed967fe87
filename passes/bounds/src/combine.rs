//! Chooses which parts to add.
//!
//! A load loads one vertex, so bounds on the reloads of disjoint sets of vertices add up. So does
//! the number of inputs, because no part counts the first load of an input.

use std::collections::BTreeSet;

use iolb_algebra::{Formula, Point, ratio};
use iolb_poly::graph::{FamilyId, Vertices};
use itertools::Itertools;

use crate::cache::Cache;
use crate::candidates::Candidates;
use crate::part::Part;
use crate::search::Search;
use crate::tuning::NEGLIGIBLE;
use crate::widths::Widths;

/// For each guide, a sum of some of the parts `among`.
pub fn each(search: &Search, parts: &[Part], among: &[usize]) -> Vec<BTreeSet<usize>> {
    let sum = |guide| Sum::greedy(search, parts, among, guide).parts;
    search.guides.iter().map(sum).collect()
}

/// Like [`each`] for all the candidates, which may gain some for what the sums leave over.
pub fn with_remainders(search: &Search, candidates: &mut Candidates) -> Vec<BTreeSet<usize>> {
    let sum = |guide| {
        let all = (0..candidates.parts.len()).collect_vec();
        let mut sum = Sum::greedy(search, &candidates.parts, &all, guide);
        sum.add_remainders(search, candidates, guide);
        sum.parts
    };
    search.guides.iter().map(sum).collect()
}

/// If widths differ, the parts with about their worth in bits. They only serve to choose sums.
pub fn in_bits(parts: &[Part], widths: &Widths, cache: Option<Cache>) -> Option<Vec<Part>> {
    let weighed = |part: &Part| {
        let reloads = match cache {
            Some(Cache::Words(_)) => part.reloads.clone(),
            _ => {
                let share =
                    Formula::from(ratio(8 * i64::from(widths.word_bytes), part.bits.into()));
                let fit = Formula::max([(share * Formula::cache()).floor(), 1.into()]);
                let weighted = part.weighted_reloads(widths);
                weighted
                    .unwrap_or_else(|| part.lemma.reloads())
                    .at_cache(&fit)
            }
        };
        Part {
            reloads: reloads * Formula::from(i64::from(part.bits)),
            ..part.clone()
        }
    };
    (widths.distinct().len() > 1).then(|| parts.iter().map(weighed).collect())
}

/// Parts whose charged vertices are pairwise disjoint, for every value of the sizes.
#[derive(Default)]
struct Sum {
    /// Indices into the candidates.
    parts: BTreeSet<usize>,
    charged: Vertices,
    statements: BTreeSet<FamilyId>,
}

impl Sum {
    /// Takes the parts of `among` in order of their worth at `guide`, each if it fits. If that
    /// leaves much out, it also tries without the first.
    fn greedy(search: &Search, parts: &[Part], among: &[usize], guide: &Point) -> Self {
        let mut sum = Self::default();
        let left_out = sum.take(search, parts, among, guide);
        // One part that charges much can block several that are worth more together.
        let worth = |&at: &usize| parts[at].worth(guide);
        let by_worth = |a: &&usize, b: &&usize| worth(a).total_cmp(&worth(b));
        let Some(largest) = sum.parts.iter().max_by(by_worth) else {
            return sum;
        };
        if left_out.len() < 2 || left_out.iter().map(worth).sum::<f64>() <= worth(largest) {
            return sum;
        }
        let rest = among.iter().filter(|&at| at != largest).copied();
        let mut other = Self::default();
        other.take(search, parts, &rest.collect_vec(), guide);
        let total = |sum: &Self| sum.parts.iter().map(worth).sum::<f64>();
        match total(&other) > (1.0 + NEGLIGIBLE) * total(&sum) {
            true => other,
            false => sum,
        }
    }

    /// Bounds again each statement whose part did not fit, on the vertices that are left.
    fn add_remainders(&mut self, search: &Search, candidates: &mut Candidates, guide: &Point) {
        let left_out = candidates
            .parts
            .iter()
            .filter(|part| part.lemma.rule() == "partition" && part.worth(guide) > 0.0);
        let statements: BTreeSet<FamilyId> =
            left_out.flat_map(|part| part.statements.clone()).collect();
        for statement in statements {
            if !self.statements.contains(&statement) {
                let added = candidates.add_remainder(statement, &self.charged);
                self.take(search, &candidates.parts, &added, guide);
            }
        }
    }

    /// Returns the parts that did not fit.
    fn take(
        &mut self,
        search: &Search,
        parts: &[Part],
        among: &[usize],
        guide: &Point,
    ) -> Vec<usize> {
        let mut left_out = Vec::new();
        let worths = among.iter().map(|&at| (at, parts[at].worth(guide)));
        let worths = worths
            .filter(|&(_, worth)| worth > 0.0)
            .sorted_by(|a, b| b.1.total_cmp(&a.1));
        for (at, _) in worths {
            let part = &parts[at];
            let Some(&first) = part.statements.first() else {
                continue;
            };
            let fits = search.tally(first, part.statements.len(), || {
                // If this fails half way, `charged` is only larger than it need be.
                let fits = part.charged.is_disjoint(&self.charged)?;
                if fits {
                    self.charged.extend(&part.charged)?;
                }
                Ok(fits)
            });
            if fits == Some(true) {
                self.parts.insert(at);
                self.statements.extend(&part.statements);
            } else {
                left_out.push(at);
            }
        }
        left_out
    }
}
