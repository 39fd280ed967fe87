//! A planned nest as the traffic model sees it: the loops around each block.

use crate::nest::{BlockId, Nest};
use crate::plan::{Band, Member, Step, Tiling};

/// The loops around a block in the planned nest.
pub(crate) struct Path {
    pub block: BlockId,
    pub levels: Vec<Level>,
    /// Whether it loads its hoisted operands itself.
    pub moved: bool,
    /// Whether it runs inside tiles that `levels` leaves out.
    pub is_rider: bool,
}

#[derive(Clone, Copy)]
pub(crate) struct Level {
    /// The same for all the blocks in this loop.
    pub id: usize,
    /// The depth of the block's counter that the loop advances.
    pub axis: usize,
    pub step: i128,
}

pub(crate) fn paths(nest: &Nest, steps: &[Step], moved: bool) -> Vec<Path> {
    let mut walk = Walk {
        nest,
        moved,
        next_id: 0,
        paths: Vec::new(),
    };
    walk.steps(steps, &[]);
    walk.paths
}

struct Walk<'a> {
    nest: &'a Nest<'a>,
    moved: bool,
    next_id: usize,
    paths: Vec<Path>,
}

impl Walk<'_> {
    fn steps(&mut self, steps: &[Step], outer: &[Level]) {
        for step in steps {
            match step {
                Step::Block(block) => self.push(*block, outer.to_vec(), false),
                Step::Loop(body) => {
                    let (id, axis) = (self.next_id, outer.len());
                    self.next_id += 1;
                    self.steps(body, &[outer, &[Level { id, axis, step: 1 }]].concat());
                }
                Step::Tiled(band, tiling, members) => self.tiled(*band, tiling, members, outer),
            }
        }
    }

    fn tiled(&mut self, band: Band, tiling: &Tiling, members: &[Member], outer: &[Level]) {
        let loops = tiling.loops();
        let mut riders = Vec::new();
        for member in members {
            let Some(axes) = member.own_axes(self.nest, band) else {
                riders.push(member.block);
                continue;
            };
            let levels = loops
                .iter()
                .zip(self.next_id..)
                .map(|(&(axis, size), id)| Level {
                    id,
                    axis: axes[axis],
                    step: size.into(),
                });
            self.push(
                member.block,
                outer.iter().copied().chain(levels).collect(),
                false,
            );
        }
        self.next_id += loops.len();
        riders
            .into_iter()
            .for_each(|block| self.push(block, outer.to_vec(), true));
    }

    fn push(&mut self, block: BlockId, levels: Vec<Level>, is_rider: bool) {
        self.paths.push(Path {
            block,
            levels,
            moved: self.moved,
            is_rider,
        });
    }
}
