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
    /// Instances that read the values, from the hinges that depend on them.
    pub early_readers: Vec<(FamilyId, Map)>,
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
        let mut early_readers = Vec::from_iter(last_readers(early)?);
        let mut done = match early_readers.first() {
            Some((_, readers)) => readers.then(&last.map)?,
            None => early.compose()?,
        };
        for link in relay.iter().rev() {
            if !link.map.is_injective()? {
                return Ok(None);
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
        let again = proposal.again.as_ref().map(last_readers).transpose()?;
        early_readers.extend(again.flatten());
        Ok(Some(Self {
            hinge: early.links()[0].from,
            value: read.to,
            reader: read.from,
            live,
            waits,
            reads: read.map.clone(),
            early_readers,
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

/// From the start of a route to the instances that make its last read.
fn last_readers(route: &Route) -> Result<Option<(FamilyId, Map)>> {
    match route.links() {
        [first, between @ .., last] if last.is_read() => {
            Ok(Some((last.from, follow(&first.map, between)?)))
        }
        _ => Ok(None),
    }
}
