//! Bounds from the moment at which two recurrences that run in opposite directions meet.

mod disjoint_paths;
mod lemma;
mod opposite_chains;

use std::collections::BTreeSet;

use itertools::Itertools;

use crate::claims::group::Group;
use crate::links::graph::LinkGraph;
use crate::part::Part;
use disjoint_paths::ProvedRungs;
use lemma::Crossing;

/// The bounds from crossings that might not fit in the smallest cache. Forks on values that
/// `groups` claim are left to the hinges.
pub fn parts(links: &LinkGraph, groups: &[Group]) -> Vec<Part> {
    let members = groups.iter().flat_map(|group| &group.members);
    let claimed: BTreeSet<_> = members.map(|member| member.claims.value).collect();
    let search = links.search;
    let found = (opposite_chains::find(links).into_iter())
        .filter(|rungs| search.may_exceed_cache(rungs.length))
        .filter(|rungs| rungs.is_join || !claimed.contains(&rungs.middle))
        .sorted_by_key(|rungs| (rungs.ends(), !rungs.is_join));
    let mut parts = Vec::new();
    for ((family, _), alike) in &found.chunk_by(opposite_chains::Rungs::ends) {
        let prove = |rungs| search.attempt(family, || ProvedRungs::prove(links, rungs))?;
        let sets = alike.filter_map(prove).collect_vec();
        let together = search.attempt(family, || Crossing::together(search, &sets));
        parts.extend(together.flatten());
        let alone = |proved| search.attempt(family, || Crossing::alone(search, proved));
        parts.extend(sets.iter().filter_map(alone));
    }
    parts
}
