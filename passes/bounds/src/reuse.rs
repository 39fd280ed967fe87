//! Statements that use their values many times over, though no rule applies to them.

use std::collections::BTreeMap;

use iolb_algebra::Point;
use iolb_poly::graph::{FamilyId, Operand};
use iolb_poly::model::Origin;
use itertools::Itertools;

use crate::part::Part;
use crate::search::Search;
use crate::subgraph::{Instances, Subgraph};
use crate::tuning::NOTABLE_REUSE;

/// For the statements that some lemma applies to, 0 if it proves something at a guide, and otherwise
/// the least that it subtracts with any cache.
#[derive(Default)]
pub struct Bounded(BTreeMap<FamilyId, f64>);

impl Bounded {
    pub fn record(&mut self, parts: &[Part], guides: &[Point]) {
        let tiny = Point {
            cache: 1,
            ..guides[0].clone()
        };
        for part in parts {
            let lost = match guides.iter().any(|guide| part.worth(guide) > 0.0) {
                true => 0.0,
                false => (part.main_term() - &part.reloads).approx(&tiny),
            };
            for &id in &part.statements {
                let least = self.0.entry(id).or_insert(lost);
                *least = least.min(lost);
            }
        }
    }
}

/// In each nest whose inputs exceed the cache, the largest statement that combines several arrays,
/// if it runs far more often than the nest has inputs, and than any statement that is `bounded`.
pub fn unused(
    search: &Search,
    instances: &Instances,
    nests: &[Subgraph],
    bounded: &Bounded,
) -> Vec<Origin> {
    let (graph, guides) = (search.graph, &search.guides);
    let guide = &Point {
        cache: guides[guides.len() - 1].cache,
        ..guides[0].clone()
    };
    let runs = |id: &FamilyId| instances[id].approx(guide);
    let is_array = |operand: &&Operand| operand.edges.iter().any(|edge| edge.map.outputs() > 0);
    let combines = |id: &&FamilyId| graph.family(**id).operands.iter().filter(is_array).count() > 1;
    let by_nest = (instances.keys().copied()).into_group_map_by(|&id| graph.family(id).nest());
    let in_nest = |nest: &Subgraph| {
        let (all, inputs) = (by_nest.get(&nest.nest)?, nest.input_total().approx(guide));
        // A lemma that subtracts far more than the inputs may prove nothing where much is true.
        let is_bounded = |id: &&FamilyId| {
            (bounded.0.get(id)).is_some_and(|&lost| lost <= NOTABLE_REUSE * inputs)
        };
        let explained = all.iter().filter(is_bounded).map(runs);
        let enough = NOTABLE_REUSE * explained.fold(inputs, f64::max);
        let largest = (all.iter().filter(combines)).max_by(|a, b| runs(a).total_cmp(&runs(b)))?;
        let is_notable = inputs > guide.cache as f64 && runs(largest) > enough;
        (graph.family(*largest).origins().first().copied()).filter(|_| is_notable)
    };
    nests.iter().filter_map(in_nest).collect()
}
