//! The hourglass bound, for hinges that follow one another and whose live values fit in the cache.
//!
//! `docs/lemmas/hourglass.md` has the lemma and its proof.

mod lemma;
mod slabs;

use iolb_algebra::Assumptions;
use iolb_poly::graph::{Edge, Operand, Vertices};
use iolb_poly::isl::Result;

use crate::claims::claim::Claims;
use crate::part::Part;
use crate::search::Search;
use lemma::Hourglass;
use slabs::Slabs;

/// The bounds for statements that update the values claimed by the hinges that they wait for.
pub fn parts(search: &Search, updates: &[Claims]) -> Vec<Part> {
    let applies = |claims: &&Claims| {
        // A line, a slab and a thread take one loop each.
        let is_deep = search.graph.family(claims.reader).domain.dims() >= 3;
        is_deep && claims.value == claims.reader && !claims.is_relayed()
    };
    let attempt = |claims: &Claims| search.attempt(claims.reader, || of_update(search, claims));
    let found = updates.iter().filter(applies).filter_map(attempt);
    found.flatten().collect()
}

fn of_update(search: &Search, claims: &Claims) -> Result<Vec<Part>> {
    let mut parts = Vec::new();
    let Some(slabs) = Slabs::new(claims)? else {
        return Ok(parts);
    };
    for operand in &search.graph.family(claims.reader).operands {
        for edge in &operand.edges {
            if edge.producer == claims.hinge || !is_shared_between_lines(claims, &slabs, edge)? {
                continue;
            }
            // With symbolic sizes, the formula for half of the slabs would fill a screen with floors.
            let half = match slabs.points.sizes()?.is_empty() {
                true => slabs.larger_half()?,
                false => None,
            };
            for slabs in std::iter::once(slabs.clone()).chain(half) {
                parts.push(part(search, claims, slabs, operand, edge)?);
            }
        }
    }
    Ok(parts)
}

/// Whether every point reads a value through `edge` that is on no thread, and no two points of one
/// line read the same. If those of different lines do not either, there is nothing to reload.
fn is_shared_between_lines(claims: &Claims, slabs: &Slabs, edge: &Edge) -> Result<bool> {
    let read = edge.map.intersect_domain(&slabs.points)?;
    if !slabs.points.is_subset(&read.domain()?)? || read.is_injective()? {
        return Ok(false);
    }
    if edge.producer == claims.reader {
        let threads = slabs.points.union(&slabs.points.apply(&claims.reads)?)?;
        if !read.range()?.is_disjoint(&threads)? {
            return Ok(false);
        }
    }
    let clashes = read
        .then(&read.reverse()?)?
        .intersect(&slabs.line_mates()?)?;
    clashes.is_subset(&slabs.points.identity()?)
}

fn part(
    search: &Search,
    claims: &Claims,
    slabs: Slabs,
    operand: &Operand,
    edge: &Edge,
) -> Result<Part> {
    let previous = slabs.points.apply(&claims.reads)?;
    let shared = slabs.points.apply(&edge.map)?;
    let mut assumptions = Assumptions::default();
    let mut count = |set| search.count(set, &mut assumptions);
    let (first, widths) = (previous.subtract(&slabs.points)?, slabs.common_widths()?);
    let lemma = Hourglass {
        volume: count(&slabs.points)?,
        width: count(&widths)?,
        sources: count(&first)? + count(&shared)?,
        shared: (operand.text.clone(), edge.producer),
        claims: claims.clone(),
        slabs,
    };
    let mut charged = Vertices::of(claims.reader, previous);
    charged.insert(edge.producer, &shared)?;
    Ok(Part::new(lemma, assumptions, charged, claims.statements()))
}
