//! How many copies of a temporary a schedule needs at once.
//!
//! Each copy belongs to one iteration of some outer loops of the source. If all its users stand in
//! one loop of the schedule, at a place that depends on those iterators alone, the copy is dead
//! outside one iteration of that loop. So where such loops fix an iterator to within a tile of T
//! values, T cells tell the live copies apart, and `iterator mod T` picks one. A place
//! such as `i + t` fixes `i` if `t` has a single value.

use iolb_poly::isl;
use iolb_poly::model::BufferId;
use iolb_poly::steps::{Atom, Piecewise};
use itertools::Itertools;

use crate::blocks::{Span, Touch};
use crate::nest::{Holds, Nest, Temporary};
use crate::refusal::Refusal;
use crate::schedule::Time;
use crate::tuning::MAX_TEMPORARY_COPIES;

/// The storage of a temporary in rewritten code.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Expansion {
    pub buffer: BufferId,
    pub holds: Holds,
    /// Its new first dimensions. Each is the depth of an iterator, which is taken modulo the extent.
    pub dimensions: Vec<(usize, i64)>,
}

pub(crate) fn expansions(nest: &Nest, times: &[Time]) -> Result<Vec<Expansion>, Refusal> {
    let expansion = |(&buffer, &Temporary { depth, holds, .. }): (&BufferId, &Temporary)| {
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
            let name = nest.name(buffer);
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
            holds,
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
    let mut common = Vec::new();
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
        }
        common.extend(
            place
                .form()
                .filter(|form| !form.has_floor())
                .map(|form| (form, outer.span)),
        );
    }
    let mut extents: Vec<Option<i64>> = vec![None; depth];
    // Each round may fix another iterator.
    for (form, span) in (0..depth).flat_map(|_| &common) {
        if let Ok(axis) = form
            .axes()
            .filter(|&axis| extents[axis] != Some(1))
            .exactly_one()
            && form.terms[&Atom::Axis(axis)].abs() == 1
        {
            extents[axis] = Some(extents[axis].map_or(*span, |extent| extent.min(*span)));
        }
    }
    extents.into_iter().collect()
}

/// The cells of a temporary that `touch` uses in rewritten code.
pub(crate) fn contracted(
    nest: &Nest,
    expansion: &Expansion,
    touch: &Touch,
) -> isl::Result<Vec<Option<Span>>> {
    let copy = |&(axis, extent): &(usize, i64)| {
        let first = Piecewise::axis(axis).modulo(extent)?;
        Ok(Some(Span {
            last: first.clone(),
            first,
        }))
    };
    let own = touch.cells[nest.temporaries[&touch.buffer].depth..]
        .iter()
        .cloned()
        .map(Ok);
    expansion.dimensions.iter().map(copy).chain(own).collect()
}
