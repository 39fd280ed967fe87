//! Takes the statements of free reductions apart into terms, running values and chains.

use std::collections::BTreeMap;

use iolb_poly::graph::{Edge, Family, FamilyId, Graph, Kind, Operand, Vertices};
use iolb_poly::isl::{Map, Result, Set};
use iolb_poly::sums::SummandKind;
use itertools::Itertools;

use super::merges::Merge;
use super::results;
use super::summands::Sums;

/// The changes for one group of sums.
#[derive(Default)]
pub struct Splits {
    /// New families, to be appended in this order: first the running values, then the terms.
    pub running: Vec<Family>,
    pub terms: Vec<Family>,
    /// What the statements read from now on.
    pub operands: Vec<(FamilyId, Vec<Operand>)>,
    /// Those of which every instance was taken apart.
    pub chains: Vec<FamilyId>,
    pub weightless: Vertices,
}

pub fn group(graph: &Graph, sums: &Sums, merges: &[Merge]) -> Result<Splits> {
    let (mut splits, instances) = (Splits::default(), instances(graph, merges)?);
    let results = results::find(&instances, merges)?;
    let mut ids = (graph.families.len()..).map(FamilyId);
    let mut running = BTreeMap::new();
    for (&id, targets) in &results {
        if let Some(ends) = targets.get(&id) {
            running.extend(ids.next().map(|new| (id, new)));
            let results = ends.range()?.coalesce()?;
            (splits.running).push(derived(graph.family(id), "sum", results, Vec::new()));
        }
    }
    for ((&id, free), terms) in instances.iter().zip(ids) {
        let family = graph.family(id);
        let (mut kept, mut of_terms) = divide(family, id, free, sums, merges)?;
        let sum = |(end, map): (&FamilyId, &Map)| Some(edge(*running.get(end)?, map.clone()));
        of_terms.push(Operand {
            text: "the running value".to_owned(),
            edges: results[&id].iter().filter_map(sum).collect(),
        });
        kept.push(Operand {
            text: "its term".to_owned(),
            edges: vec![edge(terms, free.identity()?)],
        });
        (splits.terms).push(derived(family, "term", free.clone(), of_terms));
        splits.operands.push((id, kept));
        splits
            .chains
            .extend(family.domain.is_subset(free)?.then_some(id));
        splits.weightless.insert(terms, free)?;
    }
    for merge in merges {
        (splits.weightless).insert(merge.producer, &merge.map.range()?)?;
    }
    Ok(splits)
}

fn edge(producer: FamilyId, map: Map) -> Edge {
    Edge { producer, map }
}

/// For each statement, the instances to take apart: those of the merges, and to keep the set simple,
/// all in their hull. An instance that nothing merges with is a reduction of one term.
fn instances(graph: &Graph, merges: &[Merge]) -> Result<BTreeMap<FamilyId, Set>> {
    let mut merging = Vertices::default();
    for merge in merges {
        merging.insert(merge.reader, &merge.map.domain()?)?;
        merging.insert(merge.producer, &merge.map.range()?)?;
    }
    let widened = |(id, set): (FamilyId, &Set)| {
        let (domain, hull) = (&graph.family(id).domain, set.affine_hull()?);
        Ok(match domain.is_subset(&hull)? {
            true => (id, domain.clone()),
            false => (id, domain.intersect(&hull)?),
        })
    };
    merging.iter().map(widened).collect()
}

/// The operands that a statement keeps, and those of its terms. The value from which a reduction
/// starts may be added at any time, so neither reads it.
fn divide(
    family: &Family,
    id: FamilyId,
    free: &Set,
    sums: &Sums,
    merges: &[Merge],
) -> Result<(Vec<Operand>, Vec<Operand>)> {
    let (mut kept, mut of_terms) = (Vec::new(), Vec::new());
    let is_whole = family.domain.is_subset(free)?;
    for (at, operand) in family.operands.iter().enumerate() {
        let own = (merges
            .iter()
            .filter(|it| (it.reader, it.operand) == (id, at)))
        .collect_vec();
        let is_running = sums.kind(id, at) == Some(SummandKind::Accumulator)
            || own.iter().any(|merge| merge.producer == id);
        let (mut stays, mut moves) = (Vec::new(), Vec::new());
        for Edge { producer, map } in &operand.edges {
            let (mut outside, mut inside) = match is_whole {
                true => (Map::empty(map.inputs(), map.outputs())?, map.clone()),
                false => (map.subtract_domain(free)?, map.intersect_domain(free)?),
            };
            if let Some(merge) = own.iter().find(|merge| merge.producer == *producer) {
                outside = outside.union(&merge.map)?;
                inside = if is_running {
                    inside
                } else {
                    inside.subtract(&merge.map)?
                };
            }
            if !outside.is_empty()? {
                stays.push(edge(*producer, outside));
            }
            if !is_running && !inside.is_empty()? {
                moves.push(edge(*producer, inside));
            }
        }
        let with = |edges| Operand {
            text: operand.text.clone(),
            edges,
        };
        kept.push(with(stays));
        of_terms.push(with(moves));
    }
    Ok((kept, of_terms))
}

fn derived(statement: &Family, suffix: &str, domain: Set, operands: Vec<Operand>) -> Family {
    Family {
        name: format!("{}_{suffix}", statement.name),
        kind: Kind::Statement {
            origins: statement.origins().to_vec(),
            nest: statement.nest(),
            writes: None,
            operations: 0,
        },
        domain,
        axes: statement.axes.clone(),
        operands,
    }
}
