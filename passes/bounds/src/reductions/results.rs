//! Which result each term of a reduction goes into.

use std::collections::BTreeMap;

use iolb_poly::graph::FamilyId;
use iolb_poly::isl::{Map, Result, Set};
use itertools::Itertools;

use super::merges::Merge;
use crate::relations::{below, difference};

/// Maps to the instances of several statements.
pub type Targets = BTreeMap<FamilyId, Map>;

/// For each statement, from its `instances` to those in which their reductions end. Where a result
/// is not found the maps are partial, which only costs edges.
pub fn find(
    instances: &BTreeMap<FamilyId, Set>,
    merges: &[Merge],
) -> Result<BTreeMap<FamilyId, Targets>> {
    let mut next: BTreeMap<_, _> = instances.keys().map(|&id| (id, Targets::new())).collect();
    for merge in merges {
        let targets = next.entry(merge.producer).or_default();
        add(targets, merge.reader, merge.map.reverse()?)?;
    }
    let mut results = BTreeMap::<FamilyId, Targets>::new();
    for (&id, own) in instances.iter().rev() {
        let ends = match return_to(id, &next)? {
            Some(step) => ends(own, &step)?,
            None => own.identity()?,
        };
        let (mut found, mut last) = (Targets::new(), ends.clone());
        for (reader, onward) in &next[&id] {
            last = last.subtract_range(&onward.domain()?)?;
            for (&end, rest) in results.get(reader).into_iter().flatten() {
                add(&mut found, end, ends.then(onward)?.then(rest)?)?;
            }
        }
        add(&mut found, id, last)?;
        results.insert(id, found);
    }
    Ok(results)
}

fn add(targets: &mut Targets, id: FamilyId, map: Map) -> Result<()> {
    if !map.is_empty()? {
        let all = match targets.get(&id) {
            Some(known) => known.union(&map)?,
            None => map,
        };
        targets.insert(id, all.coalesced()?);
    }
    Ok(())
}

/// From an instance to the next of the same statement in its reduction, directly or through the
/// statements before it in a loop's body.
fn return_to(id: FamilyId, next: &BTreeMap<FamilyId, Targets>) -> Result<Option<Map>> {
    let mut reached = next[&id].clone();
    for (earlier, onward) in next.range(..id) {
        let Some(so_far) = reached.remove(earlier) else {
            continue;
        };
        for (&reader, map) in onward {
            add(&mut reached, reader, so_far.then(map)?)?;
        }
    }
    Ok(reached.remove(&id))
}

/// From instances to the last that `step` leads to, by guessing and checking.
///
/// Lemma: let G ⊆ identity ∪ (`step` then G). The graph has no cycle, so each pair of G is a path.
fn ends(instances: &Set, step: &Map) -> Result<Map> {
    let (dims, last) = (instances.dims(), instances.subtract(&step.domain()?)?);
    let (stay, last) = (last.identity()?, last.coalesce()?);
    let level = along(step)?.intersect_domain(instances)?;
    let candidates = level.intersect_range(&last)?.coalesced()?;
    let is_path = |guess: &Map| guess.is_subset(&step.then(guess)?.union(&stay)?);
    if is_path(&candidates)? {
        return Ok(candidates);
    }
    let down = below(dims, &(0..dims).collect_vec(), true)?;
    let above = candidates.intersect(&down.reverse()?)?.lexmin()?;
    if !above.is_subset(&stay)? && is_path(&above)? {
        return above.coalesced();
    }
    let below = candidates.intersect(&down)?.lexmax()?;
    if is_path(&below)? { below } else { stay }.coalesced()
}

/// Relates the points that differ by a combination of steps.
fn along(step: &Map) -> Result<Map> {
    let dims = step.inputs();
    let zero = Set::universe(dims)?.identity()?.deltas()?;
    let directions = step.deltas()?.for_any_sizes()?.union(&zero)?;
    let span = directions.affine_hull()?.remove_locals()?;
    let gaps = (0..dims)
        .map(|axis| difference(dims, axis, 0))
        .collect_vec();
    Map::from_pairs(
        &span.apply(&Map::affine(2 * dims, &gaps)?.reverse()?)?,
        dims,
    )
}
