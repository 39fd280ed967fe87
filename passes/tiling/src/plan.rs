//! From the tilings of some loops to the new structure of their nest.
//!
//! The outermost loop of each band is distributed over the cycles of the dependence graph. Blocks
//! on a cycle with the tiled loop stay with it, and are placed in its iteration space.

use iolb_poly::isl;
use iolb_poly::model::{Expr, Origin};
use itertools::Itertools;

use crate::dependence::Dependences;
use crate::expr::{as_iterator, substitute};
use crate::nest::{BlockId, LoopId, Nest};

/// The largest tile size, which keeps the arithmetic of tile bounds far from overflow.
pub(crate) const MAX_TILE_SIZE: u64 = 1 << 31;
pub(crate) const MAX_LEVELS: usize = 4;

/// How to tile a band: the loop `at` and the loops around it, numbered from the outermost.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Tiling {
    pub at: Origin,
    /// The new order of the tile loops of each level, and of the loops within a tile.
    pub order: Vec<usize>,
    /// For each level, the outermost first, the iterations of each loop in a tile. 0 is all.
    pub levels: Vec<Vec<u64>>,
}

/// Why a nest is not tiled.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
pub struct Refusal {
    /// The default origin stands for the whole nest.
    pub origin: Origin,
    pub message: String,
}

impl Refusal {
    pub(crate) fn new(origin: Origin, message: impl Into<String>) -> Self {
        Self {
            origin,
            message: message.into(),
        }
    }
}

impl From<isl::Error> for Refusal {
    fn from(error: isl::Error) -> Self {
        Self::new(
            Origin::default(),
            format!("the nest is too complex to reorder: {error}"),
        )
    }
}

/// The loops of a nest from depth `start` down to `innermost`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Band {
    pub innermost: LoopId,
    pub start: usize,
}

pub(crate) enum Step<'t> {
    Block(BlockId),
    Loop(Vec<Step<'t>>),
    Tiled(Band, &'t Tiling, Vec<Member>),
}

/// A block that is tiled with a band.
pub(crate) struct Member {
    pub block: BlockId,
    /// For each loop of the band, the iteration at which an instance runs.
    pub place: Vec<Expr>,
}

impl Band {
    pub fn loops<'n>(self, nest: &'n Nest) -> &'n [LoopId] {
        &nest[self.innermost].path[self.start..]
    }

    pub fn contains(self, nest: &Nest, block: BlockId) -> bool {
        nest[block].loops.contains(&self.innermost)
    }
}

impl Member {
    /// The depth of the block's own loop on each axis of the band, if they match one to one.
    pub fn own_axes(&self, nest: &Nest, band: Band) -> Option<Vec<usize>> {
        let axes: Vec<usize> = self.place.iter().map(as_iterator).collect::<Option<_>>()?;
        let own = band.start..nest[self.block].loops.len();
        axes.iter().copied().sorted().eq(own).then_some(axes)
    }
}

impl Tiling {
    /// Checks the form of the tiling, and finds its loops.
    pub(crate) fn band(&self, nest: &Nest) -> Result<Band, Refusal> {
        let refuse = |message: String| Err(Refusal::new(self.at, message));
        let is_mine = |&id: &LoopId| nest[id].source.origin.op == self.at.op;
        let Some(innermost) = nest.loop_ids().filter(is_mine).last() else {
            return refuse(format!("{} is not a loop of the nest", self.at));
        };
        let (width, depth) = (
            self.levels.first().map_or(0, Vec::len),
            nest[innermost].path.len(),
        );
        if width == 0 || self.levels.len() > MAX_LEVELS {
            refuse(format!(
                "`sizes` needs 1 to {MAX_LEVELS} levels of at least one size"
            ))
        } else if self.levels.iter().any(|level| level.len() != width) {
            refuse("the levels of `sizes` differ in length".into())
        } else if width > depth {
            refuse(format!(
                "there are {width} sizes, but this loop is at depth {depth}"
            ))
        } else if self
            .levels
            .iter()
            .flatten()
            .any(|&size| size > MAX_TILE_SIZE)
        {
            refuse(format!("a tile size is above {MAX_TILE_SIZE}"))
        } else if !self.order.iter().copied().sorted().eq(0..width) {
            refuse(format!("`order` must list each of 0 to {} once", width - 1))
        } else {
            let start = depth - width;
            Ok(Band { innermost, start })
        }
    }
}

/// The nest as it is written.
pub(crate) fn as_written<'t>(nest: &Nest) -> Vec<Step<'t>> {
    fn steps<'t>(nest: &Nest, blocks: &[BlockId], depth: usize) -> Vec<Step<'t>> {
        let step = |(id, blocks): (Option<LoopId>, &[BlockId])| match id {
            Some(_) => Step::Loop(steps(nest, blocks, depth + 1)),
            None => Step::Block(blocks[0]),
        };
        children(nest, blocks, depth).map(step).collect()
    }
    steps(nest, &nest.block_ids().collect_vec(), 0)
}

/// The nest with these tilings. Its distribution is legal; the order within tiles is not checked.
pub(crate) fn plan<'t>(
    dependences: &Dependences,
    tilings: &'t [Tiling],
) -> Result<Vec<Step<'t>>, Refusal> {
    let bands = tilings.iter().map(|tiling| tiling.band(dependences.nest));
    let planner = Planner {
        dependences,
        bands: bands.try_collect()?,
        tilings,
    };
    planner.steps(&dependences.nest.storing_blocks(), 0)
}

/// The blocks that would be tiled with `band` if nothing else were tiled.
pub(crate) fn members(dependences: &Dependences, band: Band) -> isl::Result<Vec<Member>> {
    let nest = dependences.nest;
    let mut blocks = nest.storing_blocks();
    blocks.retain(|&block| nest[block].loops.get(band.start) == band.loops(nest).first());
    let cycles = cycles(dependences, &blocks, band.start, &[band])?;
    let own = cycles
        .iter()
        .find(|cycle| cycle.iter().any(|&b| band.contains(nest, b)));
    Ok(own.map_or_else(Vec::new, |cycle| place_all(nest, band, cycle)))
}

/// Splits blocks that share `depth` loops by their next loop.
fn children<'b>(
    nest: &'b Nest,
    blocks: &'b [BlockId],
    depth: usize,
) -> impl Iterator<Item = (Option<LoopId>, &'b [BlockId])> {
    let next = move |block: BlockId| nest[block].loops.get(depth).copied();
    let chunks = blocks.chunk_by(move |&a, &b| next(a).is_some() && next(a) == next(b));
    chunks.map(move |chunk| (next(chunk[0]), chunk))
}

struct Planner<'a, 't> {
    dependences: &'a Dependences<'a>,
    bands: Vec<Band>,
    tilings: &'t [Tiling],
}

impl<'t> Planner<'_, 't> {
    fn steps(&self, blocks: &[BlockId], depth: usize) -> Result<Vec<Step<'t>>, Refusal> {
        let mut steps = Vec::new();
        for (id, blocks) in children(self.dependences.nest, blocks, depth) {
            match id {
                None => steps.push(Step::Block(blocks[0])),
                Some(_) if self.starting_at(blocks, depth).is_some() => {
                    steps.extend(self.distribute(blocks, depth)?);
                }
                Some(_) => steps.push(Step::Loop(self.steps(blocks, depth + 1)?)),
            }
        }
        Ok(steps)
    }

    /// Neighbouring cycles that are not tiled here keep one copy of the loop.
    fn distribute(&self, blocks: &[BlockId], depth: usize) -> Result<Vec<Step<'t>>, Refusal> {
        let cycles = cycles(self.dependences, blocks, depth, &self.bands)?;
        let is_kept = |cycle: &[BlockId]| self.starting_at(cycle, depth).is_none();
        let parts = cycles.chunk_by(|a, b| is_kept(a) && is_kept(b));
        parts
            .map(|part| {
                let blocks = part.iter().flatten().copied().sorted().collect_vec();
                match self.starting_at(&blocks, depth) {
                    Some(main) => self.tiled(main, &blocks),
                    None => Ok(Step::Loop(self.steps(&blocks, depth + 1)?)),
                }
            })
            .collect()
    }

    fn tiled(&self, main: usize, blocks: &[BlockId]) -> Result<Step<'t>, Refusal> {
        let (band, tiling) = (self.bands[main], &self.tilings[main]);
        for other in self.covering(blocks) {
            let Tiling { at, order, levels } = &self.tilings[other];
            if (self.bands[other].start, order, levels)
                != (band.start, &tiling.order, &tiling.levels)
            {
                let message = format!(
                    "this loop cannot be separated from the one at {}, which is tiled differently",
                    tiling.at
                );
                return Err(Refusal::new(*at, message));
            }
        }
        Ok(Step::Tiled(
            band,
            tiling,
            place_all(self.dependences.nest, band, blocks),
        ))
    }

    fn covering(&self, blocks: &[BlockId]) -> impl Iterator<Item = usize> {
        let nest = self.dependences.nest;
        (self.bands.iter()).positions(move |band| blocks.iter().any(|&b| band.contains(nest, b)))
    }

    fn starting_at(&self, blocks: &[BlockId], depth: usize) -> Option<usize> {
        self.covering(blocks)
            .find(|&at| self.bands[at].start == depth)
    }
}

/// The strongly connected components of the dependences inside `depth` loops, in a topological
/// order that follows the source where it can. The blocks of one band count as connected.
fn cycles(
    dependences: &Dependences,
    blocks: &[BlockId],
    depth: usize,
    bands: &[Band],
) -> isl::Result<Vec<Vec<BlockId>>> {
    let (nest, count) = (dependences.nest, blocks.len());
    let mut ancestors: Vec<u64> = (0..count).map(|at| 1 << at).collect();
    for (from, to) in (0..count).cartesian_product(0..count) {
        let (source, target) = (blocks[from], blocks[to]);
        let tied = |band: &Band| band.contains(nest, source) && band.contains(nest, target);
        if ancestors[to] >> from & 1 == 0
            && (bands.iter().any(tied) || dependences.exists(source, target, depth)?)
        {
            let added = ancestors[from];
            (ancestors.iter_mut())
                .filter(|set| **set >> to & 1 == 1)
                .for_each(|set| *set |= added);
        }
    }
    let cycle_of = |at: usize| {
        (0..count)
            .filter(|&other| ancestors[other] == ancestors[at])
            .collect_vec()
    };
    let mask = |cycle: &[usize]| cycle.iter().fold(0u64, |mask, at| mask | 1 << at);
    let (mut done, mut ordered) = (0u64, Vec::new());
    while let Some(cycle) = (0..count)
        .filter(|at| done >> at & 1 == 0)
        .map(cycle_of)
        .find(|cycle| ancestors[cycle[0]] & !done == mask(cycle))
    {
        done |= mask(&cycle);
        ordered.push(cycle.iter().map(|&at| blocks[at]).collect());
    }
    Ok(ordered)
}

fn place_all(nest: &Nest, band: Band, blocks: &[BlockId]) -> Vec<Member> {
    let main = blocks
        .iter()
        .copied()
        .find(|&block| band.contains(nest, block));
    let member = |&block: &BlockId| Member {
        block,
        place: place(nest, band, main.unwrap_or(block), block).split_off(band.start),
    };
    blocks.iter().map(member).collect()
}

/// Guesses at which iteration of the loops around `main` an instance of `block` belongs: where
/// `main` writes the same cell, then along the block's own remaining loops, and otherwise at the
/// start or end of the loop that it stands before or after. Legality is checked afterwards.
fn place(nest: &Nest, band: Band, main: BlockId, block: BlockId) -> Vec<Expr> {
    let (path, common) = (&nest[band.innermost].path, nest.common_depth(main, block));
    let mut fixed = (0..path.len())
        .map(|d| (d < common).then_some(Expr::Iterator(d)))
        .collect_vec();
    let writes = |block: BlockId| {
        nest[block]
            .touches
            .iter()
            .filter(|t| t.writes)
            .map(|t| t.access)
    };
    let mut pairs = writes(main).cartesian_product(writes(block));
    if let Some((theirs, ours)) = pairs.find(|(a, b)| a.buffer == b.buffer) {
        for (their, our) in theirs.subscripts.iter().zip(&ours.subscripts) {
            if let Some(slot) = as_iterator(their).and_then(|depth| fixed.get_mut(depth)) {
                slot.get_or_insert_with(|| our.clone());
            }
        }
    }
    let used = fixed.iter().flatten().filter_map(as_iterator).collect_vec();
    let mut spare = (common..nest[block].loops.len()).filter(|depth| !used.contains(depth));
    let mut place: Vec<Expr> = Vec::new();
    for (slot, &id) in fixed.into_iter().zip(path) {
        let source = nest[id].source;
        let bound = if block < main {
            &source.lower
        } else {
            &source.upper
        };
        let at = (slot.or_else(|| spare.next().map(Expr::Iterator)))
            .unwrap_or_else(|| substitute(bound, &|depth| place[depth].clone()));
        place.push(at);
    }
    place
}
