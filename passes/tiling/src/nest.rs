//! One loop nest as the scheduler sees it: its loops and its [blocks](crate::blocks), numbered.

use std::collections::{BTreeMap, BTreeSet};

use iolb_poly::kernel::{ExactNest, SideTables};
use iolb_poly::model::{Buffer, BufferId, Condition, Loop, Node, OpId, Origin, Program};
use iolb_poly::steps::{Code, Piecewise, Steps};
use itertools::Itertools;

use crate::blocks::{self, Block, Registers, Span, Touch, scope_of_operation};
use crate::refusal::Refusal;
use crate::tuning::{MAX_ACCESSES, MAX_BLOCKS, MAX_DEPTH};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct LoopId(pub usize);

/// Blocks are numbered in the order of the source.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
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
    /// The bytes of its widest element, in memory or not.
    pub widest: u32,
    /// Whether it is a statement outside all loops whose value is returned or passed on.
    pub has_results: bool,
    pub temporaries: BTreeMap<BufferId, Temporary>,
    /// In the order of the source.
    loops: Vec<&'a Loop>,
    blocks: Vec<Block<'a>>,
    /// For each loop and each block, the loops around it. A loop is the last of its own.
    loop_paths: Vec<Vec<LoopId>>,
    block_paths: Vec<Vec<LoopId>>,
}

/// A buffer of which each iteration of some loops has a copy. Its first subscripts are their iterators.
#[derive(Clone)]
pub(crate) struct Temporary {
    pub name: String,
    /// The number of those loops.
    pub depth: usize,
    pub holds: Holds,
    /// Where each store must also write the user's buffer, because it is the last to its cell.
    pub last_writes: BTreeMap<OpId, Condition>,
}

/// What a temporary stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Holds {
    Carried,
    /// The value of this load.
    Loaded(OpId),
    /// The memref of this store.
    Memory(OpId),
}

/// Consecutive nests that are scheduled together.
pub(crate) struct Region<'a> {
    nodes: Vec<Node>,
    /// Empty for a program without side tables, which is trusted to list every access.
    pub exact: Vec<&'a ExactNest>,
}

impl<'a> Source<'a> {
    /// The nest with each statement where it stands, for counting its loads.
    pub fn as_written(self, root: &'a [Node]) -> Result<Nest<'a>, Refusal> {
        let steps = self.steps(root, &self.tables.data_addressed)?;
        let blocks = blocks::as_written(&self.program.buffers, &steps.steps);
        self.nest(&self.program.buffers, &steps, blocks, |_| true)
    }

    /// `nodes` are the outermost loops of the program at `roots`.
    pub fn region(self, roots: &[Origin], nodes: &[Node]) -> Result<Region<'a>, Refusal> {
        let exact = roots
            .iter()
            .filter_map(|root| self.tables.exact_nests.get(&root.op));
        let exact: Vec<_> = exact
            .map(|nest| nest.as_ref().map_err(Clone::clone))
            .try_collect()?;
        if exact.len() > 1 && exact.iter().any(|nest| nest.touches_global) {
            return Err(Refusal::new(
                roots[0],
                "these nests cannot be fused, since an argument of one may be a global of another",
            ));
        }
        let nodes = if exact.is_empty() {
            nodes.to_vec()
        } else {
            exact.iter().map(|nest| nest.root.clone()).collect()
        };
        Ok(Region { nodes, exact })
    }

    /// The region in blocks that can be reordered. See [`blocks::movable`] for `kept`.
    pub fn in_blocks(self, region: &'a Region, kept: &BTreeSet<OpId>) -> Result<Nest<'a>, Refusal> {
        let buffers = if region.exact.is_empty() {
            &self.program.buffers
        } else {
            &self.tables.exact_buffers
        };
        let steps = self.steps(&region.nodes, &BTreeSet::new())?;
        let blocks = blocks::movable(buffers, &steps.steps, kept)?;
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

    /// Fails if the nest is too large, or if some of its accesses are unknown. The operations in
    /// `single` touch one cell, if an unknown one.
    fn steps(self, root: &'a [Node], single: &BTreeSet<OpId>) -> Result<Steps<'a>, Refusal> {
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
        match steps.steps.iter().find(|step| {
            !matches!(step.code, Code::Statement(_)) && !single.contains(&step.origin.op)
        }) {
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
        let first = steps
            .nests
            .first()
            .map(|root| root.origin)
            .or(steps.steps.first().map(|step| step.origin));
        let origin = first.unwrap_or_default();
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
        let references = steps
            .steps
            .iter()
            .flat_map(|step| step.reads.iter().chain(&step.writes));
        Ok(Nest {
            buffers,
            tables: self.tables,
            origin,
            registers: Registers::of(buffers, &steps.steps),
            widest: references
                .map(|it| buffers[it.buffer.0].element_bytes)
                .fold(1, u32::max),
            has_results: steps
                .steps
                .iter()
                .any(|step| step.depth() == 0 && step.writes.is_empty()),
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
        let widths = touches.map(|touch| touch.bytes);
        widths.max().unwrap_or(1).max(1).into()
    }

    pub fn name(&self, buffer: BufferId) -> &str {
        self.temporaries
            .get(&buffer)
            .map_or_else(|| &self.buffers[buffer.0].name, |temporary| &temporary.name)
    }

    /// The accesses of some blocks to `buffer`.
    pub fn accesses_mut(
        &mut self,
        blocks: &[BlockId],
        buffer: BufferId,
    ) -> impl Iterator<Item = &mut Touch> {
        let chosen = self
            .blocks
            .iter_mut()
            .enumerate()
            .filter(|(at, _)| blocks.contains(&BlockId(*at)));
        chosen
            .flat_map(|(_, block)| block.all_mut())
            .filter(move |touch| touch.buffer == buffer)
    }

    /// Gives each iteration of the loops around its users a copy of `buffer`.
    pub fn expand(&mut self, buffer: BufferId, temporary: Temporary) {
        let depth = temporary.depth;
        self.temporaries.insert(buffer, temporary);
        let point = |axis| {
            Some(Span {
                first: Piecewise::axis(axis),
                last: Piecewise::axis(axis),
            })
        };
        for touch in self.accesses_mut(&self.block_ids().collect_vec(), buffer) {
            touch.cells.splice(..0, (0..depth).map(point));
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
