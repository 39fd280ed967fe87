//! Quick reasons why a statement cannot be a late reader. They need no work from isl.

use std::rc::Rc;

use iolb_poly::graph::FamilyId;

use crate::links::graph::LinkGraph;
use crate::links::route::Link;
use crate::tuning::{COMPARED_READERS, LONGEST_RELAY, NEGLIGIBLE};

/// The edges through which a statement might read values that were live at a hinge.
pub fn promising_reads(links: &LinkGraph, reader: FamilyId) -> Vec<Rc<Link>> {
    let upstream = links.upstream(reader);
    if !upstream.iter().chain([&reader]).any(|&at| turns(links, at)) {
        return Vec::new();
    }
    let is_on_cycle = upstream.contains(&reader);
    let is_promising = |link: &&Rc<Link>| {
        (is_on_cycle && (!link.is_one_to_one() || relays_reread(links, link)))
            || draws_on_shared(links, link, LONGEST_RELAY)
    };
    let reads = links.reads(reader).iter();
    let most = reads
        .clone()
        .map(|link| link.approx.volume())
        .fold(0.0, f64::max);
    let common = reads.filter(|link| link.approx.volume() > NEGLIGIBLE * most);
    common.filter(is_promising).cloned().collect()
}

/// Whether an edge leads to a term of a sum that is computed apart, from values that are read again.
fn relays_reread(links: &LinkGraph, link: &Link) -> bool {
    let is_reread = |next: &Rc<Link>| !next.is_one_to_one() && next.map.outputs() > 0;
    link.shift.is_some() && links.cycles(link.to).is_empty() && links.exits(link.to).any(is_reread)
}

/// Whether a statement reads a computed value other than by a translation. Where nothing does, as in
/// a stencil, all paths between a value and its reader are short.
fn turns(links: &LinkGraph, family: FamilyId) -> bool {
    let graph = links.search.graph;
    let reads_statement =
        |at| (graph.family(at).edges()).any(|e| !graph.family(e.producer).is_input());
    (links.reads(family).iter()).any(|link| link.shift.is_none() && reads_statement(link.to))
}

/// Whether another edge reads values of this one, or of one at most `relay` edges behind it.
fn draws_on_shared(links: &LinkGraph, link: &Rc<Link>, relay: usize) -> bool {
    let Some(values) = link.approx.range().filter(|values| !values.is_point()) else {
        return false;
    };
    let readers = &links.search.readers[link.to.0];
    let mut others = (readers.iter().flat_map(|&reader| links.reads(reader)))
        .filter(|other| other.to == link.to && !Rc::ptr_eq(other, link));
    let overlaps =
        |other: &Rc<Link>| (other.approx.range()).is_some_and(|r| r.overlap(&values) > 1.0);
    let mut behind = links.exits(link.to).filter(|_| relay > 0);
    readers.len() > COMPARED_READERS
        || others.any(overlaps)
        || behind.any(|next| next.is_one_to_one() && draws_on_shared(links, next, relay - 1))
}
