//! Checks on the graph that routes witness their projections, and which witnesses add up.
//!
//! Label each vertex on the path of a point `x` with `φ(x)`. A role is a *witness* of multiplicity
//! `m` if no vertex gets more than `m` labels. Where a path reaches a point with the same `φ`, it
//! goes on along that point's path; any other end is a *source*. Two witnesses are *independent* if
//! no vertex has a label from both.
//!
//! Taking points out of a placement only takes labels away, so what is checked here stays true of
//! every subset. Sources can appear, so they are found last.

use std::collections::BTreeMap;
use std::rc::Rc;

use iolb_poly::graph::{Edge, FamilyId, Vertices};
use iolb_poly::isl::{Error, Map, Result, Set};
use itertools::Itertools;

use super::inequality::{Geometry, Inequality};
use super::placement::{Placement, Role};
use super::route::Route;
use crate::search::Search;
use crate::tuning::{CONFLICT_SHARE, LABEL_PIECES, MAX_MULTIPLICITY};

/// A placement whose roles are all witnesses.
pub struct Witnessed {
    pub placement: Placement,
    pub geometry: Geometry,
    /// Vertices taken out of the routes: each lies on the paths of one instance only, and has no label.
    pub relays: Option<Vec<Edge>>,
}

impl Witnessed {
    /// The roles whose witnesses an inequality needs, each after its number.
    pub fn roles_used_by(&self, inequality: &Inequality) -> impl Iterator<Item = (usize, &Role)> {
        let roles = self.placement.roles.iter().enumerate();
        roles.filter(|&(at, _)| inequality.uses(at))
    }
}

/// Checks every role, giving up a few points where that resolves a conflict, and drops the roles
/// that fail. Every point must have a path in every role.
pub fn check(search: &Search, mut placement: Placement) -> Result<Rc<Witnessed>> {
    let relays = take_relays(&mut placement)?;
    check_beside(search, placement, relays)
}

/// [`check`] for routes whose relays are taken out already.
pub fn check_beside(
    search: &Search,
    mut placement: Placement,
    relays: Option<Vec<Edge>>,
) -> Result<Rc<Witnessed>> {
    let sizes = placement.members.iter().map(|m| search.estimate(&m.points));
    let thin = CONFLICT_SHARE * sizes.sum::<Result<f64>>()?;
    let mut multiplicities = Vec::new();
    for role in std::mem::take(&mut placement.roles) {
        if let Some(multiplicity) = multiplicity(search, &mut placement, &role, thin)? {
            multiplicities.push(multiplicity);
            placement.roles.push(role);
        }
    }
    let geometry = Geometry {
        independent: independence(search, &mut placement, thin)?,
        dims: placement.dims(),
        kernels: placement.roles.iter().map(|r| r.kernel.clone()).collect(),
        multiplicities,
    };
    Ok(Rc::new(Witnessed {
        placement,
        geometry,
        relays,
    }))
}

/// The ends of a role's paths at which no path goes on.
pub fn sources(placement: &Placement, role: &Role) -> Result<Vertices> {
    let mut ends = labels(placement, role, |route| route.ends.iter().collect())?;
    if role.routes.iter().any(|route| route.is_chain) {
        let projection = role.projection()?;
        for (number, member) in placement.members.iter().enumerate() {
            if let Some(labels) = ends.get_mut(&(member.family, group(role, number))) {
                let own = member.pull_back(&projection, number)?;
                *labels = labels.subtract(&own.intersect_domain(&member.points)?)?;
            }
        }
    }
    let mut sources = Vertices::default();
    for ((family, _), labels) in ends {
        sources.insert(family, &labels.domain()?.coalesce()?)?;
    }
    Ok(sources)
}

/// Members whose paths may meet are in one group, and only their labels need comparing.
fn group(role: &Role, member: usize) -> usize {
    if role.is_apart { member } else { 0 }
}

/// From vertices to their labels, by family and group, for the chosen legs of a role's routes.
fn labels(
    placement: &Placement,
    role: &Role,
    legs: impl Fn(&Route) -> Vec<&Edge>,
) -> Result<BTreeMap<(FamilyId, usize), Map>> {
    let projection = role.projection()?;
    let mut labels = BTreeMap::new();
    for (number, (member, route)) in placement.members.iter().zip(&role.routes).enumerate() {
        let label = member
            .pull_back(&projection, number)?
            .intersect_domain(&member.points)?;
        for leg in legs(route) {
            let key = (leg.producer, group(role, number));
            unite(&mut labels, key, leg.map.reverse()?.then(&label)?)?;
        }
    }
    Ok(labels)
}

fn unite<K: Ord>(maps: &mut BTreeMap<K, Map>, key: K, map: Map) -> Result<()> {
    let united = match maps.get(&key) {
        Some(known) => known.union(&map)?.coalesce()?,
        None => map,
    };
    if united.piece_count() > LABEL_PIECES {
        return Err(Error::Unsupported(
            "the statements share values in too many ways",
        ));
    }
    maps.insert(key, united);
    Ok(())
}

/// The most labels that a vertex gets, or `None` if that is too many.
fn multiplicity(
    search: &Search,
    placement: &mut Placement,
    role: &Role,
    thin: f64,
) -> Result<Option<u32>> {
    let mut most = 1;
    // The main family goes first: the multiplicity that it needs costs nothing elsewhere.
    let main = role.routes[0].ends[0].producer;
    let by_family = labels(placement, role, |route| route.legs().collect())?;
    for ((family, _), mut labels) in by_family
        .into_iter()
        .sorted_by_key(|&((family, _), _)| family != main)
    {
        if let Some(count) = labels_of_a_division(role, &labels)? {
            most = most.max(count);
            continue;
        }
        let mut count = 1;
        while !labels.is_single_valued()? {
            labels = labels.subtract(&labels.lexmin()?)?.coalesce()?;
            let crowded = Vertices::of(family, labels.domain()?);
            let touching = placement.touching(role, &crowded)?;
            if count >= most && weight(search, &touching)? <= thin {
                placement.remove(&touching)?;
                break;
            }
            count += 1;
            if count > MAX_MULTIPLICITY {
                return Ok(None);
            }
        }
        most = most.max(count);
    }
    Ok(Some(most))
}

/// The size of a box that holds the labels of each vertex, if it is as small as the role's division
/// promises. Labels that differ by at most n − 1 on an axis take at most n values there.
fn labels_of_a_division(role: &Role, labels: &Map) -> Result<Option<u32>> {
    let promised = role.routes[0].repeats;
    if promised == 1 {
        return Ok(None);
    }
    let gaps = labels.reverse()?.then(labels)?.deltas()?;
    let mut size = Some(1_i64);
    for axis in 0..gaps.dims() {
        let values = (gaps.constant_range(axis)?).and_then(|(_, gap)| gap.checked_add(1));
        size = size.zip(values).and_then(|(size, n)| size.checked_mul(n));
    }
    let size = size.and_then(|size| u32::try_from(size).ok());
    Ok(size.filter(|size| (1..=promised).contains(size)))
}

fn independence(search: &Search, placement: &mut Placement, thin: f64) -> Result<Vec<Vec<bool>>> {
    let roles = placement.roles.clone();
    let mut vertices = placement.vertices_by_role()?;
    let mut independent = vec![vec![false; roles.len()]; roles.len()];
    for (a, b) in (0..roles.len()).tuple_combinations() {
        if roles[a].is_chain() && roles[b].is_chain() {
            continue;
        }
        let common = vertices[a].intersect(&vertices[b])?;
        if common.iter().next().is_some() {
            let of_a = placement.touching(&roles[a], &common)?;
            let of_b = placement.touching(&roles[b], &common)?;
            let (weight_a, weight_b) = (weight(search, &of_a)?, weight(search, &of_b)?);
            if weight_a.min(weight_b) > thin {
                continue;
            }
            let (role, points) = if weight_a <= weight_b {
                (a, of_a)
            } else {
                (b, of_b)
            };
            placement.remove(&points)?;
            vertices[role] = placement.vertices(&roles[role])?;
        }
        (independent[a][b], independent[b][a]) = (true, true);
    }
    Ok(independent)
}

fn weight(search: &Search, points: &[(usize, Set)]) -> Result<f64> {
    points.iter().map(|(_, set)| search.estimate(set)).sum()
}

/// Takes out the vertices inside broadcast routes, if routes share them and they are relays. A
/// product that is stored and then summed is one: both factors reach the sum through it.
fn take_relays(placement: &mut Placement) -> Result<Option<Vec<Edge>>> {
    let [member] = &placement.members[..] else {
        return Ok(None);
    };
    let mut stripped = placement.clone();
    let broadcasts = stripped.roles.iter_mut().filter(|role| !role.is_chain());
    let take = |role: &mut Role| std::mem::take(&mut Rc::make_mut(&mut role.routes[0]).through);
    let inner = broadcasts.flat_map(take).collect_vec();
    if inner.iter().map(|leg| leg.producer).all_unique() {
        return Ok(None);
    }
    let mut owners = BTreeMap::new();
    for Edge { producer, map } in inner {
        unite(&mut owners, producer, map.intersect_domain(&member.points)?)?;
    }
    for (&family, owner) in &owners {
        let relays = Vertices::of(family, owner.range()?);
        if !owner.is_injective()? {
            return Ok(None);
        }
        for role in &stripped.roles {
            if !stripped.vertices(role)?.is_disjoint(&relays)? {
                return Ok(None);
            }
        }
    }
    *placement = stripped;
    let relay = |(producer, map)| Edge { producer, map };
    Ok(Some(owners.into_iter().map(relay).collect()))
}
