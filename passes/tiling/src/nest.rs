//! One loop nest as the scheduler sees it: its loops and its [blocks](crate::blocks), numbered.

use std::collections::BTreeMap;

use iolb_poly::kernel::{ExactNest, SideTables};
use iolb_poly::model::{Buffer, BufferId, Loop, Node, Origin, Program};
use iolb_poly::steps::{Code, Piecewise, Steps};
use itertools::Itertools;

use crate::blocks::{self, Block, Registers, Span, scope_of_operation};
use crate::refusal::Refusal;
use crate::tuning::{MAX_ACCESSES, MAX_BLOCKS, MAX_DEPTH};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct LoopId(pub usize);

/// Blocks are numbered in the order of the source.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct BlockId(pub usize);

/// A program with its side tables, which may be empty.
#[derive(Clone, Copy)]
pub(crate) struct Source<'a> {
    pub program: &'a Program,
    pub tables: &'a SideTables,
}

/// It holds isl objects, and so lives within a session.
pub(crate) struct Nest<'a> {
    pub buffers: &'a [Buffer],
    pub tables: &'a SideTables,
    pub origin: Origin,
    pub registers: Registers,
    /// The buffers that each iteration of so many loops has a copy of. Their first subscripts are
    /// those iterators.
    pub temporaries: BTreeMap<BufferId, usize>,
    /// In the order of the source.
    loops: Vec<&'a Loop>,
    blocks: Vec<Block<'a>>,
    /// For each loop and each block, the loops around it. A loop is the last of its own.
    loop_paths: Vec<Vec<LoopId>>,
    block_paths: Vec<Vec<LoopId>>,
}

impl<'a> Source<'a> {
    /// The nest with each statement where it stands, for counting its loads.
    pub fn as_written(self, root: &'a [Node]) -> Result<Nest<'a>, Refusal> {
        let steps = self.steps(root)?;
        let blocks = blocks::as_written(&self.program.buffers, &steps.steps);
        self.nest(&self.program.buffers, &steps, blocks, |_| true)
    }

    /// The nest in blocks that can be reordered. Without side tables, the program is trusted to
    /// list every access.
    pub fn movable(self, root: &'a [Node]) -> Result<Nest<'a>, Refusal> {
        match self.tables.exact_nests.get(&root[0].origin().op) {
            Some(Ok(exact)) => self.exact(exact),
            Some(Err(why)) => Err(why.clone().into()),
            None => self.movable_with(&self.program.buffers, root),
        }
    }

    fn exact(self, exact: &'a ExactNest) -> Result<Nest<'a>, Refusal> {
        let mut nest = self.movable_with(
            &self.tables.exact_buffers,
            std::slice::from_ref(&exact.root),
        )?;
        exact
            .carried
            .iter()
            .for_each(|(&cell, &depth)| nest.expand(cell, depth));
        Ok(nest)
    }

    fn movable_with(self, buffers: &'a [Buffer], root: &'a [Node]) -> Result<Nest<'a>, Refusal> {
        let steps = self.steps(root)?;
        let blocks = blocks::movable(buffers, &steps.steps)?;
        let of_operations = steps
            .steps
            .iter()
            .flat_map(|step| &step.scope.loops[scope_of_operation(step).loops.len()..]);
        let of_operations = of_operations.collect_vec();
        self.nest(buffers, &steps, blocks, |inner| {
            !of_operations
                .iter()
                .any(|other| std::ptr::eq(**other, inner))
        })
    }

    /// Fails if the nest is too large, or if some of its accesses are unknown.
    fn steps(self, root: &'a [Node]) -> Result<Steps<'a>, Refusal> {
        if let Some(node) = root
            .iter()
            .flat_map(|node| node.walk(|_| true))
            .nth(MAX_ACCESSES * 4)
        {
            return Err(too_large(node.origin()));
        }
        let steps = Steps::of_nodes(root);
        if let Some(deep) = steps
            .scopes
            .iter()
            .find(|scope| scope.loops.len() > MAX_DEPTH)
        {
            return Err(too_large(deep.origin));
        } else if let Some(note) = steps.notes.first() {
            return Err(Refusal::new(
                note.origin,
                format!("the nest is too complex to reorder: {}", note.message),
            ));
        }
        match steps
            .steps
            .iter()
            .find(|step| !matches!(step.code, Code::Statement(_)))
        {
            Some(step) => Err(self.inexact(step.origin)),
            None => Ok(steps),
        }
    }

    pub fn inexact(self, at: Origin) -> Refusal {
        Refusal::new(
            at,
            format!(
                "the effect of {} is not known exactly",
                self.tables.place(at)
            ),
        )
    }

    fn nest(
        self,
        buffers: &'a [Buffer],
        steps: &Steps<'a>,
        blocks: Vec<Block<'a>>,
        keeps: impl Fn(&Loop) -> bool,
    ) -> Result<Nest<'a>, Refusal> {
        let origin = steps
            .nests
            .first()
            .map_or_else(Origin::default, |root| root.origin);
        let accesses: usize = blocks.iter().map(|block| block.accesses.len()).sum();
        if blocks.len() > MAX_BLOCKS || accesses > MAX_ACCESSES {
            return Err(too_large(origin));
        }
        let (mut loops, mut loop_paths): (Vec<&Loop>, _) = (Vec::new(), Vec::new());
        let path = |loops: &[&Loop], around: &[&Loop]| {
            let id = |inner: &&Loop| {
                loops
                    .iter()
                    .rposition(|other| std::ptr::eq(*other, *inner))
                    .map(LoopId)
            };
            around.iter().filter_map(id).collect_vec()
        };
        for scope in &steps.scopes {
            if let Some(inner) = scope.loops.last().filter(|inner| keeps(inner))
                && path(&loops, &[inner]).is_empty()
            {
                loops.push(inner);
                loop_paths.push(path(&loops, &scope.loops));
            }
        }
        Ok(Nest {
            buffers,
            tables: self.tables,
            origin,
            registers: Registers::of(buffers, &steps.steps),
            temporaries: BTreeMap::new(),
            block_paths: blocks
                .iter()
                .map(|block| path(&loops, &block.scope.loops))
                .collect(),
            loops,
            blocks,
            loop_paths,
        })
    }
}

impl Nest<'_> {
    pub fn loop_ids(&self) -> impl Iterator<Item = LoopId> + use<> {
        (0..self.loops.len()).map(LoopId)
    }

    pub fn block_ids(&self) -> impl Iterator<Item = BlockId> + use<> {
        (0..self.blocks.len()).map(BlockId)
    }

    /// The loops around a loop, and then that one.
    pub fn path(&self, id: LoopId) -> &[LoopId] {
        &self.loop_paths[id.0]
    }

    pub fn loops(&self, block: BlockId) -> &[LoopId] {
        &self.block_paths[block.0]
    }

    pub fn common_depth(&self, a: BlockId, b: BlockId) -> usize {
        let pairs = self.loops(a).iter().zip(self.loops(b));
        pairs.take_while(|(a, b)| a == b).count()
    }

    /// The size of the widest element in memory.
    pub fn word_bytes(&self) -> u64 {
        let touches = self.blocks.iter().flat_map(|block| &block.touches);
        let widths = touches.map(|touch| self.buffers[touch.buffer.0].element_bytes);
        widths.max().unwrap_or(1).max(1).into()
    }

    /// Gives each iteration of the `depth` outermost loops around its users a copy of `buffer`.
    fn expand(&mut self, buffer: BufferId, depth: usize) {
        self.temporaries.insert(buffer, depth);
        let point = |axis| {
            Some(Span {
                first: Piecewise::axis(axis),
                last: Piecewise::axis(axis),
            })
        };
        for block in &mut self.blocks {
            let all = block
                .accesses
                .iter_mut()
                .chain(&mut block.touches)
                .chain(&mut block.hoisted);
            for touch in all.filter(|touch| touch.buffer == buffer) {
                touch.cells.splice(..0, (0..depth).map(point));
            }
        }
    }
}

impl<'a> std::ops::Index<LoopId> for Nest<'a> {
    type Output = Loop;

    fn index(&self, id: LoopId) -> &Loop {
        self.loops[id.0]
    }
}

impl<'a> std::ops::Index<BlockId> for Nest<'a> {
    type Output = Block<'a>;

    fn index(&self, id: BlockId) -> &Self::Output {
        &self.blocks[id.0]
    }
}

fn too_large(at: Origin) -> Refusal {
    let message = format!(
        "the nest is past the limits of {MAX_DEPTH} levels, {MAX_BLOCKS} runs of statements \
         and {MAX_ACCESSES} accesses"
    );
    Refusal::new(at, message)
}
