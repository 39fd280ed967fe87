//! Two groups that claim the same values again and again, but in no common order, as the rows and
//! the columns of a dynamic programme do. They cannot be added, but they can divide the values.

use iolb_poly::isl::{Map, Result};

use crate::claims::group::{Group, Member};
use crate::claims::precedence::Sharing;
use crate::relations::difference;
use crate::search::Search;

/// A group in which each value keeps its claims from whichever of the two seems to have more. The
/// claims on one value then all come from one group, so they are still ordered.
pub fn divide_values(search: &Search, first: &Group, second: &Group) -> Result<Option<Group>> {
    let (ours, theirs) = (&first.members[0].claims, &second.members[0].claims);
    if [first.sharing, second.sharing] != [Sharing::Ordered; 2]
        || (ours.hinge, ours.value) != (theirs.hinge, theirs.value)
        || ours.is_relayed()
        || theirs.is_relayed()
    {
        return Ok(None);
    }
    let won = spans(&theirs.live)?
        .subtract(&spans(&ours.live)?)?
        .domain()?
        .coalesce()?;
    let kept = ours.live.subtract_range(&won)?.coalesce()?;
    let taken = theirs.live.intersect_range(&won)?.coalesce()?;
    if kept.is_empty()? || taken.is_empty()? {
        return Ok(None);
    }
    let members = vec![
        Member::new(search, ours.with_live(kept))?,
        Member::new(search, theirs.with_live(taken))?,
    ];
    let hinges = first.hinges.union(&second.hinges)?.coalesce()?;
    Group::new(search, hinges, Sharing::Ordered, members).map(Some)
}

/// From each value to the distances, along any axis, between the hinges that claim it.
fn spans(live: &Map) -> Result<Map> {
    let claimants = live.reverse()?;
    let (dims, pairs) = (claimants.outputs(), claimants.range_product(&claimants)?);
    let mut all = Map::empty(claimants.inputs(), 1)?;
    for axis in 0..dims {
        let distance = Map::affine(2 * dims, &[difference(dims, axis, 0)])?;
        all = all.union(&pairs.then(&distance)?)?;
    }
    all.coalesce()
}
