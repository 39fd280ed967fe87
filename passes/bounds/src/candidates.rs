//! Runs the rules, and skips the statements that cannot matter.

use std::collections::{BTreeMap, BTreeSet};

use iolb_algebra::Point;
use iolb_poly::graph::{FamilyId, Vertices};
use iolb_poly::model::OpId;
use itertools::Itertools;

use crate::claims;
use crate::links::graph::LinkGraph;
use crate::part::Part;
use crate::reuse::Bounded;
use crate::rules::partition::{self, Partitioner};
use crate::rules::{barrier, crossing, hinge, hourglass, stencil};
use crate::search::Search;
use crate::subgraph::{Instances, Subgraph};
use crate::tuning::NEGLIGIBLE;
use crate::widths::Widths;

/// Every part found so far. Any of them may be combined, if they charge different vertices.
pub struct Candidates<'a> {
    search: &'a Search<'a>,
    partitioner: Partitioner<'a>,
    /// What no part may charge.
    weightless: &'a Vertices,
    widths: &'a Widths,
    pub parts: Vec<Part>,
    pub bounded: Bounded,
    /// The statements with a partition bound that has not been recomputed yet.
    retries: BTreeSet<FamilyId>,
}

impl<'a> Candidates<'a> {
    pub fn new(search: &'a Search<'a>, weightless: &'a Vertices, widths: &'a Widths) -> Self {
        Self {
            search,
            partitioner: Partitioner::new(search),
            weightless,
            widths,
            parts: Vec::new(),
            bounded: Bounded::default(),
            retries: BTreeSet::new(),
        }
    }

    /// Runs the rules. The partition rule is tried on the statements of `instances`.
    pub fn find(&mut self, instances: &Instances, nests: &[Subgraph]) {
        let (search, candidates) = (self.search, self);
        let span = tracing::info_span!("hinges").entered();
        let links = LinkGraph::new(search);
        let claims = claims::prove(&links);
        // The rules share the budget of each nest, in this order.
        candidates.add(hourglass::parts(search, &claims.updates));
        candidates.add(crossing::parts(&links, &claims.groups));
        candidates.add(barrier::parts(&links));
        candidates.add(hinge::parts(search, &claims.groups));
        span.exit();
        candidates.add(stencil::parts(search));
        candidates.add(candidates.partitioner.fields(&links));
        candidates.add_partitions(instances, nests);
    }

    /// Adds a bound for what is left of a statement once `taken` may not be charged, at most once
    /// for each statement. Returns the indices of the new parts.
    pub fn add_remainder(&mut self, statement: FamilyId, taken: &Vertices) -> Vec<usize> {
        let first = self.parts.len();
        if self.retries.remove(&statement) {
            self.add(self.partitioner.statement(statement, taken).parts);
        }
        (first..self.parts.len()).collect()
    }

    /// Keeps the parts that prove something at some guide. One formula states them all, so their
    /// assumptions must hold together, and for every `S`.
    fn add(&mut self, parts: Vec<Part>) {
        let (search, guides) = (self.search, &self.search.guides);
        let charges_values = |part: &Part| {
            let is_disjoint = || part.charged.is_disjoint(self.weightless);
            let first = part.statements.first();
            first.and_then(|&at| search.tally(at, part.statements.len(), is_disjoint)) == Some(true)
        };
        let parts = parts.into_iter().filter(charges_values).collect_vec();
        self.bounded.record(&parts, guides);
        let parts = parts.into_iter().map(|part| part.with_widths(self.widths));
        self.parts.extend(parts.filter(|part| {
            guides.iter().any(|guide| part.worth(guide) > 0.0)
                && part.assumptions.facts().all(|fact| !fact.has_cache())
                && part.assumptions.holds_at(&guides[0])
        }));
    }

    fn add_partitions(&mut self, instances: &Instances, nests: &[Subgraph]) {
        let (graph, guides) = (self.search.graph, &self.search.guides);
        let stencils = self
            .parts
            .iter()
            .filter(|part| part.lemma.replaces_partition());
        let covered: BTreeSet<FamilyId> =
            stencils.flat_map(|part| part.statements.clone()).collect();
        let mut proved = Proved::new(self.search, nests);
        self.parts.iter().for_each(|part| proved.record(part));

        let weight = |id: &FamilyId| instances[id].approx(&guides[0]);
        let statements = instances.keys().filter(|id| !covered.contains(id));
        let mut all_found = Vec::new();
        for &statement in statements.sorted_by(|a, b| weight(b).total_cmp(&weight(a))) {
            let dims = graph.family(statement).domain.dims();
            let hope = |at: &Point| partition::at_best(dims, instances[&statement].approx(at), at);
            if !proved.would_gain(statement, hope) {
                continue;
            }
            let mut found = self.partitioner.statement(statement, self.weightless);
            let mut parts = std::mem::take(&mut found.parts);
            self.bounded.record(&parts, guides);
            let gains = |part: &Part| proved.would_gain(statement, |at| part.worth(at));
            let could_gain = |part: &Part| {
                let main_term = part.lemma.main_term();
                proved.would_gain(statement, |at| main_term.approx(at))
            };
            if parts.iter().any(could_gain) {
                all_found.push((statement, found));
            }
            parts.retain(gains);
            parts.iter().for_each(|part| proved.record(part));
            self.retries.insert(statement);
            self.add(parts);
        }
        all_found.sort_by_key(|&(statement, _)| statement);
        let all_found = all_found.into_iter().map(|(_, found)| found).collect_vec();
        self.add(self.partitioner.glued(&all_found));
    }
}

/// For each nest and guide, its inputs or its best part, whichever is more.
struct Proved<'a> {
    search: &'a Search<'a>,
    loads: BTreeMap<Option<OpId>, Vec<f64>>,
}

impl<'a> Proved<'a> {
    fn new(search: &'a Search<'a>, nests: &[Subgraph]) -> Self {
        let loads = nests.iter().map(|subgraph| {
            let inputs = subgraph.input_total();
            let at_guides = search.guides.iter().map(|guide| inputs.approx(guide));
            (subgraph.nest, at_guides.collect())
        });
        Self {
            search,
            loads: loads.collect(),
        }
    }

    fn record(&mut self, part: &Part) {
        if let Some(loads) = self.loads.get_mut(&part.nest(self.search.graph)) {
            for (loads, guide) in loads.iter_mut().zip(&self.search.guides) {
                *loads = loads.max(part.worth(guide));
            }
        }
    }

    /// Whether `more(guide)` loads for a statement would matter at some guide.
    fn would_gain(&self, statement: FamilyId, more: impl Fn(&Point) -> f64) -> bool {
        let loads = self.loads.get(&self.search.graph.family(statement).nest());
        let mut known = loads.into_iter().flatten().zip(&self.search.guides);
        known.any(|(loads, guide)| more(guide) > NEGLIGIBLE * loads.max(0.0))
    }
}
