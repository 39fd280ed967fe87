//! Divides the accesses to a block of structs among arrays that have no cell in common.

use std::collections::BTreeMap;

use itertools::Itertools;
use num_integer::Integer;

use super::Site;
use crate::shapes::Shape;
use crate::sizes::Sizes;
use crate::symbolic::{Condition, Facts, Poly};

/// One group for each member of a struct that has arrays in it, if every access stays in its member.
/// Offsets then count from the start of the member.
pub fn by_member<'a>(
    sites: Vec<Site<'a>>,
    shape: &Shape,
    shapes: &[Shape],
    facts: &mut Facts,
    sizes: &Sizes,
) -> Vec<Vec<Site<'a>>> {
    let Shape::Record { bytes, fields } = shape else {
        return vec![sites];
    };
    let starts = fields
        .iter()
        .map(|field| field.offset)
        .sorted()
        .dedup()
        .collect_vec();
    let has_array = fields
        .iter()
        .any(|field| matches!(shapes[field.shape], Shape::Array(_)));
    let is_one = |site: &Site| {
        starts.last() == Some(bytes)
            || site
                .access
                .pointer
                .offset
                .variable_terms()
                .all(|(_, factor)| factor.abs() < *bytes)
    };
    let members: Option<Vec<_>> = (has_array && sites.iter().all(is_one))
        .then(|| {
            sites
                .iter()
                .map(|site| member(site, &starts, sizes))
                .collect()
        })
        .flatten();
    let Some(members) = members else {
        return vec![sites];
    };
    let mut groups = BTreeMap::<i128, Vec<Site>>::new();
    for (site, (start, needed)) in sites.into_iter().zip(members) {
        facts.assume(&needed);
        site.access.pointer.offset = &site.access.pointer.offset - start;
        groups.entry(start).or_default().push(site);
    }
    groups.into_values().collect()
}

/// Where the member of an access starts, and what must hold for the access to end before the next.
fn member(site: &Site, starts: &[i128], sizes: &Sizes) -> Option<(i128, Condition)> {
    let (offset, facts) = (&site.access.pointer.offset, &site.facts);
    let index = starts
        .iter()
        .rposition(|&start| facts.proves(&(offset - start)))?;
    let room = starts
        .get(index + 1)
        .map_or_else(Poly::default, |&end| -offset + (end - site.ty.bytes()));
    if facts.proves(&room) {
        return Some((starts[index], Condition::constant(true)));
    }
    let choices = facts
        .sufficient_for(&room)
        .into_iter()
        .map(Condition::non_negative);
    let is_possible =
        |needed: &Condition| facts.simplify(needed).truth().is_none() && !sizes.contradict(needed);
    Some((starts[index], { choices }.find(is_possible)?))
}

/// One array if all accesses have one width. Otherwise one for each field of a struct that repeats,
/// and none if those overlap. Each comes with the bytes between its elements.
pub fn by_width(sites: Vec<Site>) -> Vec<(i128, Vec<Site>)> {
    if let Ok(bytes) = sites.iter().map(|site| site.ty.bytes()).all_equal_value() {
        return vec![(bytes, sites)];
    }
    let offsets = || sites.iter().map(|site| &site.access.pointer.offset);
    let factors = offsets().flat_map(|offset| offset.variable_terms().map(|(_, factor)| factor));
    let period = match factors.fold(0, |all, factor| factor.gcd(&all)) {
        0 => 1 << 62,
        period => period,
    };
    let mut groups = BTreeMap::<_, Vec<Site>>::new();
    for site in sites {
        let start = site
            .access
            .pointer
            .offset
            .coefficient(&[])
            .rem_euclid(period);
        groups
            .entry((start, start + site.ty.bytes()))
            .or_default()
            .push(site);
    }
    let are_apart = groups.keys().tuple_windows().all(|(a, b)| a.1 <= b.0)
        && groups.keys().all(|&(_, end)| end <= period);
    let groups = groups.into_values().filter(|_| are_apart);
    groups.map(|sites| (period, sites)).collect()
}
