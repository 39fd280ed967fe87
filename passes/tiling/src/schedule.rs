//! Schedule trees: the one way in which an order of execution is written down.
//!
//! A loop gives each block in it a *place*, any quasi-affine function of that block's iterators.
//! Skewing is a place such as `i + t`, fusion puts blocks of different loops into one, and a tile
//! loop takes several places in each step.

use std::collections::BTreeMap;

use iolb_poly::isl::Result;
use iolb_poly::model::Origin;
use iolb_poly::steps::Piecewise;

use crate::nest::{BlockId, Nest};

/// A list of these runs in its order.
#[derive(Clone, Debug)]
pub(crate) enum Schedule {
    Block(BlockId),
    Loop(ScheduledLoop),
}

#[derive(Clone, Debug)]
pub(crate) struct ScheduledLoop {
    /// For each block in `body`.
    pub places: BTreeMap<BlockId, Piecewise>,
    /// The places in one iteration, which start at a multiple of this.
    pub span: i64,
    /// The attribute that asked for it, if it is no loop of the source.
    pub tiled_at: Option<Origin>,
    /// Its axis in that attribute, which the loops of each level of tiles share.
    pub axis: Option<usize>,
    pub body: Vec<Schedule>,
}

/// When the instances of a block run. No two instances of a nest have the same time.
pub(crate) struct Time<'s> {
    pub block: BlockId,
    /// The loops around it, outermost first.
    pub loops: Vec<&'s ScheduledLoop>,
    /// The position of each loop in its list, and last that of the block.
    pub positions: Vec<i64>,
}

impl Schedule {
    /// Blocks that share `depth` loops, in the order of the source.
    pub fn as_written(nest: &Nest, blocks: &[BlockId], depth: usize) -> Vec<Self> {
        let part = |blocks: &[BlockId]| match nest[blocks[0]].depth() > depth {
            true => Self::source_loop(blocks, depth, Self::as_written(nest, blocks, depth + 1)),
            false => Self::Block(blocks[0]),
        };
        by_next_loop(nest, blocks, depth).map(part).collect()
    }

    /// The loop at `depth` around these blocks.
    pub fn source_loop(blocks: &[BlockId], depth: usize, body: Vec<Self>) -> Self {
        let places = blocks
            .iter()
            .map(|&block| (block, Piecewise::axis(depth)))
            .collect();
        Self::Loop(ScheduledLoop {
            places,
            span: 1,
            tiled_at: None,
            axis: None,
            body,
        })
    }
}

/// Splits blocks that share `depth` loops by their next loop. One that has none stands alone.
pub(crate) fn by_next_loop<'b>(
    nest: &'b Nest,
    blocks: &'b [BlockId],
    depth: usize,
) -> impl Iterator<Item = &'b [BlockId]> {
    let next = move |block: BlockId| nest.loops(block).get(depth);
    blocks.chunk_by(move |&a, &b| next(a).is_some() && next(a) == next(b))
}

/// In the order of the tree.
pub(crate) fn times(schedule: &[Schedule]) -> Vec<Time<'_>> {
    let mut all = Vec::new();
    for (position, part) in (0..).zip(schedule) {
        match part {
            Schedule::Block(block) => all.push(Time {
                block: *block,
                loops: Vec::new(),
                positions: vec![position],
            }),
            Schedule::Loop(outer) => all.extend(times(&outer.body).into_iter().map(|mut time| {
                time.loops.insert(0, outer);
                time.positions.insert(0, position);
                time
            })),
        }
    }
    all
}

impl Time<'_> {
    /// Instances run in the lexicographic order of these.
    pub fn coordinates(&self) -> Result<Vec<Piecewise>> {
        let mut coordinates = vec![Piecewise::constant(self.positions[0])];
        for (outer, &position) in self.loops.iter().zip(&self.positions[1..]) {
            let start = Piecewise::constant(0)
                .add(outer.span, &outer.places[&self.block].floor(outer.span)?)?;
            coordinates.extend([start, Piecewise::constant(position)]);
        }
        Ok(coordinates)
    }

    pub fn tiled_at(&self) -> Option<Origin> {
        self.loops.iter().find_map(|outer| outer.tiled_at)
    }
}
