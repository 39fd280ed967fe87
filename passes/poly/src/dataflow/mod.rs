//! From a program to its dataflow graph: exact value-based dataflow in canonical coordinates.
//!
//! One outermost loop at a time, `flow` finds the source of every read, `layout` chooses the
//! families and their coordinates, and `assemble` moves the flows there and has `simplify` reduce
//! them. Each phase has a budget, and what it cannot finish it leaves out with a note.

mod alignment;
mod assemble;
mod budget;
mod combination;
mod coordinates;
mod flow;
mod history;
mod labels;
mod layout;
mod notes;
mod provenance;
mod residues;
mod roll;
mod search;
mod simplify;

use std::collections::BTreeMap;
use std::ops::Range;

use itertools::Itertools;

use crate::graph::{Family, Graph};
use crate::isl::Error;
use crate::limits;
use crate::model::{OpId, Program};
use crate::steps::facts::Facts;
use crate::steps::form::{Conjunction, Form};
use crate::steps::{Code, Step, Steps};
use assemble::Assembly;
use budget::{Budgets, within};
use flow::Dataflow;
use notes::{Notes, nest_of};
#[doc(hidden)]
pub use provenance::{Provenance, Read};

/// The dataflow graph of a program, or a subgraph and notes on what is missing.
///
/// # Panics
/// Outside an [`isl::session`](crate::isl::session).
pub fn build(program: &Program) -> Graph {
    build_traced(program).0
}

/// [`build`], with the provenance of each family.
#[doc(hidden)]
pub fn build_traced(program: &Program) -> (Graph, Vec<Provenance>) {
    let _span = tracing::info_span!("dataflow").entered();
    within(limits::FUNCTION_OPERATIONS, || {
        let flat = Steps::with_counters(program);
        let mut notes = Notes::default();
        let (mut graph, provenance) = connect(program, &flat, &mut notes);
        graph.size_names = program.sizes.iter().map(|size| size.name.clone()).collect();
        graph.nests = flat.nests.iter().map(|nest| nest.origin).dedup().collect();
        graph.uncounted = flat.steps.iter().filter_map(uncounted).dedup().collect();
        graph.non_negative = flat.unrolled_spans.iter().map(Form::offset).collect();
        graph.notes = flat.notes;
        graph.notes.extend(notes.0.into_values());
        graph.notes.sort();
        graph.notes.dedup();
        (graph, provenance)
    })
}

fn connect(program: &Program, flat: &Steps<'_>, notes: &mut Notes) -> (Graph, Vec<Provenance>) {
    let steps = flat.steps.as_slice();
    let sane_sizes = sane_sizes(flat);
    let mut dataflow = Dataflow::new(program, steps);
    let mut assembly = Assembly::new(program, steps, &sane_sizes);
    let mut budgets = Budgets::default();
    let mut slowdowns = BTreeMap::new();
    for nest in nests(steps) {
        if nest.len() > limits::NEST_STATEMENTS || nest.end > limits::FUNCTION_STATEMENTS {
            let why = Error::Unsupported("there are more statements than the limit");
            let what = "what this statement and the rest of its nest read is left out";
            notes.add(&steps[nest.start], what, &why);
            dataflow.skip(nest.clone());
            assembly.add_without_edges(nest);
            continue;
        }
        let budget = budgets.next(&steps[nest.clone()]);
        if budget.slowdown > 1 {
            slowdowns.insert(nest_of(&steps[nest.start]), budget.slowdown);
        }
        within(budget.phase, || {
            dataflow.analyse(nest.clone(), budget.step, notes)
        });
        let layouts = within(budget.phase, || {
            layout::families(program, steps, nest, &sane_sizes, budget.step, notes)
        });
        within(budget.phase, || {
            assembly.add(layouts, &dataflow, budget.step, notes)
        });
    }
    let (graph, provenance) = assembly.finish();
    // The numbers of tiles and unrolling are gone from canonical coordinates.
    let slow = graph
        .families
        .iter()
        .filter(|family| slowdowns.contains_key(&family.nest()));
    let slow = slow
        .filter(|family| has_divisions(family))
        .map(Family::nest);
    let slowdowns = slow.map(|nest| (nest, slowdowns[&nest])).collect();
    (Graph { slowdowns, ..graph }, provenance)
}

fn has_divisions(family: &Family) -> bool {
    let edges = family.edges().map(|edge| edge.map.pairs());
    let mut sets = edges.chain([Ok(family.domain.clone())]);
    sets.any(|set| set.and_then(|set| set.most_locals()) != Ok(0))
}

/// The steps of each outermost loop, and the runs of steps between those.
fn nests(steps: &[Step<'_>]) -> Vec<Range<usize>> {
    let together = |a: &Step<'_>, b: &Step<'_>| a.common_depth(b) > 0 || a.depth() + b.depth() == 0;
    let mut ranges = Vec::new();
    let mut start = 0;
    for run in steps.chunk_by(together) {
        let most = match run[0].depth() {
            0 => limits::NEST_STATEMENTS,
            _ => run.len(),
        };
        for part in run.chunks(most) {
            ranges.push(start..start + part.len());
            start += part.len();
        }
    }
    ranges
}

fn uncounted(step: &Step<'_>) -> Option<Option<OpId>> {
    match step.code {
        Code::Skipped { is_loop } => Some(nest_of(step).or(is_loop.then_some(step.origin.op))),
        Code::Statement(_) | Code::Clobber => None,
    }
}

/// The sizes at which no unrolled loop has a negative length.
fn sane_sizes(flat: &Steps<'_>) -> Facts {
    let mut facts = Facts::default();
    for span in &flat.unrolled_spans {
        let condition = Conjunction {
            zero: Vec::new(),
            non_negative: vec![span.clone()],
        };
        // Without it, the copies of a statement stay apart.
        let _ = condition.to_set(0).and_then(|set| facts.add(set));
    }
    facts
}
