//! Claims: pairs of a hinge and a value that is live at it. The rules build on them.
//!
//! `docs/lemmas/hinge.md` defines them. [`proposals`] guesses at them in interval arithmetic,
//! [`claim`] proves them with isl, and [`group`] gathers those that may be added.

pub mod claim;
mod filter;
pub mod group;
mod hinges;
mod place;
pub mod precedence;
mod proposals;

use std::collections::BTreeMap;

use itertools::Itertools;

use crate::links::graph::LinkGraph;
use claim::Claims;
use group::Group;

pub struct Proved {
    /// Claims that might not fit in the smallest cache, in the order of their hinges' families.
    pub groups: Vec<Group>,
    /// Claims of any width whose late reader is the next step of the value's own statement.
    pub updates: Vec<Claims>,
}

/// For each read, the widest first, proves the first of its proposals that holds.
pub fn prove(links: &LinkGraph) -> Proved {
    let (search, graph) = (links.search, links.search.graph);
    let (mut groups, mut updates) = (BTreeMap::new(), Vec::new());
    let reads = graph
        .statements()
        .flat_map(|id| proposals::for_reads(links, id));
    for proposals in reads.sorted_by(|a, b| b[0].width.total_cmp(&a[0].width)) {
        for proposal in proposals {
            let read = &proposal.late.links()[0];
            let (reader, is_update) = (read.from, proposal.late.len() == 1 && read.is_step());
            let is_wide = search.may_exceed_cache(proposal.width);
            if !is_wide && !is_update {
                continue;
            }
            tracing::debug!(
                proposal.width,
                late = proposal.late.text(graph),
                wait = proposal.wait.text(graph),
                early = proposal.early.text(graph),
                again = proposal.again.as_ref().map(|route| route.text(graph)),
            );
            let Some(Some(claims)) = search.attempt(reader, || Claims::prove(proposal)) else {
                continue;
            };
            updates.extend(is_update.then(|| claims.clone()));
            let alike = groups.entry(claims.hinge).or_default();
            let place = || Group::place(search, alike, claims);
            if !is_wide || search.attempt(reader, place) == Some(true) {
                break;
            }
        }
    }
    let groups = groups.into_values().flatten().collect();
    Proved { groups, updates }
}
