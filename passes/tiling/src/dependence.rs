//! Exact memory-based dependences between blocks: flow, anti and output, for all sizes.

use std::cell::{Cell, OnceCell, RefCell};
use std::collections::BTreeMap;
use std::rc::Rc;

use iolb_poly::isl::{Error, Result};
use iolb_poly::model::{Access, BufferId, Condition, Expr};

use crate::constraints::System;
use crate::expr::excess;
use crate::nest::{BlockId, Nest, shifted};
use crate::plan::Refusal;

/// The most coefficients in all the dependences of a nest. They are built outside isl's budget.
const MAX_COEFFICIENTS: usize = 4_000_000;

/// The pairs of an instance of `source` and a later one of `target` that touch one cell, which at
/// least one of them writes. The target's iterators follow the source's.
pub(crate) struct Dependence {
    pub source: BlockId,
    pub target: BlockId,
    pub buffer: BufferId,
    /// The depth of the first loop in which the two differ, or their common depth if none does.
    pub level: usize,
    pub pairs: System,
    exists: OnceCell<bool>,
}

/// A source and a target.
type Edge = (BlockId, BlockId);

/// Computes dependences when they are first asked for.
pub(crate) struct Dependences<'a> {
    pub nest: &'a Nest<'a>,
    known: RefCell<BTreeMap<Edge, Rc<[Dependence]>>>,
    coefficients: Cell<usize>,
}

impl<'a> Dependences<'a> {
    pub fn new(nest: &'a Nest<'a>) -> Self {
        Self {
            nest,
            known: RefCell::default(),
            coefficients: Cell::new(0),
        }
    }

    /// Some may have no pairs.
    pub fn between(&self, source: BlockId, target: BlockId) -> Result<Rc<[Dependence]>> {
        if let Some(known) = self.known.borrow().get(&(source, target)) {
            return Ok(known.clone());
        }
        let mut found = Vec::new();
        let mut instances = None;
        for first in self.nest[source].touches_when_moved() {
            for second in self.nest[target].touches_when_moved() {
                if first.access.buffer != second.access.buffer || !(first.writes || second.writes) {
                    continue;
                }
                let instances = match &instances {
                    Some(known) => known,
                    None => instances.insert(self.instances(source, target)?),
                };
                let pairs = instances.and(&self.same_cell(source, first.access, second.access))?;
                self.by_level(source, target, first.access.buffer, pairs, &mut found)?;
            }
        }
        let found: Rc<[Dependence]> = found.into();
        self.known
            .borrow_mut()
            .insert((source, target), found.clone());
        Ok(found)
    }

    /// Whether `target` depends on `source` within one iteration of the `depth` outermost loops.
    pub fn exists(&self, source: BlockId, target: BlockId, depth: usize) -> Result<bool> {
        for dependence in self.between(source, target)?.iter() {
            if dependence.level >= depth && dependence.exists()? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Checks that each block may load its operands itself: between a load in another block and
    /// its use, nothing writes the cell. Any write in the same iteration of the load's loops
    /// counts, unless it stands before the load's block.
    pub fn check_hoisted_loads(&self) -> std::result::Result<(), Refusal> {
        let nest = self.nest;
        for user in nest.storing_blocks() {
            for load in &nest[user].hoisted {
                let depth = nest[load.block].loops.len();
                let writers = nest.block_ids().filter(|&writer| {
                    writer >= load.block && nest.common_depth(writer, load.block) == depth
                });
                for writer in writers {
                    if self.overwrites(writer, user, load.access, depth)? {
                        let (at, used) = (nest[load.block].origin(), nest[user].origin());
                        return Err(Refusal::new(
                            at,
                            format!(
                                "a value loaded at {at} is used at {used}, and may be \
                                 overwritten in between"
                            ),
                        ));
                    }
                }
            }
        }
        Ok(())
    }

    fn overwrites(
        &self,
        writer: BlockId,
        user: BlockId,
        cell: &Access,
        depth: usize,
    ) -> Result<bool> {
        let writes = self.nest[writer].touches.iter();
        for write in writes.filter(|touch| touch.writes && touch.access.buffer == cell.buffer) {
            let same_iteration = (0..depth).map(|d| Condition::Zero(self.advance(user, d, 0)));
            let pairs = (self.instances(user, writer)?)
                .and(&self.same_cell(user, cell, write.access))?
                .and(&Condition::All(same_iteration.collect()))?;
            if !pairs.is_empty()? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// `of_target − of_source − margin`, over the pairs of a dependence that starts at `source`.
    pub fn distance(
        &self,
        source: BlockId,
        of_source: &Expr,
        of_target: &Expr,
        margin: i64,
    ) -> Expr {
        let of_target = shifted(of_target, self.nest[source].loops.len());
        excess(of_target, of_source.clone(), margin)
    }

    /// Whether some pair of the dependence is in descending lexicographic order of these
    /// coordinates, each a function of the source and a function of the target.
    pub fn is_reversed<'e>(
        &self,
        dependence: &Dependence,
        coordinates: impl IntoIterator<Item = (&'e Expr, &'e Expr)>,
    ) -> Result<bool> {
        let mut tied = dependence.pairs.clone();
        for (of_source, of_target) in coordinates {
            let distance = self.distance(dependence.source, of_source, of_target, 0);
            let negative = excess(Expr::Constant(0), distance.clone(), 1);
            if !tied.and(&Condition::NonNegative(negative))?.is_empty()? {
                return Ok(true);
            }
            tied = tied.and(&Condition::Zero(distance))?;
        }
        Ok(false)
    }

    /// Names the dependence in a message.
    pub fn describe(&self, dependence: &Dependence) -> String {
        let buffer = &self.nest.program.buffers[dependence.buffer.0].name;
        let on = if buffer.is_empty() {
            String::new()
        } else {
            format!(" on {buffer}")
        };
        match [dependence.source, dependence.target].map(|block| self.nest[block].origin()) {
            [source, target] if source == target => format!("a dependence{on} at {source}"),
            [source, target] => format!("a dependence{on} from {source} to {target}"),
        }
    }

    fn advance(&self, source: BlockId, depth: usize, margin: i64) -> Expr {
        self.distance(
            source,
            &Expr::Iterator(depth),
            &Expr::Iterator(depth),
            margin,
        )
    }

    fn instances(&self, source: BlockId, target: BlockId) -> Result<System> {
        let depth = self.nest[source].loops.len();
        System::universe(depth + self.nest[target].loops.len())
            .and(&self.nest.domain(source, 0))?
            .and(&self.nest.domain(target, depth))
    }

    fn same_cell(&self, source: BlockId, first: &Access, second: &Access) -> Condition {
        let subscripts = first.subscripts.iter().zip(&second.subscripts);
        let equal = subscripts.map(|(a, b)| Condition::Zero(self.distance(source, a, b, 0)));
        Condition::All(equal.collect())
    }

    fn by_level(
        &self,
        source: BlockId,
        target: BlockId,
        buffer: BufferId,
        mut tied: System,
        found: &mut Vec<Dependence>,
    ) -> Result<()> {
        let mut record = |level, pairs| {
            found.push(Dependence {
                source,
                target,
                buffer,
                level,
                pairs,
                exists: OnceCell::new(),
            });
        };
        let common = self.nest.common_depth(source, target);
        let coefficients = self.coefficients.get() + (common + 1) * tied.size();
        self.coefficients.set(coefficients);
        if coefficients > MAX_COEFFICIENTS {
            return Err(Error::Budget);
        }
        for level in 0..common {
            record(
                level,
                tied.and(&Condition::NonNegative(self.advance(source, level, 1)))?,
            );
            tied = tied.and(&Condition::Zero(self.advance(source, level, 0)))?;
        }
        if source < target {
            record(common, tied);
        }
        Ok(())
    }
}

impl Dependence {
    fn exists(&self) -> Result<bool> {
        if let Some(&known) = self.exists.get() {
            return Ok(known);
        }
        let exists = !self.pairs.is_empty()?;
        Ok(*self.exists.get_or_init(|| exists))
    }
}
