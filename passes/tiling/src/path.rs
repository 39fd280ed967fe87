//! A schedule as the traffic model sees it: the loops around each block.

use itertools::Itertools;

use crate::nest::{BlockId, Nest};
use crate::schedule::{Schedule, ScheduledLoop, Time, times};

/// The loops around a block in the schedule.
pub(crate) struct Path {
    pub block: BlockId,
    pub levels: Vec<Level>,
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

pub(crate) fn paths(nest: &Nest, schedule: &[Schedule]) -> Vec<Path> {
    let times = times(schedule);
    let bands = times.chunk_by(|a, b| a.tiled_at().is_some() && a.tiled_at() == b.tiled_at());
    let riders_last = |band: &[Time]| {
        band.iter()
            .map(|time| path(nest, time))
            .sorted_by_key(|path| path.is_rider)
    };
    bands.flat_map(riders_last).collect()
}

pub(crate) fn paths_as_written(nest: &Nest) -> Vec<Path> {
    paths(
        nest,
        &Schedule::as_written(nest, &nest.block_ids().collect_vec(), 0),
    )
}

/// A block rides along unless the loops of its band match its own one to one.
fn path(nest: &Nest, time: &Time) -> Path {
    let level = |outer: &&ScheduledLoop| {
        Some(Level {
            id: std::ptr::from_ref(*outer).addr(),
            axis: outer.places[&time.block].as_axis()?,
            step: outer.span.into(),
        })
    };
    let start = time
        .loops
        .iter()
        .take_while(|outer| outer.tiled_at.is_none())
        .count();
    let end = start
        + time.loops[start..]
            .iter()
            .take_while(|outer| outer.tiled_at.is_some())
            .count();
    let own = time.loops[..end]
        .iter()
        .map(level)
        .collect::<Option<Vec<_>>>()
        .filter(|levels| {
            let points = levels
                .iter()
                .filter(|level| level.step == 1)
                .map(|level| level.axis);
            points.sorted().eq(0..nest[time.block].depth())
        });
    Path {
        block: time.block,
        is_rider: own.is_none(),
        levels: own.unwrap_or_else(|| time.loops[..start].iter().filter_map(level).collect()),
    }
}
