//! Chooses which parts to add.
//!
//! A load loads one vertex, so bounds on the reloads of disjoint sets of vertices add up. So does
//! the number of inputs, because no part counts the first load of an input.

use std::collections::BTreeSet;

use iolb_algebra::Point;
use iolb_poly::graph::{FamilyId, Vertices};
use itertools::Itertools;

use crate::candidates::Candidates;
use crate::part::Part;
use crate::search::Search;
use crate::tuning::NEGLIGIBLE;

/// Parts whose charged vertices are pairwise disjoint, for every value of the sizes.
#[derive(Default)]
pub struct Sum {
    /// Indices into the candidates.
    pub parts: BTreeSet<usize>,
    charged: Vertices,
    statements: BTreeSet<FamilyId>,
}

impl Sum {
    /// Takes the parts of `among` in order of their worth at `guide`, each if it fits. If that
    /// leaves much out, it also tries without the first.
    pub fn greedy(search: &Search, parts: &[Part], among: &[usize], guide: &Point) -> Self {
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
    pub fn add_remainders(&mut self, search: &Search, candidates: &mut Candidates, guide: &Point) {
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
