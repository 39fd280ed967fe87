//! The stencil bound: whatever a game computes of one time level needs more than that of the level
//! before.
//!
//! [`shifted_read`], [`propose`] and [`simplex`] guess at a cycle of sweeps, and are not trusted.
//! [`cycle`], [`relays`] and [`interior`] check it, [`growth`] measures its shapes, [`coefficients`]
//! finds what else a level reads, and [`bound`] turns all that into a number of loads.

mod arguments;
mod bound;
mod coefficients;
mod cycle;
mod growth;
mod interior;
mod lemma;
mod node;
mod propose;
mod relays;
mod shifted_read;
mod simplex;
mod slices;

use std::collections::BTreeSet;
use std::rc::Rc;

use iolb_algebra::Point;
use iolb_poly::count::count;
use iolb_poly::graph::{FamilyId, Graph, Operand};
use iolb_poly::isl::Result;
use itertools::Itertools;

use self::arguments::Finder;
use self::node::{Axes, Node};
use self::shifted_read::{Reads, ShiftedRead};
use self::slices::Slices;
use crate::part::Part;
use crate::search::Search;
use crate::tuning::RARE_READ_SHARE;

/// The bounds of every time-stepped stencil in the graph.
pub fn parts(search: &Search) -> Vec<Part> {
    let _span = tracing::debug_span!("stencil").entered();
    let graph = search.graph;
    let nests = graph.statements().chunk_by(|&id| graph.family(id).nest());
    let mut parts = Vec::new();
    for (_, statements) in nests.into_iter().filter(|(nest, _)| nest.is_some()) {
        let all: BTreeSet<FamilyId> = statements.collect();
        let mut found = Vec::new();
        if let Some((first, alike)) = recurrent(graph, &all, |a, b| are_alike(graph, a, b)) {
            let finder = Finder::new(search, None);
            let as_written = search.attempt_many(first, alike.len(), || nest(&finder, &alike));
            found.extend(as_written.into_iter().flatten());
        }
        let is_deep = |id| graph.family(id).domain.dims() >= 2;
        if !found.iter().any(|part| part.lemma.replaces_partition())
            && let Some((first, deep)) = recurrent(graph, &all, |a, b| is_deep(a) && is_deep(b))
        {
            found.extend(unrolled(search, first, &deep).into_iter().flatten());
        }
        parts.extend(found);
    }
    parts
}

/// The bounds that appear once the short loops of some statements are unrolled.
fn unrolled(search: &Search, at: FamilyId, statements: &BTreeSet<FamilyId>) -> Option<Vec<Part>> {
    let slices = search.attempt_many(at, statements.len(), || {
        Slices::new(search.graph, statements)
    });
    let slices = Rc::new(slices??);
    let graph = slices.added_to(search.graph);
    let (_, alike) = recurrent(&graph, &slices.ids(), |a, b| are_alike(&graph, a, b))?;
    search.tally(at, alike.len(), || {
        let inner = Search::new(&graph, search.guides.clone());
        let parts = nest(&Finder::new(&inner, Some(Rc::clone(&slices))), &alike)?;
        let lift = |part| slices.lift(search.graph, part);
        parts.into_iter().map(lift).collect()
    })
}

/// Whether a shift could lead from one family to the other, and leave room for levels.
fn are_alike(graph: &Graph, a: FamilyId, b: FamilyId) -> bool {
    let dims = |id| graph.family(id).domain.dims();
    dims(a) >= 2 && dims(a) == dims(b)
}

/// The statements that may lie behind a cycle of the edges that `counts` accepts, after one that
/// reads two of them. Every cycle has an edge from a statement that is no earlier in the source.
fn recurrent(
    graph: &Graph,
    statements: &BTreeSet<FamilyId>,
    counts: impl Fn(FamilyId, FamilyId) -> bool,
) -> Option<(FamilyId, BTreeSet<FamilyId>)> {
    let mut kept = BTreeSet::new();
    for &id in statements {
        let may_recur = |producer: FamilyId| {
            (kept.contains(&producer) || (producer >= id && statements.contains(&producer)))
                && counts(id, producer)
        };
        if (graph.family(id).edges()).any(|edge| may_recur(edge.producer)) {
            kept.insert(id);
        }
    }
    let is_near = |operand: &&Operand| operand.edges.iter().any(|e| kept.contains(&e.producer));
    let reads_two = |&&id: &&FamilyId| graph.family(id).operands.iter().filter(is_near).count() > 1;
    Some((*kept.iter().find(reads_two)?, kept))
}

fn nest(finder: &Finder, statements: &BTreeSet<FamilyId>) -> Result<Vec<Part>> {
    let search = finder.search;
    let mut parts = coloured(finder, statements, Axes::default())?;
    if parts
        .iter()
        .all(|part| part.worth(&search.guides[0]) == 0.0)
    {
        let guesses = statements.iter();
        let guesses = guesses.map(|&id| Axes::of_chequerboard(search.graph, id));
        if let Some(axes) = guesses.flatten_ok().next().transpose()? {
            parts.extend(coloured(finder, statements, axes)?);
        }
    }
    Ok(parts)
}

/// The bounds of a nest whose statements are each cut in two by the parity of `axes`, if any.
fn coloured(finder: &Finder, statements: &BTreeSet<FamilyId>, axes: Axes) -> Result<Vec<Part>> {
    let (search, graph) = (finder.search, finder.search.graph);
    let mut reads = Reads::new();
    for node in statements.iter().flat_map(|&id| Node::all(id, axes)) {
        let is_near = |id| statements.contains(&id) && are_alike(graph, node.family, id);
        reads.insert(node, ShiftedRead::all(graph, node, is_near)?);
    }
    let cycles = propose::cycles(&reads, search.guides[0].cache);
    let guide = &search.guides[search.guides.len() - 1];
    let (mut parts, mut affordable) = (Vec::new(), None);
    for cycle in cycles {
        let share = cycle.growth.loads_per_point(guide.cache) / (2 * cycle.growth.rank) as f64;
        let found = finder.parts(cycle, &reads)?;
        if found.iter().all(|part| is_mostly_boundary(part, guide)) {
            affordable = Some(share.min(RARE_READ_SHARE));
        }
        parts.extend(found);
    }
    if let Some(share) = affordable
        && let Some(common) = without_rare_reads(graph, &reads, guide, share)?
    {
        for cycle in propose::cycles(&common, guide.cache) {
            parts.extend(finder.parts(cycle, &reads)?);
        }
    }
    Ok(parts)
}

fn is_mostly_boundary(part: &Part, guide: &Point) -> bool {
    2.0 * part.worth(guide) <= part.lemma.main_term().approx(guide).max(0.0)
}

/// The reads that miss at most `share` more of their statement than its best read does, unless all
/// do. The others wrap around a periodic boundary, or cross a short dimension.
fn without_rare_reads(
    graph: &Graph,
    all: &Reads,
    guide: &Point,
    share: f64,
) -> Result<Option<Reads>> {
    let mut common = Reads::new();
    for (&node, reads) in all {
        let served = |read: &Rc<ShiftedRead>| Ok(count(&read.defined(graph)?)?.approx(guide));
        let served: Vec<f64> = reads.iter().map(served).collect::<Result<_>>()?;
        let least = (1.0 - share) * served.iter().copied().fold(0.0, f64::max);
        let kept = reads.iter().zip(served).filter(|&(_, n)| n >= least);
        common.insert(node, kept.map(|(read, _)| Rc::clone(read)).collect());
    }
    Ok((common != *all).then_some(common))
}
