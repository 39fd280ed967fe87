//! The edges that carry partial results: a sum's value, read once, as a summand of a like sum.

use std::collections::{BTreeMap, BTreeSet};

use iolb_poly::graph::{FamilyId, Graph};
use iolb_poly::isl::{Map, Result, Set};

use super::summands::Sums;

/// An edge that leads to a sum.
pub struct Use {
    pub reader: FamilyId,
    pub operand: usize,
    pub may_merge: bool,
    map: Map,
}

/// For each sum, all the edges that lead to it.
pub type Uses = BTreeMap<FamilyId, Vec<Use>>;

/// The part of an edge that carries partial results. It is one-to-one, and not empty.
pub struct Merge {
    pub reader: FamilyId,
    pub operand: usize,
    pub producer: FamilyId,
    pub map: Map,
}

pub fn uses(graph: &Graph, sums: &Sums) -> Uses {
    let mut uses: Uses = sums.families().map(|id| (id, Vec::new())).collect();
    for reader in graph.statements() {
        for (operand, read) in graph.family(reader).operands.iter().enumerate() {
            for edge in &read.edges {
                if let Some(list) = uses.get_mut(&edge.producer) {
                    list.push(Use {
                        reader,
                        operand,
                        may_merge: sums.may_merge(reader, operand, edge.producer),
                        map: edge.map.clone(),
                    });
                }
            }
        }
    }
    uses
}

/// The sets of sums that merges may join, each in the order of the source.
pub fn groups(sums: &Sums, uses: &Uses) -> Vec<Vec<FamilyId>> {
    let mut neighbours = BTreeMap::<_, Vec<_>>::new();
    for producer in sums.families() {
        for used in uses[&producer].iter().filter(|it| it.may_merge) {
            neighbours.entry(producer).or_default().push(used.reader);
            neighbours.entry(used.reader).or_default().push(producer);
        }
    }
    let mut groups = Vec::new();
    while let Some(&first) = neighbours.keys().next() {
        let (mut group, mut pending) = (BTreeSet::new(), vec![first]);
        while let Some(id) = pending.pop() {
            group.insert(id);
            pending.extend(neighbours.remove(&id).into_iter().flatten());
        }
        groups.push(group.into_iter().collect());
    }
    groups
}

/// The merges of one producer.
pub fn of(graph: &Graph, producer: FamilyId, uses: &[Use]) -> Result<Vec<Merge>> {
    let mut merges = Vec::new();
    if uses.iter().all(|it| !it.may_merge) {
        return Ok(merges);
    }
    let observed = observed(graph.family(producer).domain.dims(), uses)?;
    for used in uses.iter().filter(|it| it.may_merge) {
        let map = match used.map.range()?.is_disjoint(&observed)? {
            true => used.map.clone(),
            false => used.map.subtract_range(&observed)?.coalesced()?,
        };
        if !map.is_empty()? {
            merges.push(Merge {
                reader: used.reader,
                operand: used.operand,
                producer,
                map,
            });
        }
    }
    Ok(merges)
}

/// The values that must exist as they are written: those that are read twice, or not as a summand.
fn observed(dims: usize, uses: &[Use]) -> Result<Set> {
    let (mut observed, mut summed) = (Set::empty(dims)?, Set::empty(dims)?);
    for used in uses {
        let values = used.map.range()?;
        if !used.may_merge {
            observed = observed.union(&values)?.coalesce()?;
            continue;
        }
        if !used.map.is_injective()? {
            let readers = used.map.reverse()?;
            observed = observed.union(&readers.subtract(&readers.lexmin()?)?.domain()?)?;
        }
        observed = observed.union(&summed.intersect(&values)?)?.coalesce()?;
        summed = summed.union(&values)?;
    }
    Ok(observed)
}
