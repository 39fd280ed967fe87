//! How a loop ends, and so how it is read.

use itertools::Itertools;

use super::{Arrival, Value, Walker};
use crate::flow::LoopId;
use crate::ir::{BlockId, Op, Type, ValueId};
use crate::sizes::SizeKey;
use crate::symbolic::Poly;

pub struct Outline {
    pub header: BlockId,
    /// The block that ends in the test, and where it leads.
    pub test: BlockId,
    pub stay: BlockId,
    pub exit: BlockId,
    pub end: End,
    /// Whether the head does the work and the tail none, as in `do … while`.
    pub tests_last: bool,
}

pub enum End {
    /// The condition of the one exit.
    Test(ValueId),
    /// So many iterations are known to take no exit.
    After(Poly),
}

impl Walker<'_, '_> {
    pub(super) fn run_loop(&mut self, id: LoopId, phis: Vec<Value>) -> Arrival {
        let (blocks, found, outline) = (
            &self.function.blocks,
            &self.flow.loops[id],
            self.outline(id),
        );
        self.at = blocks[outline
            .as_ref()
            .map_or(found.header, |outline| outline.test)]
        .at;
        self.obstacles.clear();
        let counted = |outline| self.attempt(|walker| walker.counted_loop(outline, phis.clone()));
        if let Some(arrival) = outline.as_ref().and_then(counted) {
            return arrival;
        }
        let why = match (found.exits.len(), outline) {
            _ if self.given_iterations(id, phis).is_some() => {
                "the last iteration of this loop may end anywhere"
            }
            (0, _) => "this loop has no end",
            (1, None) => "this loop does not test for its end in every iteration",
            (1, _) => {
                "the iterations of this loop cannot be counted from the sizes and the outer counters"
            }
            _ => "this loop can end at several places, as by `break`, `return` or `goto`",
        };
        self.unknown_loop(id, why)
    }

    /// Reads all iterations but the last of a loop around others, such as a solver's, if the user says
    /// how many there are.
    fn given_iterations(&mut self, id: LoopId, phis: Vec<Value>) -> Option<Arrival> {
        let (flow, found) = (self.flow, &self.flow.loops[id]);
        let &[latch] = &found.latches[..] else {
            return None;
        };
        let has_inner = found
            .blocks
            .iter()
            .any(|&block| flow.innermost[block] != Some(id));
        (self.loops == 0
            && self.obstacles.is_empty()
            && has_inner
            && flow.innermost[latch] == Some(id))
        .then_some(())?;
        let size = self.known.sizes.id(
            SizeKey::Iterations(found.header),
            "iterations",
            Type::INDEX,
            true,
        );
        self.known.sizes[size].is_parameter = true;
        if self.known.sizes[size].given.is_none() {
            self.obstacles = vec![size];
            self.known.sizes[size].is_obstacle = true;
            return None;
        }
        let outline = Outline {
            header: found.header,
            test: latch,
            stay: found.header,
            exit: found.header,
            end: End::After(self.known.sizes.poly(size) - 1),
            tests_last: false,
        };
        self.flow = self.confined;
        let arrival = self.attempt(|walker| walker.counted_loop(&outline, phis));
        self.flow = flow;
        arrival
    }

    fn outline(&self, id: LoopId) -> Option<Outline> {
        let (function, flow, found) = (self.function, self.flow, &self.flow.loops[id]);
        let (&[(test, exit)], &[latch]) = (&found.exits[..], &found.latches[..]) else {
            return None;
        };
        let stay = flow.successors[test]
            .iter()
            .copied()
            .filter(|&to| to != exit)
            .exactly_one()
            .ok()?;
        let (tail, head): (Vec<BlockId>, Vec<BlockId>) = found
            .blocks
            .iter()
            .partition(|&&block| block != test && flow.dominates(test, block));
        let only_counts = |&block: &BlockId| {
            let is_bookkeeping =
                |op: &Op| matches!(op, Op::Arithmetic("addi" | "subi") | Op::Offset { .. });
            flow.innermost[block] == Some(id)
                && function
                    .instructions(block)
                    .all(|value| is_bookkeeping(&value.op))
        };
        let works = |&block: &BlockId| {
            flow.innermost[block] != Some(id)
                || function
                    .instructions(block)
                    .any(|value| value.has_effect() || value.op == Op::Arithmetic("addf"))
        };
        (flow.innermost[test] == Some(id) && flow.dominates(test, latch)).then_some(Outline {
            header: found.header,
            test,
            stay,
            exit,
            end: End::Test(function.blocks[test].condition?),
            tests_last: tail.iter().all(only_counts) && (tail.is_empty() || head.iter().any(works)),
        })
    }
}
