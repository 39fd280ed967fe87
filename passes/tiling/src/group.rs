//! The blocks that one directive tiles, and their loops.

use iolb_poly::isl;
use iolb_poly::model::Expr;
use iolb_poly::steps::Piecewise;
use itertools::Itertools;

use crate::band::{Band, Member, Place};
use crate::directive::{Directive, Placement};
use crate::nest::{BlockId, Nest};
use crate::refusal::Refusal;
use crate::schedule::{Schedule, ScheduledLoop};

pub(crate) struct Group<'a> {
    pub directive: &'a Directive,
    pub band: Band,
    /// Increasing. Without a placement, others may join them.
    pub blocks: Vec<BlockId>,
}

impl<'a> Group<'a> {
    /// Checks the form of the directive.
    pub fn new(nest: &Nest, directive: &'a Directive) -> Result<Self, Refusal> {
        let band = directive.tiling.band(
            nest,
            directive
                .placement
                .as_ref()
                .map(|placement| placement.outer),
        )?;
        let Some(Placement { outer, places }) = &directive.placement else {
            return Ok(Self {
                directive,
                band,
                blocks: band.blocks(nest),
            });
        };
        let blocks = places
            .iter()
            .map(|&(block, _)| BlockId(block))
            .sorted()
            .collect_vec();
        let (count, width) = (nest.block_ids().count(), directive.tiling.order.len());
        let is_within = |(block, places): &(usize, Vec<Expr>)| {
            places
                .iter()
                .all(|place| place.depth() <= nest[BlockId(*block)].depth())
        };
        let message = if blocks.is_empty()
            || !blocks.iter().all_unique()
            || blocks.iter().any(|block| block.0 >= count)
        {
            format!("`places` must list some of the nest's {count} blocks, each once")
        } else if places.iter().any(|(_, places)| places.len() != width) {
            format!("each block in `places` needs {width} places, one for each size")
        } else if !places.iter().all(is_within) {
            "a place names an iterator that is not around its block".into()
        } else if blocks
            .iter()
            .any(|&block| nest.common_depth(block, blocks[0]) < *outer)
        {
            format!("the blocks in `places` do not share {outer} outer loops")
        } else {
            return Ok(Self {
                directive,
                band,
                blocks,
            });
        };
        Err(Refusal::new(directive.tiling.at, message))
    }

    pub fn agrees_with(&self, other: &Self) -> bool {
        let key = |Self {
                       directive, band, ..
                   }: &Self| {
            (
                band.start,
                directive.tiling.order.clone(),
                directive.tiling.levels.clone(),
                directive.placement.clone(),
            )
        };
        key(self) == key(other)
    }

    /// Its loops, around `blocks`, which are its own and those that cannot be separated from them.
    pub fn tiled(&self, nest: &Nest, blocks: &[BlockId]) -> Result<Vec<Schedule>, Refusal> {
        let members = match &self.directive.placement {
            None => self.band.members(nest, blocks)?,
            Some(_) if blocks != self.blocks => {
                let missing = blocks
                    .iter()
                    .filter(|block| !self.blocks.contains(block))
                    .map(|block| block.0)
                    .join(", ");
                let message = format!(
                    "`places` must also list the blocks that cannot be separated from these: {missing}"
                );
                return Err(Refusal::new(self.directive.tiling.at, message));
            }
            Some(Placement { places, .. }) => {
                let member = |(block, places): &(usize, Vec<Expr>)| {
                    let places = places
                        .iter()
                        .map(|place| Piecewise::of(place).map(Place::At))
                        .try_collect()?;
                    isl::Result::Ok(Member {
                        block: BlockId(*block),
                        places,
                    })
                };
                places
                    .iter()
                    .sorted_by_key(|(block, _)| block)
                    .map(member)
                    .try_collect()?
            }
        };
        Ok(self.loops(
            nest,
            &self.directive.tiling.loops(),
            &members.iter().collect_vec(),
        )?)
    }

    fn loops(
        &self,
        nest: &Nest,
        loops: &[(usize, u64)],
        members: &[&Member],
    ) -> isl::Result<Vec<Schedule>> {
        let (Some((&(axis, size), inner)), false) = (loops.split_first(), members.is_empty())
        else {
            return Ok(self.at_one_point(
                nest,
                &members.iter().map(|member| member.block).collect_vec(),
            ));
        };
        let part = |is_in: fn(&Place) -> bool| {
            let members = members
                .iter()
                .copied()
                .filter(|member| is_in(&member.places[axis]));
            self.loops(nest, inner, &members.collect_vec())
        };
        let places = members
            .iter()
            .filter_map(|member| match &member.places[axis] {
                Place::At(place) => Some((member.block, place.clone())),
                _ => None,
            });
        let step = if size == 1 || self.directive.placement.is_some() {
            1
        } else {
            nest[self.band.loops(nest)[axis]].step
        };
        let within = ScheduledLoop {
            places: places.collect(),
            span: step.checked_mul(size as i64).ok_or(isl::Error::Overflow)?,
            tiled_at: Some(self.directive.tiling.at),
            axis: Some(axis),
            body: part(|place| matches!(place, Place::At(_)))?,
        };
        let within = (!within.body.is_empty()).then_some(Schedule::Loop(within));
        let (before, after) = (
            part(|place| *place == Place::Before)?,
            part(|place| *place == Place::After)?,
        );
        Ok(before.into_iter().chain(within).chain(after).collect())
    }

    /// Instances at one point of a band keep their order. With a placement, the blocks run one
    /// after the other.
    fn at_one_point(&self, nest: &Nest, blocks: &[BlockId]) -> Vec<Schedule> {
        let start = self.band.start;
        if self.directive.placement.is_some() {
            return blocks
                .iter()
                .flat_map(|&block| Schedule::as_written(nest, &[block], start))
                .collect();
        }
        let is_perfect = blocks.iter().all(|&block| self.band.contains(nest, block));
        Schedule::as_written(
            nest,
            blocks,
            start
                + if is_perfect {
                    self.directive.tiling.order.len()
                } else {
                    0
                },
        )
    }
}
