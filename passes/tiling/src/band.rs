//! Bands of loops, how to tile one, and where the blocks beside it stand in its iteration space.

use iolb_poly::isl;
use iolb_poly::model::Origin;
use iolb_poly::steps::Piecewise;
use itertools::Itertools;

use crate::nest::{BlockId, LoopId, Nest};
use crate::refusal::Refusal;
use crate::tuning::{MAX_AXES, MAX_LEVELS, MAX_TILE_SIZE};

/// How to tile a band: the loop `at` and the loops around it, numbered from the outermost.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Tiling {
    pub at: Origin,
    /// The new order of the tile loops of each level, and of the loops within a tile.
    pub order: Vec<usize>,
    /// For each level, the outermost first, the iterations of each loop in a tile. 0 is all.
    pub levels: Vec<Vec<u64>>,
}

/// The loops of a nest from depth `start` down to `innermost`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Band {
    pub innermost: LoopId,
    pub start: usize,
}

/// A block that is tiled with a band.
#[derive(Clone)]
pub(crate) struct Member {
    pub block: BlockId,
    /// One for each loop of the band.
    pub places: Vec<Place>,
}

/// Where an instance runs along one loop.
#[derive(Clone, PartialEq, Eq)]
pub(crate) enum Place {
    Before,
    At(Piecewise),
    After,
}

impl Place {
    /// Places are ordered as these are.
    pub fn coordinates(&self) -> [Piecewise; 2] {
        match self {
            Self::Before => [-1, 0].map(Piecewise::constant),
            Self::At(value) => [Piecewise::constant(0), value.clone()],
            Self::After => [1, 0].map(Piecewise::constant),
        }
    }
}

impl Band {
    pub fn loops<'n>(self, nest: &'n Nest) -> &'n [LoopId] {
        &nest.path(self.innermost)[self.start..]
    }

    pub fn contains(self, nest: &Nest, block: BlockId) -> bool {
        nest.loops(block).contains(&self.innermost)
    }

    pub fn blocks(self, nest: &Nest) -> Vec<BlockId> {
        nest.block_ids()
            .filter(|&block| self.contains(nest, block))
            .collect()
    }

    /// Places the blocks, of which at least one is in the band.
    pub fn members(self, nest: &Nest, blocks: &[BlockId]) -> isl::Result<Vec<Member>> {
        let main = blocks
            .iter()
            .copied()
            .find(|&block| self.contains(nest, block));
        let member = |&block: &BlockId| {
            let places = self
                .place(nest, main.unwrap_or(block), block)?
                .split_off(self.start);
            Ok(Member { block, places })
        };
        blocks.iter().map(member).collect()
    }

    /// Guesses at which iteration of the loops around `main` an instance of `block` belongs: where
    /// `main` writes the same cell, then along the block's own remaining loops, and otherwise at the
    /// start or end of the loop that it stands before or after. Legality is checked afterwards.
    fn place(self, nest: &Nest, main: BlockId, block: BlockId) -> isl::Result<Vec<Place>> {
        let (path, common) = (nest.path(self.innermost), nest.common_depth(main, block));
        let mut fixed = (0..path.len())
            .map(|d| (d < common).then(|| Piecewise::axis(d)))
            .collect_vec();
        let writes = |block: BlockId| nest[block].touches.iter().filter(|touch| touch.writes);
        let mut pairs = writes(main).cartesian_product(writes(block));
        if let Some((theirs, ours)) = pairs.find(|(a, b)| a.buffer == b.buffer) {
            for (their, our) in theirs
                .cells
                .iter()
                .zip(&ours.cells)
                .filter_map(|(a, b)| a.as_ref().zip(b.as_ref()))
            {
                if let Some(slot) = their.first.as_axis().and_then(|depth| fixed.get_mut(depth)) {
                    slot.get_or_insert_with(|| our.first.clone());
                }
            }
        }
        let used = fixed
            .iter()
            .flatten()
            .filter_map(Piecewise::as_axis)
            .collect_vec();
        let mut spare = (common..nest[block].depth()).filter(|depth| !used.contains(depth));
        // A block that starts or ends a temporary goes by the loops in which that is updated.
        let shares = |&other: &BlockId| {
            nest.temporaries
                .keys()
                .any(|&it| nest[block].uses(it) && nest[other].uses(it))
        };
        let partner = nest
            .block_ids()
            .filter(shares)
            .find(|&other| nest[other].depth() == path.len());
        let (main, path) = partner.map_or((main, path), |partner| (partner, nest.loops(partner)));
        let (mut values, mut places) = (Vec::new(), Vec::new());
        for (slot, &id) in fixed.into_iter().zip(path) {
            let (bound, outside) = match block < main {
                true => (&nest[id].lower, Place::Before),
                false => (&nest[id].upper, Place::After),
            };
            let own = slot.or_else(|| spare.next().map(Piecewise::axis));
            // Unlike a place at the bound, one outside the loop is right where the loop is empty.
            let is_outside = own.is_none() && partner.is_some() && bound.depth() <= self.start;
            let value = own.map_or_else(|| Piecewise::new(bound, &values), Ok)?;
            places.push(if is_outside {
                outside
            } else {
                Place::At(value.clone())
            });
            values.push(value);
        }
        Ok(places)
    }
}

impl Tiling {
    /// Checks the form of the tiling, and finds its loops. Those of one with places of its own
    /// start inside `outer` loops.
    pub(crate) fn band(&self, nest: &Nest, outer: Option<usize>) -> Result<Band, Refusal> {
        let refuse = |message: String| Err(Refusal::new(self.at, message));
        let is_mine = |&id: &LoopId| nest[id].origin.op == self.at.op;
        let Some(innermost) = nest.loop_ids().filter(is_mine).last() else {
            let at = nest.tables.place(self.at);
            return refuse(format!(
                "{at} never runs, or is no loop that can be reordered"
            ));
        };
        let (width, depth) = (
            self.levels.first().map_or(0, Vec::len),
            nest.path(innermost).len(),
        );
        if width == 0 || self.levels.len() > MAX_LEVELS {
            refuse(format!(
                "`sizes` needs 1 to {MAX_LEVELS} levels of at least one size"
            ))
        } else if self.levels.iter().any(|level| level.len() != width) {
            refuse("the levels of `sizes` differ in length".into())
        } else if width > MAX_AXES {
            refuse(format!("there are more than {MAX_AXES} sizes"))
        } else if width > depth && outer.is_none() {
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
            let start = outer.unwrap_or_else(|| depth - width);
            Ok(Band { innermost, start })
        }
    }

    /// The loops of the tiled band from the outside in, each as an axis and the number of
    /// iterations that it advances by. The last loop on each axis advances by one.
    pub(crate) fn loops(&self) -> Vec<(usize, u64)> {
        let points = vec![1; self.order.len()];
        let mut current = vec![0; self.order.len()];
        let mut loops = Vec::new();
        for level in self.levels.iter().chain([&points]) {
            for &axis in &self.order {
                if level[axis] != 0 && (current[axis] == 0 || level[axis] < current[axis]) {
                    current[axis] = level[axis];
                    loops.push((axis, level[axis]));
                }
            }
        }
        loops
    }
}
