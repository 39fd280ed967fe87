//! Values that are live at hinges, proved with isl.

use std::collections::BTreeSet;

use iolb_poly::graph::{FamilyId, Vertices};
use iolb_poly::isl::{Map, Result};
use itertools::Itertools;

use super::hinges::Proposal;
use crate::links::route::{Route, add_passed, follow};

/// Pairs of a hinge and a value that is done before it and read after it.
#[derive(Clone)]
pub struct Claims {
    pub hinge: FamilyId,
    pub value: FamilyId,
    /// The family of the late readers.
    pub reader: FamilyId,
    /// From each hinge to the values that it claims. If they are relayed, then each value stands
    /// for a path of its own, of which it is the last vertex before the reader.
    pub live: Map,
    /// From late readers to hinges that they depend on.
    pub waits: Map,
    /// From late readers to the value that each reads.
    pub reads: Map,
    /// Instances that read the values or end their paths, from the hinges that depend on them.
    pub early_readers: Vec<(FamilyId, Map)>,
    /// From each value to the start of its path, if that may also start a path of another hinge.
    shared_start: Option<Map>,
    pub routes: Proposal,
}

impl Claims {
    /// The claims along the routes of a proposal, unless each hinge has at most one.
    pub fn prove(proposal: Proposal) -> Result<Option<Self>> {
        let (wait, early, late) = (&proposal.wait, &proposal.early, &proposal.late);
        let (Some((read, relay)), Some(last)) = (late.links().split_first(), early.links().last())
        else {
            return Ok(None);
        };
        if !late.links().iter().map(|link| link.to).all_unique() {
            return Ok(None);
        }
        let mut early_readers = Vec::from_iter(readers(early, 1)?);
        let mut done = match early_readers.first() {
            Some((_, readers)) => readers.then(&last.map)?,
            None => early.compose()?,
        };
        let mut shared_start = None;
        for (at, link) in relay.iter().rev().enumerate() {
            match link.map.is_injective()? {
                true => {}
                false if at == 0 => shared_start = Some(follow(&relay[0].map, &relay[1..])?),
                false => return Ok(None),
            }
            done = done.then(&link.map.reverse()?)?;
        }
        let waits = wait.compose()?;
        let live = waits
            .reverse()?
            .then(&read.map)?
            .intersect(&done)?
            .coalesced()?;
        if live.is_single_valued()? || !(relay.is_empty() || live.is_injective()?) {
            return Ok(None);
        }
        if let Some(start) = &shared_start {
            if !is_one_to_one_for_each_hinge(start, &live)? {
                return Ok(None);
            }
            early_readers.extend(readers(early, late.len())?);
        }
        if let Some(again) = &proposal.again {
            early_readers.extend(readers(again, 1)?);
        }
        Ok(Some(Self {
            hinge: early.links()[0].from,
            value: read.to,
            reader: read.from,
            live,
            waits,
            reads: read.map.clone(),
            early_readers,
            shared_start,
            routes: proposal,
        }))
    }

    /// Whether statements stand between what the hinge depends on and what the reader reads.
    pub fn is_relayed(&self) -> bool {
        self.routes.late.len() > 1
    }

    /// Some of these claims.
    pub fn with_live(&self, live: Map) -> Self {
        Self {
            live,
            ..self.clone()
        }
    }

    /// The claims on the vertices that several of them may have in common: on the starts of their
    /// paths if those are shared, each with only the readers at the end of its own path.
    pub fn on_shared_vertices(&self) -> Result<Self> {
        let Some(start) = &self.shared_start else {
            return Ok(self.clone());
        };
        let own = self.reads.then(&self.live.reverse()?)?;
        Ok(Self {
            live: self.live.then(start)?,
            waits: self.waits.intersect(&own)?,
            reads: self.reads.then(start)?,
            ..self.clone()
        })
    }

    /// The vertices that may be the live ones.
    pub fn charged(&self) -> Result<Vertices> {
        let values = self.live.range()?;
        let mut charged = Vertices::of(self.value, values.clone());
        add_passed(&mut charged, values, &self.routes.late.links()[1..])?;
        Ok(charged)
    }

    pub fn statements(&self) -> BTreeSet<FamilyId> {
        let Proposal {
            wait, early, late, ..
        } = &self.routes;
        let routes = [wait, early, late].into_iter().chain(&self.routes.again);
        routes.flat_map(Route::statements).collect()
    }
}

/// Whether the paths of one hinge all have different starts.
fn is_one_to_one_for_each_hinge(start: &Map, live: &Map) -> Result<bool> {
    let alike = start.then(&start.reverse()?)?;
    let mates = live.reverse()?.then(live)?;
    alike.intersect(&mates)?.is_single_valued()
}

/// From the start of a route to the instances from which its last `reads` links go on, if those
/// are edges.
fn readers(route: &Route, reads: usize) -> Result<Option<(FamilyId, Map)>> {
    match route.links().split_at(route.len().saturating_sub(reads)) {
        ([first, between @ ..], last @ [next, ..]) if last.iter().all(|link| link.is_read()) => {
            Ok(Some((next.from, follow(&first.map, between)?)))
        }
        _ => Ok(None),
    }
}
