//! Bounds from moments at which more values are live than fit in the cache.
//!
//! `docs/lemmas/hinge.md` has the lemmas and their proofs. `scout` finds leads in interval
//! arithmetic, `claim` proves them with isl, and `group` and `sequence` add up what may be added.

mod barrier;
mod chain;
pub(crate) mod claim;
mod crossing;
mod filter;
mod group;
mod lemma;
mod precedence;
pub(crate) mod relations;
mod route;
mod scout;
mod sequence;
mod sketch;
mod split;
mod survey;
mod walk;
pub(crate) mod words;

use std::collections::BTreeMap;
use std::rc::Rc;

use iolb_algebra::Point;
use iolb_poly::graph::FamilyId;
use itertools::Itertools;

use crate::hourglass;
use crate::part::Part;
use crate::search::Search;
use claim::Claims;
use group::Group;
use lemma::Hinges;
use sequence::Sequence;
use survey::Survey;
use walk::Lead;

/// A lead is followed if this many like it would fill the smallest cache.
const LEADS_PER_CACHE: f64 = 8.0;

/// The bounds from hinges, the hourglasses that they form, crossings and barriers. Many are
/// alternatives.
pub fn parts(search: &Search) -> Vec<Part> {
    let _span = tracing::info_span!("hinges").entered();
    let survey = Survey::new(search);
    let smallest_cache = search.guides.iter().map(|guide| guide.cache).min();
    let tight = Point {
        cache: smallest_cache.unwrap_or(1),
        ..search.guides[0].clone()
    };
    let reads = (search.graph.statements()).flat_map(|reader| scout::leads(&survey, reader));
    let mut found = Found::default();
    for leads in reads.sorted_by(|a, b| b[0].width.total_cmp(&a[0].width)) {
        for lead in leads {
            if found.follow(search, lead, &tight) {
                break;
            }
        }
    }
    let mut parts = found.hourglasses;
    let groups: Vec<Group> = found.groups.into_values().flatten().collect();
    let members = groups.iter().flat_map(|group| &group.members);
    let claimed = members.map(|member| member.claims.value).collect();
    parts.extend(crossing::parts(&survey, &claimed, &tight));
    parts.extend(barrier::parts(&survey, &tight));
    let divided = (groups.iter().tuple_windows())
        .filter_map(|(a, b)| search.attempt(a.hinge, || split::divide_values(search, a, b))?);
    let mut alone: Vec<Group> = groups.iter().cloned().chain(divided).collect();
    alone.extend(trimmed(search, &alone));
    let all = alone
        .into_iter()
        .map(|group| vec![group])
        .chain(sequences(search, &groups, &tight));
    parts.extend(all.filter_map(|all| search.attempt(all[0].hinge, || Hinges(all).into_part())));
    parts
}

#[derive(Default)]
struct Found {
    /// By the family of their hinges.
    groups: BTreeMap<FamilyId, Vec<Group>>,
    hourglasses: Vec<Part>,
}

impl Found {
    /// Whether the lead gave a bound.
    fn follow(&mut self, search: &Search, lead: Lead, guide: &Point) -> bool {
        let read = lead.late.links()[0].clone();
        let is_wide = lead.width * LEADS_PER_CACHE > guide.cache as f64;
        let is_update = lead.late.len() == 1 && read.is_step();
        if !is_wide && !is_update {
            return false;
        }
        tracing::debug!(
            lead.width,
            late = words::route(search.graph, &lead.late),
            wait = words::route(search.graph, &lead.wait),
            early = words::route(search.graph, &lead.early),
        );
        let Some(claims) = search.attempt(read.from, || Claims::prove(lead)).flatten() else {
            return false;
        };
        if is_update {
            self.hourglasses.extend(hourglass::parts(search, &claims));
        }
        let alike = self.groups.entry(claims.hinge).or_default();
        !is_wide || search.attempt(read.from, || Group::place(search, alike, claims)) == Some(true)
    }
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
        .unique_by(|&at| Rc::as_ptr(&groups[at].members[0].claims.late.links()[0]))
        .sorted()
        .map(|at| &groups[at])
}
