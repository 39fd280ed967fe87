//! One loop nest, flattened into loops and blocks.
//!
//! A block is a run of consecutive statements. It always moves as a whole, so the SSA values inside
//! it need no care. A block that uses a value from another block computes it again.

use std::collections::{BTreeMap, BTreeSet};

use iolb_poly::model::{Access, BufferId, Condition, Expr, Loop, Node, Origin, Program, Statement};

use crate::expr::{excess, substitute};
use crate::plan::Refusal;

pub(crate) const MAX_DEPTH: usize = 12;
/// A set of blocks is a `u64`.
const MAX_BLOCKS: usize = 64;
const MAX_ACCESSES: usize = 512;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct LoopId(pub usize);

/// Blocks are numbered in the order of the source.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct BlockId(pub usize);

pub(crate) struct Nest<'a> {
    pub program: &'a Program,
    /// In the order of the source.
    loops: Vec<NestLoop<'a>>,
    blocks: Vec<Block<'a>>,
    /// The SSA values that the nest defines or uses.
    pub registers: BTreeSet<BufferId>,
    /// At least how many of them get a value from outside.
    pub incoming_registers: usize,
    /// Why the nest may not be reordered, whatever its dependences.
    pub obstacle: Option<Refusal>,
}

pub(crate) struct NestLoop<'a> {
    pub source: &'a Loop,
    /// The enclosing loops, then this one.
    pub path: Vec<LoopId>,
    pub first_block: BlockId,
}

pub(crate) struct Block<'a> {
    pub statements: Vec<&'a Statement>,
    pub loops: Vec<LoopId>,
    /// The conditions of the enclosing branches, and whether each holds.
    guards: Vec<(&'a Condition, bool)>,
    /// Its own accesses to memory, without repeats.
    pub touches: Vec<Touch<'a>>,
    /// The loads in other blocks that its operands come from.
    pub hoisted: Vec<Load<'a>>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Touch<'a> {
    pub access: &'a Access,
    pub reads: bool,
    pub writes: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Load<'a> {
    pub access: &'a Access,
    pub block: BlockId,
}

impl<'a> Nest<'a> {
    /// Fails if the nest is too large, or if some of its accesses are unknown.
    pub fn new(program: &'a Program, root: &'a Loop) -> Result<Self, Refusal> {
        let mut builder = Builder {
            nest: Nest {
                program,
                loops: Vec::new(),
                blocks: Vec::new(),
                registers: BTreeSet::new(),
                incoming_registers: 0,
                obstacle: None,
            },
            path: Vec::new(),
            guards: Vec::new(),
            sources: BTreeMap::new(),
            accesses: 0,
        };
        builder.enter(root)?;
        builder.nest.incoming_registers = match builder.nest.obstacle {
            Some(_) => builder.nest.registers.len(),
            None => builder.nest.registers.len() - builder.sources.len(),
        };
        Ok(builder.nest)
    }

    pub fn origin(&self) -> Origin {
        self.loops[0].source.origin
    }

    pub fn loop_ids(&self) -> impl Iterator<Item = LoopId> + use<> {
        (0..self.loops.len()).map(LoopId)
    }

    pub fn block_ids(&self) -> impl Iterator<Item = BlockId> + use<> {
        (0..self.blocks.len()).map(BlockId)
    }

    /// The blocks that have an effect. A rewritten nest keeps no others.
    pub fn storing_blocks(&self) -> Vec<BlockId> {
        let stores = |&id: &BlockId| self[id].touches.iter().any(|touch| touch.writes);
        self.block_ids().filter(stores).collect()
    }

    /// A statement whose value nothing in the nest uses, such as the result of a loop.
    pub fn outgoing_value(&self) -> Option<Origin> {
        let statements = || self.blocks.iter().flat_map(|block| &block.statements);
        let reads = statements().flat_map(|statement| &statement.must_read);
        let read: BTreeSet<BufferId> = reads.map(|access| access.buffer).collect();
        let leaves = |write: &Access| {
            self.registers.contains(&write.buffer) && !read.contains(&write.buffer)
        };
        let mut outgoing = statements().filter(|s| s.write.as_ref().is_none_or(leaves));
        outgoing.next().map(|statement| statement.origin)
    }

    pub fn common_depth(&self, a: BlockId, b: BlockId) -> usize {
        let pairs = self[a].loops.iter().zip(&self[b].loops);
        pairs.take_while(|(a, b)| a == b).count()
    }

    /// Where the block runs, with its outermost iterator at dimension `first`.
    pub fn domain(&self, block: BlockId, first: usize) -> Condition {
        let mut parts = Vec::new();
        for (depth, &id) in self[block].loops.iter().enumerate() {
            let Loop {
                lower, upper, step, ..
            } = self[id].source;
            let iterator = Expr::Iterator(first + depth);
            let offset = excess(iterator.clone(), shifted(lower, first), 0);
            if *step != 1 {
                parts.push(Condition::Zero(Expr::Mod(Box::new(offset.clone()), *step)));
            }
            parts.push(Condition::NonNegative(offset));
            parts.push(Condition::NonNegative(excess(
                shifted(upper, first),
                iterator,
                1,
            )));
        }
        for &(condition, holds) in &self[block].guards {
            let condition = shifted_condition(condition, first);
            parts.push(if holds {
                condition
            } else {
                Condition::Not(Box::new(condition))
            });
        }
        Condition::All(parts)
    }

    /// The size of the widest element in memory.
    pub fn word_bytes(&self) -> u64 {
        let touches = self.blocks.iter().flat_map(|block| &block.touches);
        let widths = touches.map(|touch| self.program.buffers[touch.access.buffer.0].element_bytes);
        widths.max().unwrap_or(1).max(1).into()
    }
}

impl<'a> Block<'a> {
    pub fn origin(&self) -> Origin {
        self.statements[0].origin
    }

    /// Its accesses once it loads all its operands itself.
    pub fn touches_when_moved(&self) -> impl Iterator<Item = Touch<'a>> {
        let hoisted = self.hoisted.iter().map(|load| Touch {
            access: load.access,
            reads: true,
            writes: false,
        });
        self.touches.iter().copied().chain(hoisted)
    }

    fn touch(&mut self, access: &'a Access, writes: bool) {
        match self.touches.iter_mut().find(|touch| touch.access == access) {
            Some(touch) => touch.writes |= writes,
            None => self.touches.push(Touch {
                access,
                reads: !writes,
                writes,
            }),
        }
    }
}

impl<'a> std::ops::Index<LoopId> for Nest<'a> {
    type Output = NestLoop<'a>;

    fn index(&self, id: LoopId) -> &Self::Output {
        &self.loops[id.0]
    }
}

impl<'a> std::ops::Index<BlockId> for Nest<'a> {
    type Output = Block<'a>;

    fn index(&self, id: BlockId) -> &Self::Output {
        &self.blocks[id.0]
    }
}

pub(crate) fn shifted(expr: &Expr, by: usize) -> Expr {
    substitute(expr, &|depth| Expr::Iterator(depth + by))
}

fn shifted_condition(condition: &Condition, by: usize) -> Condition {
    let all = |parts: &[Condition]| parts.iter().map(|p| shifted_condition(p, by)).collect();
    match condition {
        Condition::NonNegative(expr) => Condition::NonNegative(shifted(expr, by)),
        Condition::Zero(expr) => Condition::Zero(shifted(expr, by)),
        Condition::All(parts) => Condition::All(all(parts)),
        Condition::Any(parts) => Condition::Any(all(parts)),
        Condition::Not(inner) => Condition::Not(Box::new(shifted_condition(inner, by))),
    }
}

struct Builder<'a> {
    nest: Nest<'a>,
    path: Vec<LoopId>,
    guards: Vec<(&'a Condition, bool)>,
    /// The loads that each SSA value comes from.
    sources: BTreeMap<BufferId, Vec<Load<'a>>>,
    accesses: usize,
}

impl<'a> Builder<'a> {
    fn enter(&mut self, source: &'a Loop) -> Result<(), Refusal> {
        if self.path.len() == MAX_DEPTH || self.nest.loops.len() == MAX_BLOCKS * MAX_DEPTH {
            return Err(too_large(source.origin));
        }
        self.path.push(LoopId(self.nest.loops.len()));
        self.nest.loops.push(NestLoop {
            source,
            path: self.path.clone(),
            first_block: BlockId(self.nest.blocks.len()),
        });
        self.body(&source.body)?;
        self.path.pop();
        Ok(())
    }

    fn body(&mut self, nodes: &'a [Node]) -> Result<(), Refusal> {
        let mut in_block = false;
        for node in nodes {
            match node {
                Node::Loop(inner) => self.enter(inner)?,
                Node::Branch(branch) if self.guards.len() == MAX_DEPTH => {
                    return Err(too_large(branch.origin));
                }
                Node::Branch(branch) => {
                    for (body, holds) in [(&branch.then_body, true), (&branch.else_body, false)] {
                        self.guards.push((&branch.condition, holds));
                        self.body(body)?;
                        self.guards.pop();
                    }
                }
                Node::Statement(statement) => self.statement(statement, in_block)?,
                Node::Clobber(clobber) => {
                    let at = clobber.origin;
                    return Err(Refusal::new(
                        at,
                        format!("the effect of {at} is not known exactly"),
                    ));
                }
            }
            in_block = matches!(node, Node::Statement(_));
        }
        Ok(())
    }

    fn statement(&mut self, statement: &'a Statement, in_block: bool) -> Result<(), Refusal> {
        if !in_block {
            self.nest.blocks.push(Block {
                statements: Vec::new(),
                loops: self.path.clone(),
                guards: self.guards.clone(),
                touches: Vec::new(),
                hoisted: Vec::new(),
            });
        }
        let accesses = statement.must_read.iter().chain(&statement.write);
        self.accesses += accesses.filter(|access| !self.is_register(access)).count();
        if self.nest.blocks.len() > MAX_BLOCKS
            || self.accesses.max(self.sources.len()) > MAX_ACCESSES
        {
            return Err(too_large(statement.origin));
        }
        let id = BlockId(self.nest.blocks.len() - 1);
        self.nest.blocks[id.0].statements.push(statement);
        let loads = self.operands(statement, id);
        match &statement.write {
            Some(write) if self.is_register(write) => self.define(write, loads, statement.origin),
            Some(write) => {
                self.nest.blocks[id.0].touch(write, true);
                for load in loads.into_iter().filter(|load| load.block != id) {
                    self.hoist(load, id, statement.origin);
                }
            }
            None => {}
        }
        Ok(())
    }

    /// Records the reads, and returns the loads that they come from.
    fn operands(&mut self, statement: &'a Statement, block: BlockId) -> Vec<Load<'a>> {
        let mut loads = Vec::new();
        for access in &statement.must_read {
            let own = [Load { access, block }];
            let sources = if self.is_register(access) {
                self.nest.registers.insert(access.buffer);
                self.sources
                    .get(&access.buffer)
                    .map_or(&[][..], Vec::as_slice)
            } else {
                self.nest.blocks[block.0].touch(access, false);
                &own
            };
            for load in sources {
                if !loads.contains(load) {
                    loads.push(*load);
                }
            }
        }
        loads
    }

    fn hoist(&mut self, load: Load<'a>, user: BlockId, at: Origin) {
        if !self.path.starts_with(&self.nest[load.block].loops) {
            self.carried(at);
        } else if !self.nest[user].hoisted.contains(&load) {
            self.nest.blocks[user.0].hoisted.push(load);
        }
    }

    fn define(&mut self, register: &Access, loads: Vec<Load<'a>>, at: Origin) {
        if !self.nest.registers.insert(register.buffer) {
            self.carried(at);
        }
        self.sources.insert(register.buffer, loads);
    }

    fn carried(&mut self, at: Origin) {
        let message = format!(
            "a value at {at} is carried in iter_args or yielded by a branch; keep it in memory"
        );
        self.nest.obstacle.get_or_insert(Refusal::new(at, message));
    }

    fn is_register(&self, access: &Access) -> bool {
        self.nest.program.buffers[access.buffer.0].is_register
    }
}

fn too_large(at: Origin) -> Refusal {
    let message = format!(
        "the nest is past the limits of {MAX_DEPTH} levels, {MAX_BLOCKS} runs of statements \
         and {MAX_ACCESSES} accesses"
    );
    Refusal::new(at, message)
}
