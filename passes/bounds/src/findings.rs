//! What the rules find in one graph.

use std::collections::BTreeSet;

use iolb_poly::model::Origin;
use itertools::Itertools;

use crate::cache::Cache;
use crate::candidates::Candidates;
use crate::part::Part;
use crate::reductions::Freed;
use crate::search::Search;
use crate::subgraph::{self, Instances, Subgraph};
use crate::widths::Widths;
use crate::{combine, reuse};

/// For each guide, the indices of some parts that add up.
pub type Choices = Vec<BTreeSet<usize>>;

pub struct Findings {
    pub parts: Vec<Part>,
    /// Those of the whole function.
    pub sums: Choices,
    pub unused_reuse: Vec<Origin>,
    /// If widths differ, the parts with about their worth in bits.
    in_bits: Option<Vec<Part>>,
}

impl Findings {
    /// `search` is in the freed graph, and `written` has the instances of the graph as written.
    pub fn new(
        search: &Search,
        (freed, widths): (&Freed, &Widths),
        (written, nests): (&Instances, &[Subgraph]),
        cache: Option<Cache>,
    ) -> Self {
        let mut instances = subgraph::instances(search, freed.terms.iter().copied());
        let unsplit = written.iter().filter(|(id, _)| !freed.chains.contains(id));
        instances.extend(unsplit.map(|(&id, count)| (id, count.clone())));
        let mut candidates = Candidates::new(search, &freed.weightless, widths);
        candidates.find(&instances, nests);
        let unused_reuse = reuse::unused(search, &instances, nests, &candidates.bounded);
        let _span = tracing::info_span!("combination").entered();
        Self {
            sums: combine::with_remainders(search, &mut candidates),
            in_bits: combine::in_bits(&candidates.parts, widths, cache),
            parts: candidates.parts,
            unused_reuse,
        }
    }

    /// `sums`, and those of the parts `among` that are best in bits.
    pub fn with_sums_in_bits(&self, search: &Search, among: &[usize], sums: &Choices) -> Choices {
        let more = self
            .in_bits
            .iter()
            .flat_map(|parts| combine::each(search, parts, among));
        more.chain(sums.iter().cloned()).collect_vec()
    }
}
