//! Bounds from the ends of reductions and recurrences, at which more values are live than fit in
//! the cache. `docs/lemmas/hinge.md` has the lemma and its proof.

mod lemma;
mod sequence;
mod split;

use std::collections::BTreeMap;
use std::rc::Rc;

use iolb_algebra::Point;
use iolb_poly::graph::FamilyId;
use itertools::Itertools;

use crate::claims::group::Group;
use crate::part::Part;
use crate::search::Search;
use lemma::Hinges;
use sequence::Sequence;

/// The bounds from groups of claims, alone and in sequences. Many are alternatives.
pub fn parts(search: &Search, groups: &[Group]) -> Vec<Part> {
    let tight = Point {
        cache: search.smallest_cache(),
        ..search.guides[0].clone()
    };
    let divided = (groups.iter().tuple_windows())
        .filter_map(|(a, b)| search.attempt(a.hinge, || split::divide_values(search, a, b))?);
    let mut alone: Vec<Group> = groups.iter().cloned().chain(divided).collect();
    alone.extend(trimmed(search, &alone));
    let alone = alone.into_iter().map(|group| vec![group]);
    let all = alone.chain(sequences(search, groups, &tight));
    let part = |all: Vec<Group>| search.attempt(all[0].hinge, || Hinges(all).into_part());
    all.filter_map(part).collect()
}

/// For each cache, the groups without their narrow hinges. With symbolic sizes that would add an
/// assumption which small sizes do not meet.
fn trimmed(search: &Search, groups: &[Group]) -> Vec<Group> {
    let is_constant = |group: &&Group| group.reloads().sizes().is_empty();
    let guides = search.guides.iter().unique_by(|guide| guide.cache);
    (groups.iter().filter(is_constant).cartesian_product(guides))
        .filter_map(|(group, guide)| {
            search.attempt(group.hinge, || group.trimmed(search, guide))?
        })
        .collect()
}

/// The sequences of several groups that claim the same values.
fn sequences(search: &Search, groups: &[Group], guide: &Point) -> Vec<Vec<Group>> {
    let mut all: Vec<Sequence> = Vec::new();
    let mut latest: BTreeMap<FamilyId, usize> = BTreeMap::new();
    for group in best_for_each_read(groups, guide) {
        search.attempt(group.hinge, || {
            let values = || group.members.iter().map(|member| member.claims.value);
            let at = match values().find_map(|value| latest.get(&value).copied()) {
                Some(at) if all[at].meets(group)? => at,
                _ => {
                    all.push(Sequence::default());
                    all.len() - 1
                }
            };
            if all[at].push(group)? {
                latest.extend(values().map(|value| (value, at)));
            }
            Ok(())
        });
    }
    let all = all.into_iter().map(|sequence| sequence.groups);
    all.filter(|groups| groups.len() > 1).collect()
}

/// Groups whose first members have the same late read are rivals, of which only one can count.
fn best_for_each_read<'a>(groups: &'a [Group], guide: &Point) -> impl Iterator<Item = &'a Group> {
    let worth = |at: &usize| groups[*at].reloads().approx(guide);
    (0..groups.len())
        .filter(|&at| groups[at].sharing.claims_per_reload() == 1)
        .sorted_by(|a, b| worth(b).total_cmp(&worth(a)))
        .unique_by(|&at| Rc::as_ptr(&groups[at].members[0].claims.routes.late.links()[0]))
        .sorted()
        .map(|at| &groups[at])
}
