//! Routes into the chains of other statements, for fields that are updated together and so share
//! the cache.

use std::rc::Rc;

use iolb_algebra::Subspace;
use iolb_poly::graph::{Edge, FamilyId};
use iolb_poly::isl::{Affine, Map, Result};
use itertools::Itertools;

use super::kernels::kernel_of;
use super::route::Route;
use crate::links::graph::LinkGraph;
use crate::links::route::{Link, LinkKind};

/// How many fields a statement reads, itself among them, if they run in different directions.
pub fn count(links: &LinkGraph, family: FamilyId) -> usize {
    let own = step(links, family).into_iter();
    let steps = own.chain(entries(links, family).filter_map(|link| step(links, link.to)));
    let shifts = steps.map(|step| &step.shift).collect_vec();
    match shifts.iter().all_equal() {
        true => 0,
        false => shifts.len(),
    }
}

/// For each other field, the route that enters its chain and follows that to its start.
pub fn routes(links: &LinkGraph, family: FamilyId) -> Result<Vec<Rc<Route>>> {
    let routes = entries(links, family).map(|entry| route(links, entry));
    routes.flatten_ok().map_ok(Rc::new).collect()
}

/// The first step of a statement along a direct chain.
fn step<'a>(links: &'a LinkGraph, family: FamilyId) -> Option<&'a Rc<Link>> {
    let first = &links.cycles(family).first()?.links()[0];
    first.is_step().then_some(first)
}

/// A shifted read of each other statement of the nest that reads itself.
fn entries<'a>(links: &'a LinkGraph, family: FamilyId) -> impl Iterator<Item = &'a Rc<Link>> {
    let nest = |id| links.search.graph.family(id).nest();
    let shifted = links.exits(family).filter(|link| link.shift.is_some());
    let near = shifted.filter(move |link| nest(link.to) == nest(family));
    let chained = near.filter(|link| links.reads(link.to).iter().any(|it| it.is_step()));
    let largest_first = chained.sorted_by(|a, b| a.larger_first(b));
    largest_first.unique_by(|link| link.to)
}

/// The chain's `earlier` has each vertex itself. If steps never leave it, it has the whole path.
fn route(links: &LinkGraph, entry: &Link) -> Result<Option<Route>> {
    let chain = links.chains(entry.to).first().filter(|it| it.is_direct);
    let shift = step(links, entry.to).and_then(|step| step.shift.as_ref());
    let (Some(chain), Some(shift), LinkKind::Read { operand }) = (chain, shift, &entry.kind) else {
        return Ok(None);
    };
    let earlier = &chain.earlier.map;
    if !earlier.then(&chain.step)?.is_subset(earlier)? {
        return Ok(None);
    }
    let across = Subspace::kernel(shift.len(), [shift])?;
    let across = across.basis().iter().cloned().map(Affine::linear);
    let line = (entry.map).then(&Map::affine(shift.len(), &across.collect_vec())?)?;
    let leg = |map: &Map| -> Result<Edge> {
        Ok(Edge {
            producer: entry.to,
            map: entry.map.then(map)?.coalesced()?,
        })
    };
    let operands = &links.search.graph.family(entry.from).operands;
    Ok(Some(Route {
        operands: vec![operands[*operand].text.clone()],
        through: Vec::new(),
        along: Some(leg(earlier)?),
        ends: vec![leg(&chain.start.map)?],
        kernels: vec![kernel_of(&line)?.0],
        repeats: 1,
        is_chain: false,
    }))
}
