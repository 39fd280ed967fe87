//! Quick reasons why a statement cannot be a late reader. They need no work from isl.

use std::rc::Rc;

use iolb_poly::graph::FamilyId;

use super::route::Link;
use super::survey::Survey;
use super::walk::LONGEST_RELAY;
use crate::candidates::NEGLIGIBLE;

/// Past this many readers, a family is taken to have two that read the same values.
const MOST_READERS: usize = 16;

/// The edges through which a statement might read values that were live at a hinge.
pub fn promising_reads(survey: &Survey, reader: FamilyId) -> Vec<Rc<Link>> {
    let upstream = survey.upstream(reader);
    if !upstream
        .iter()
        .chain([&reader])
        .any(|&at| turns(survey, at))
    {
        return Vec::new();
    }
    let is_on_cycle = upstream.contains(&reader);
    let is_promising = |link: &&Rc<Link>| {
        (is_on_cycle && !link.is_one_to_one()) || draws_on_shared(survey, link, LONGEST_RELAY)
    };
    let reads = survey.reads(reader).iter();
    let most = reads
        .clone()
        .map(|link| link.sketch.volume())
        .fold(0.0, f64::max);
    let common = reads.filter(|link| link.sketch.volume() > NEGLIGIBLE * most);
    common.filter(is_promising).cloned().collect()
}

/// Whether a statement reads a computed value other than by a translation. Where nothing does, as in
/// a stencil, all paths between a value and its reader are short.
fn turns(survey: &Survey, family: FamilyId) -> bool {
    let graph = survey.search.graph;
    let reads_statement =
        |at| (graph.family(at).edges()).any(|e| !graph.family(e.producer).is_input());
    (survey.reads(family).iter()).any(|link| link.shift().is_none() && reads_statement(link.to))
}

/// Whether another edge reads values of this one, or of one at most `relay` edges behind it.
fn draws_on_shared(survey: &Survey, link: &Rc<Link>, relay: usize) -> bool {
    let Some(values) = link.sketch.range().filter(|values| !values.is_point()) else {
        return false;
    };
    let readers = &survey.search.readers[link.to.0];
    let mut others = (readers.iter().flat_map(|&reader| survey.reads(reader)))
        .filter(|other| other.to == link.to && !Rc::ptr_eq(other, link));
    let overlaps =
        |other: &Rc<Link>| (other.sketch.range()).is_some_and(|r| r.overlap(&values) > 1.0);
    let mut behind = survey.exits(link.to).filter(|_| relay > 0);
    readers.len() > MOST_READERS
        || others.any(overlaps)
        || behind.any(|next| next.is_one_to_one() && draws_on_shared(survey, next, relay - 1))
}
