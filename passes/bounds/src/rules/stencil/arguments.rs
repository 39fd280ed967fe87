//! From a cycle to its parts, by each argument that applies.

use std::collections::BTreeSet;
use std::rc::Rc;

use iolb_poly::graph::Graph;
use iolb_poly::isl::Result;
use itertools::Itertools;

use super::bound::{Argument, Stencil};
use super::coefficients::Coefficients;
use super::cycle::Cycle;
use super::interior::Interior;
use super::node::Node;
use super::shifted_read::Reads;
use super::slices::Slices;
use crate::part::Part;
use crate::search::Search;

/// A search in a graph, which may have slices among its families.
pub struct Finder<'a> {
    pub search: &'a Search<'a>,
    slices: Option<Rc<Slices>>,
}

impl<'a> Finder<'a> {
    pub fn new(search: &'a Search<'a>, slices: Option<Rc<Slices>>) -> Self {
        Self { search, slices }
    }

    /// The best part for a large cache, and the best at each guide.
    pub fn parts(&self, cycle: Cycle, reads: &Reads) -> Result<Vec<Part>> {
        let search = self.search;
        let is_plain = self.slices.is_none() && is_plain(search.graph, &cycle, reads);
        let arguments = arguments(&cycle);
        let interior = Interior::new(search, cycle)?;
        let coefficients = match arguments[..] {
            [Argument::Queue] => None,
            _ => Coefficients::find(search, &interior)?,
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
                    slices: self.slices.clone(),
                };
                let statements = interior.cycle.statements();
                Part::new(lemma, assumptions.clone(), charged.clone(), statements)
            }));
        }
        Ok(best(search, parts))
    }
}

/// The arguments that apply, starting with the best for a large cache. Only one allows partial sums.
fn arguments(cycle: &Cycle) -> Vec<Argument> {
    let stretches = [cycle.growth.rank as i64, 1].into_iter().dedup();
    let inputs = (stretches.clone()).map(|stretch| Argument::Inputs { stretch });
    let both = stretches.map(|stretch| Argument::InputsAndOutputs { stretch });
    match cycle.growth.rank {
        _ if cycle.is_summed() => inputs.collect(),
        1 => vec![Argument::Queue],
        _ => both.chain(inputs).collect(),
    }
}

/// Whether the levels have all dimensions but one, and every operand is shifted. Then the partition
/// rule has only chains to follow, and proves less with them.
fn is_plain(graph: &Graph, cycle: &Cycle, reads: &Reads) -> bool {
    !cycle.is_summed()
        && cycle.growth.rank + 1 == cycle.within.ambient()
        && cycle.statements().into_iter().all(|id| {
            let own = Node::all(id, cycle.sweeps[0].node.axes).flat_map(|node| &reads[&node]);
            let shifted: BTreeSet<usize> = own.map(|read| read.operand).collect();
            let mut operands = graph.family(id).operands.iter().enumerate();
            operands.all(|(at, operand)| operand.edges.is_empty() || shifted.contains(&at))
        })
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
