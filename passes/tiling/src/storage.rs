//! How many copies of a temporary a schedule needs at once.
//!
//! Each copy belongs to one iteration of some outer loops of the source. If all its users stand in
//! one loop of the schedule, at a place that depends on those iterators alone, the copy is dead
//! outside one iteration of that loop. So where such loops fix an iterator to within a tile of T
//! values, T cells tell the live copies apart, and `iterator mod T` picks one.

use iolb_poly::model::BufferId;
use itertools::Itertools;

use crate::nest::Nest;
use crate::refusal::Refusal;
use crate::schedule::Time;
use crate::tuning::MAX_TEMPORARY_COPIES;

/// The storage of a temporary in rewritten code.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Expansion {
    pub buffer: BufferId,
    /// Its new first dimensions. Each is the depth of an iterator, which is taken modulo the extent.
    pub dimensions: Vec<(usize, i64)>,
}

pub(crate) fn expansions(nest: &Nest, times: &[Time]) -> Result<Vec<Expansion>, Refusal> {
    let expansion = |(&buffer, &depth): (&BufferId, &usize)| {
        let users = times
            .iter()
            .filter(|time| nest[time.block].uses(buffer))
            .collect_vec();
        let extents = extents(&users, depth).filter(|extents| {
            extents
                .iter()
                .fold(1, |copies: i64, &extent| copies.saturating_mul(extent))
                <= MAX_TEMPORARY_COPIES
        });
        let extents = extents.ok_or_else(|| {
            let name = &nest.buffers[buffer.0].name;
            let message = format!(
                "this tiling would keep too many values of {name} alive; give a tile size to each loop \
                 around it, and put those loops first"
            );
            Refusal::new(users.iter().find_map(|time| time.tiled_at()).unwrap_or_default(), message)
        })?;
        let dimensions = extents
            .into_iter()
            .enumerate()
            .filter(|&(_, extent)| extent > 1);
        Ok(Expansion {
            buffer,
            dimensions: dimensions.collect(),
        })
    };
    nest.temporaries.iter().map(expansion).collect()
}

/// For each of the first `depth` iterators, how many of its values are live together.
fn extents(users: &[&Time], depth: usize) -> Option<Vec<i64>> {
    let Some(first) = users.first() else {
        return Some(Vec::new());
    };
    let mut extents = vec![None; depth];
    for (level, &outer) in first.loops.iter().enumerate() {
        let place = &outer.places[&first.block];
        let agrees = |time: &&Time| {
            time.loops
                .get(level)
                .is_some_and(|&other| std::ptr::eq(other, outer))
                && outer.places[&time.block] == *place
        };
        if !users.iter().all(agrees) || place.axes().any(|axis| axis >= depth) {
            break;
        } else if let Some(axis) = place.as_axis() {
            extents[axis] = Some(outer.span);
        }
    }
    extents.into_iter().collect()
}
