//! The stencil bound: whatever a game computes of one time level needs more than that of the level
//! before.
//!
//! [`shifted_read`] and [`propose`] guess at a cycle of sweeps, and are not trusted. [`cycle`] and
//! [`interior`] check it, [`growth`] measures its shapes, [`coefficients`] finds what else a level
//! reads, and [`bound`] turns all that into a number of loads.

mod bound;
mod coefficients;
mod cycle;
mod growth;
mod interior;
mod lemma;
mod node;
mod propose;
mod shifted_read;

use std::collections::BTreeSet;
use std::rc::Rc;

use iolb_algebra::Point;
use iolb_poly::count::count;
use iolb_poly::graph::{FamilyId, Graph, Operand};
use iolb_poly::isl::Result;
use itertools::Itertools;

use self::bound::{Argument, Stencil};
use self::coefficients::Coefficients;
use self::cycle::Cycle;
use self::interior::Interior;
use self::node::{Axes, Node};
use self::propose::Reads;
use self::shifted_read::ShiftedRead;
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
        let statements = recurrent(graph, statements.collect());
        let is_near = |operand: &&Operand| {
            let mut edges = operand.edges.iter();
            edges.any(|edge| statements.contains(&edge.producer))
        };
        let reads_two =
            |&&id: &&FamilyId| graph.family(id).operands.iter().filter(is_near).count() >= 2;
        if let Some(&first) = statements.iter().find(reads_two) {
            let found = search.attempt_many(first, statements.len(), || nest(search, &statements));
            parts.extend(found.into_iter().flatten());
        }
    }
    parts
}

/// Whether a shift could lead from one family to the other, and leave room for levels.
fn are_alike(graph: &Graph, a: FamilyId, b: FamilyId) -> bool {
    let dims = |id| graph.family(id).domain.dims();
    dims(a) >= 2 && dims(a) == dims(b)
}

/// Drops the statements that plainly lie behind no cycle of shifts. Every such cycle has an edge
/// from a statement that is no earlier in the source.
fn recurrent(graph: &Graph, statements: BTreeSet<FamilyId>) -> BTreeSet<FamilyId> {
    let mut kept = BTreeSet::new();
    for &id in &statements {
        let may_recur = |producer: FamilyId| {
            (kept.contains(&producer) || (producer >= id && statements.contains(&producer)))
                && are_alike(graph, id, producer)
        };
        if (graph.family(id).edges()).any(|edge| may_recur(edge.producer)) {
            kept.insert(id);
        }
    }
    kept
}

fn nest(search: &Search, statements: &BTreeSet<FamilyId>) -> Result<Vec<Part>> {
    let mut parts = coloured(search, statements, Axes::default())?;
    if parts
        .iter()
        .all(|part| part.worth(&search.guides[0]) == 0.0)
    {
        let guesses = statements.iter();
        let guesses = guesses.map(|&id| Axes::of_chequerboard(search.graph, id));
        if let Some(axes) = guesses.flatten_ok().next().transpose()? {
            parts.extend(coloured(search, statements, axes)?);
        }
    }
    Ok(parts)
}

/// The bounds of a nest whose statements are each cut in two by the parity of `axes`, if any.
fn coloured(search: &Search, statements: &BTreeSet<FamilyId>, axes: Axes) -> Result<Vec<Part>> {
    let graph = search.graph;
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
        let found = best(search, arguments(search, cycle, &reads)?);
        if found.iter().all(|part| is_mostly_boundary(part, guide)) {
            affordable = Some(share.min(RARE_READ_SHARE));
        }
        parts.extend(found);
    }
    if let Some(share) = affordable
        && let Some(common) = without_rare_reads(graph, &reads, guide, share)?
    {
        for cycle in propose::cycles(&common, guide.cache) {
            parts.extend(best(search, arguments(search, cycle, &reads)?));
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

/// Whether the levels have all dimensions but one, and every operand is shifted. Then the partition
/// rule has only chains to follow, and proves less with them.
fn is_plain(graph: &Graph, cycle: &Cycle, reads: &Reads) -> bool {
    cycle.growth.rank + 1 == cycle.within.ambient()
        && cycle.statements().into_iter().all(|id| {
            let own = Node::all(id, cycle.sweeps[0].node.axes).flat_map(|node| &reads[&node]);
            let shifted: BTreeSet<usize> = own.map(|read| read.operand).collect();
            let mut operands = graph.family(id).operands.iter().enumerate();
            operands.all(|(at, operand)| operand.edges.is_empty() || shifted.contains(&at))
        })
}

/// A part for each argument that applies, starting with the best for a large cache.
fn arguments(search: &Search, cycle: Cycle, reads: &Reads) -> Result<Vec<Part>> {
    let is_plain = is_plain(search.graph, &cycle, reads);
    let interior = Interior::new(search, cycle)?;
    let (coefficients, arguments) = match interior.cycle.growth.rank as i64 {
        1 => (None, vec![Argument::Queue]),
        rank => (
            Coefficients::find(search, &interior)?,
            vec![
                Argument::InputsAndOutputs { stretch: rank },
                Argument::InputsAndOutputs { stretch: 1 },
                Argument::Inputs { stretch: rank },
                Argument::Inputs { stretch: 1 },
            ],
        ),
    };
    let (interior, mut parts) = (Rc::new(interior), Vec::new());
    for coefficients in coefficients.into_iter().chain([Coefficients::default()]) {
        let mut assumptions = interior.assumptions.clone();
        assumptions.extend(&coefficients.assumptions);
        let mut charged = interior.charged.clone();
        charged.extend(&coefficients.vertices)?;
        let coefficients = Rc::new(coefficients);
        parts.extend(arguments.iter().map(|&argument| {
            let lemma = Stencil {
                interior: Rc::clone(&interior),
                coefficients: Rc::clone(&coefficients),
                argument,
                is_plain,
            };
            let statements = interior.cycle.statements();
            Part::new(lemma, assumptions.clone(), charged.clone(), statements)
        }));
    }
    Ok(parts)
}

/// The first part, and each that is clearly the best at some guide.
fn best(search: &Search, all: Vec<Part>) -> Vec<Part> {
    let mut parts = all.iter().take(1).cloned().collect_vec();
    for guide in &search.guides {
        let worths = all.iter().map(|part| (part, part.worth(guide)));
        let best = worths.min_by(|a, b| b.1.total_cmp(&a.1));
        let better = best.filter(|(part, _)| part.improves_on(&parts, guide));
        parts.extend(better.map(|(part, _)| part.clone()));
    }
    parts
}
