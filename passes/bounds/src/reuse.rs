//! Statements that use their values many times over, though no rule applies to them.

use std::collections::BTreeSet;

use iolb_algebra::Point;
use iolb_poly::graph::{FamilyId, Operand};
use iolb_poly::model::Origin;
use itertools::Itertools;

use crate::search::Search;
use crate::subgraph::{Instances, Subgraph};
use crate::tuning::NOTABLE_REUSE;

/// In each nest whose inputs exceed the cache, the largest statement that combines several arrays,
/// if it runs far more often than the nest has inputs, and than any statement that is `bounded`.
pub fn unused(
    search: &Search,
    instances: &Instances,
    nests: &[Subgraph],
    bounded: &BTreeSet<FamilyId>,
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
        let explained = all.iter().filter(|id| bounded.contains(id)).map(runs);
        let enough = NOTABLE_REUSE * explained.fold(inputs, f64::max);
        let largest = (all.iter().filter(combines)).max_by(|a, b| runs(a).total_cmp(&runs(b)))?;
        let is_notable = inputs > guide.cache as f64 && runs(largest) > enough;
        (graph.family(*largest).origins().first().copied()).filter(|_| is_notable)
    };
    nests.iter().filter_map(in_nest).collect()
}
