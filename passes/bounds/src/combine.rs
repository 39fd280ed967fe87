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

/// Parts whose charged vertices are pairwise disjoint, for every value of the sizes.
#[derive(Default)]
pub struct Sum {
    /// Indices into the candidates.
    pub parts: BTreeSet<usize>,
    charged: Vertices,
    statements: BTreeSet<FamilyId>,
}

impl Sum {
    /// Takes the parts of `among` in order of their worth at `guide`, each if it fits.
    pub fn greedy(search: &Search, parts: &[Part], among: &[usize], guide: &Point) -> Self {
        let mut sum = Self::default();
        sum.take(search, parts, among, guide);
        sum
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

    fn take(&mut self, search: &Search, parts: &[Part], among: &[usize], guide: &Point) {
        let worths = among.iter().map(|&at| (at, parts[at].worth(guide)));
        let worths = worths
            .filter(|&(_, worth)| worth > 0.0)
            .sorted_by(|a, b| b.1.total_cmp(&a.1));
        for (at, _) in worths {
            let part = &parts[at];
            let Some(&first) = part.statements.first() else {
                continue;
            };
            let fits = search.attempt_many(first, part.statements.len(), || {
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
            }
        }
    }
}
