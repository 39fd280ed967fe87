//! Values that are live at hinges, proved with isl.

use std::collections::BTreeSet;

use iolb_poly::graph::{FamilyId, Vertices};
use iolb_poly::isl::{Map, Result};
use itertools::Itertools;

use super::relations::tidy;
use super::route::{Route, follow};
use super::walk::Lead;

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
    pub wait: Route,
    pub early: Route,
    pub late: Route,
    /// A second way to early readers, if there is one.
    pub again: Option<Route>,
}

impl Claims {
    /// The claims along the routes of a lead, unless each hinge has at most one.
    pub fn prove(lead: Lead) -> Result<Option<Self>> {
        let Lead {
            wait,
            early,
            again,
            late,
            ..
        } = lead;
        let (Some((read, relay)), Some(last)) = (late.links().split_first(), early.links().last())
        else {
            return Ok(None);
        };
        if !late.links().iter().map(|link| link.to).all_unique() {
            return Ok(None);
        }
        let mut early_readers = Vec::from_iter(last_readers(&early)?);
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
        let live = tidy(waits.reverse()?.then(&read.map)?.intersect(&done)?)?;
        if live.is_single_valued()? || !(relay.is_empty() || live.is_injective()?) {
            return Ok(None);
        }
        early_readers.extend(again.as_ref().map(last_readers).transpose()?.flatten());
        Ok(Some(Self {
            hinge: early.links()[0].from,
            value: read.to,
            reader: read.from,
            live,
            waits,
            reads: read.map.clone(),
            early_readers,
            again,
            wait,
            early,
            late,
        }))
    }

    /// Whether statements stand between what the hinge depends on and what the reader reads.
    pub fn is_relayed(&self) -> bool {
        self.late.len() > 1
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
        let mut values = self.live.range()?;
        let mut charged = Vertices::of(self.value, values.clone());
        for link in &self.late.links()[1..] {
            values = values.apply(&link.map)?;
            charged.insert(link.to, &values)?;
        }
        Ok(charged)
    }

    pub fn statements(&self) -> BTreeSet<FamilyId> {
        let mut statements = BTreeSet::new();
        for route in [&self.wait, &self.early, &self.late]
            .into_iter()
            .chain(&self.again)
        {
            statements.extend(route.statements());
        }
        statements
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
