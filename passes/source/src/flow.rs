//! The loops of a function or of a region in it, and where its branches meet again.

use std::collections::BTreeSet;

use crate::ir::{BlockId, Function};

pub type LoopId = usize;

#[derive(Clone)]
pub struct Flow {
    pub entry: BlockId,
    pub exit: BlockId,
    /// The blocks, each before those that it leads to other than by a back edge.
    pub order: Vec<BlockId>,
    /// Without the edges that lead only to an abort.
    pub successors: Vec<Vec<BlockId>>,
    pub predecessors: Vec<Vec<BlockId>>,
    /// Outer loops come first.
    pub loops: Vec<Loop>,
    pub innermost: Vec<Option<LoopId>>,
    /// Whether some cycle can be entered at two places, and so is no loop.
    pub is_irreducible: bool,
    /// Whether no other block uses what a block defines.
    pub is_self_contained: Vec<bool>,
    position: Vec<usize>,
    dominator: Vec<BlockId>,
}

#[derive(Clone)]
pub struct Loop {
    pub header: BlockId,
    pub blocks: BTreeSet<BlockId>,
    pub latches: Vec<BlockId>,
    /// The edges that leave it.
    pub exits: Vec<(BlockId, BlockId)>,
}

pub fn reverse_postorder(
    entry: usize,
    count: usize,
    successors: impl Fn(usize) -> Vec<usize>,
) -> Vec<usize> {
    let (mut order, mut seen) = (Vec::new(), vec![false; count]);
    let mut stack = vec![(entry, successors(entry))];
    seen[entry] = true;
    while let Some((block, pending)) = stack.last_mut() {
        match pending.pop() {
            Some(next) if std::mem::replace(&mut seen[next], true) => {}
            Some(next) => stack.push((next, successors(next))),
            None => {
                order.push(*block);
                stack.pop();
            }
        }
    }
    order.reverse();
    order
}

impl Flow {
    pub fn new(function: &Function, entry: BlockId, exit: BlockId) -> Self {
        let (count, successors) = (function.blocks.len(), without_aborts(function, exit));
        let mut order = reverse_postorder(entry, count, |block| successors[block].clone());
        order.retain(|&block| block != exit);
        order.push(exit);
        let mut position = vec![usize::MAX; count];
        let mut predecessors = vec![Vec::new(); count];
        for (at, &block) in order.iter().enumerate() {
            position[block] = at;
            successors[block]
                .iter()
                .for_each(|&to| predecessors[to].push(block));
        }
        let mut flow = Self {
            entry,
            exit,
            order,
            successors,
            predecessors,
            loops: Vec::new(),
            innermost: vec![None; count],
            is_irreducible: false,
            is_self_contained: self_contained(function),
            position,
            dominator: vec![entry; count],
        };
        flow.find_dominators();
        flow.find_loops();
        flow
    }

    /// Back edges change no dominator of a reducible graph, so one pass is enough.
    fn find_dominators(&mut self) {
        for &block in &self.order[1..] {
            let earlier = self.predecessors[block].iter().copied();
            let earlier = earlier.filter(|&from| self.position[from] < self.position[block]);
            let common = earlier.reduce(|mut a, mut b| {
                while a != b {
                    let later = if self.position[a] > self.position[b] {
                        &mut a
                    } else {
                        &mut b
                    };
                    *later = self.dominator[*later];
                }
                a
            });
            self.dominator[block] = common.unwrap_or(self.entry);
        }
    }

    pub fn dominates(&self, above: BlockId, mut below: BlockId) -> bool {
        while self.position[below] > self.position[above] {
            below = self.dominator[below];
        }
        below == above
    }

    fn find_loops(&mut self) {
        for header in self.order.clone() {
            let mut latches = self.predecessors[header].clone();
            latches.retain(|&from| self.position[from] >= self.position[header]);
            if latches.iter().any(|&latch| !self.dominates(header, latch)) {
                self.is_irreducible = true;
            } else if !latches.is_empty() {
                self.add_loop(header, latches);
            }
        }
    }

    fn add_loop(&mut self, header: BlockId, latches: Vec<BlockId>) {
        let (mut blocks, mut pending) = (BTreeSet::from([header]), latches.clone());
        while let Some(block) = pending.pop() {
            if blocks.insert(block) {
                pending.extend(&self.predecessors[block]);
            }
        }
        let mut exits = Vec::new();
        for &block in &blocks {
            self.innermost[block] = Some(self.loops.len());
            let outside = self.successors[block]
                .iter()
                .filter(|to| !blocks.contains(to));
            exits.extend(outside.map(|&to| (block, to)));
        }
        self.loops.push(Loop {
            header,
            blocks,
            latches,
            exits,
        });
    }

    pub fn contains(&self, block: BlockId) -> bool {
        self.position[block] != usize::MAX && block != self.exit
    }

    pub fn loop_at(&self, header: BlockId) -> Option<LoopId> {
        self.innermost[header].filter(|&id| self.loops[id].header == header)
    }

    /// Where control goes after a loop. One that never ends leads to the exit.
    pub fn targets(&self, id: LoopId) -> Vec<BlockId> {
        let targets: BTreeSet<BlockId> = self.loops[id].exits.iter().map(|&(_, to)| to).collect();
        match targets.is_empty() {
            true => vec![self.exit],
            false => targets.into_iter().collect(),
        }
    }

    /// The first block that all paths from `starts` pass. No path may leave the loop that they are in.
    pub fn join(&self, starts: &[BlockId]) -> BlockId {
        let mut front: BTreeSet<usize> = starts.iter().map(|&block| self.position[block]).collect();
        while let Some(first) = front.pop_first() {
            let block = self.order[first];
            if front.is_empty() {
                return block;
            }
            let next = match self.loop_at(block) {
                Some(id) => self.targets(id),
                None => self.successors[block].clone(),
            };
            let next = next.iter().map(|&to| self.position[to]);
            front.extend(next.filter(|&at| at > first));
        }
        self.exit
    }

    /// The flow within iterations of outermost loops that go on to another iteration.
    pub fn without_outer_exits(&self) -> Self {
        let is_outermost = |found: &&Loop| {
            self.loops
                .iter()
                .filter(|other| other.blocks.contains(&found.header))
                .count()
                == 1
        };
        let exits: BTreeSet<_> = self
            .loops
            .iter()
            .filter(is_outermost)
            .flat_map(|found| &found.exits)
            .collect();
        let mut flow = self.clone();
        for &&(from, to) in &exits {
            flow.successors[from].retain(|&other| other != to);
        }
        flow.loops
            .iter_mut()
            .for_each(|found| found.exits.retain(|edge| !exits.contains(edge)));
        flow
    }

    pub fn leads_to_a_loop(&self, start: BlockId) -> bool {
        let successors = |block: BlockId| self.successors[block].clone();
        let reached = reverse_postorder(start, self.successors.len(), successors);
        reached.iter().any(|&block| self.innermost[block].is_some())
    }
}

fn self_contained(function: &Function) -> Vec<bool> {
    let mut is_self_contained = vec![true; function.blocks.len()];
    for (id, block) in function.blocks.iter().enumerate() {
        let used = function.instructions(id).flat_map(|value| &value.operands);
        let homes = used
            .chain(&block.condition)
            .filter_map(|&value| function.values[value].block);
        homes
            .filter(|&home| home != id)
            .for_each(|home| is_self_contained[home] = false);
    }
    is_self_contained
}

/// Bounds are for runs that end normally. Where a function can return, a branch that aborts at once,
/// as a failed `assert` does, is not taken. Where it cannot, to abort is its way to end.
fn without_aborts(function: &Function, exit: BlockId) -> Vec<Vec<BlockId>> {
    let mut successors: Vec<Vec<BlockId>> =
        (function.blocks.iter().map(|block| block.successors.clone())).collect();
    successors[exit].clear();
    let aborts = closure(&successors, |block, next, found| {
        block != exit && next.iter().all(|&to| found[to])
    });
    let returns = closure(&successors, |block, next, found| {
        block == exit || next.iter().any(|&to| found[to])
    });
    for (block, next) in successors.iter_mut().enumerate() {
        if returns[block] {
            next.retain(|&to| !aborts[to]);
        } else if next.is_empty() {
            next.push(exit);
        }
    }
    successors
}

/// The least set of blocks that is closed under a rule about their successors.
fn closure(
    successors: &[Vec<BlockId>],
    rule: impl Fn(BlockId, &[BlockId], &[bool]) -> bool,
) -> Vec<bool> {
    let (mut found, mut has_grown) = (vec![false; successors.len()], true);
    while std::mem::take(&mut has_grown) {
        for block in (0..successors.len()).rev() {
            if !found[block] && rule(block, &successors[block], &found) {
                (found[block], has_grown) = (true, true);
            }
        }
    }
    found
}
