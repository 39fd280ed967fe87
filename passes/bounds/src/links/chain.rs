//! Reductions and recurrences, with exact reachability along them.

use std::rc::Rc;

use iolb_poly::graph::FamilyId;
use iolb_poly::isl::{Map, Result, Set};

use super::interval_map::IntervalMap;
use super::route::{Link, LinkKind, Route};
use crate::relations::{below, multiples};
use crate::search::Search;

/// Sequences of instances of one statement, each of which depends on the one before.
pub struct Chain {
    /// From each instance to itself and all before it.
    pub earlier: Rc<Link>,
    /// From each instance to the first of its sequence.
    pub start: Rc<Link>,
    /// From each instance to the one before it.
    pub step: Map,
    /// Whether the statement reads itself, rather than through others.
    pub is_direct: bool,
}

impl Chain {
    /// The chain whose steps follow `cycle`, from `family` back to itself.
    pub fn new(search: &Search, family: FamilyId, cycle: &Route) -> Result<Option<Self>> {
        let guide = &search.guides[0];
        let step = cycle.compose()?;
        let domain = &search.graph.family(family).domain;
        let Some(earlier) = closure(&step, &IntervalMap::new(&step, guide)?, domain)? else {
            return Ok(None);
        };
        let start = earlier.subtract_range(&step.domain()?)?.coalesced()?;
        let link = |map| {
            let via = cycle.statements().collect();
            Link::new(family, family, LinkKind::Along { via }, map, guide)
        };
        Ok(Some(Self {
            earlier: link(earlier)?,
            start: link(start)?,
            step,
            is_direct: cycle.len() == 1,
        }))
    }
}

/// A subset of the reflexive and transitive closure of `step`, by guessing and checking.
fn closure(step: &Map, approx: &IntervalMap, domain: &Set) -> Result<Option<Map>> {
    let Some(shift) = approx.shift() else {
        return Ok(None);
    };
    let mut orders = Vec::new();
    let axes = approx.moving_axes();
    if axes.len() > 1 && step.piece_count() > 1 {
        orders.push(below(shift.len(), &axes, true)?);
    }
    orders.push(multiples(&shift, Some(0))?);
    for order in &orders {
        if let Some(found) = checked_on(domain, order, step)? {
            return Ok(Some(found));
        }
        let touched = step.domain()?.union(&step.range()?)?.coalesce()?;
        if let Some(found) = checked_on(&touched, order, step)? {
            return Ok(Some(found));
        }
    }
    Ok(None)
}

/// The part of `order` that lies in `carrier`, if each of its pairs is joined by steps.
///
/// Lemma: let G ⊆ identity ∪ (`step` then G). A pair (x, y) of G has x = y, or x steps to some x′ with
/// (x′, y) in G. The graph is finite and has no cycle, so repeating this ends at y.
fn checked_on(carrier: &Set, order: &Map, step: &Map) -> Result<Option<Map>> {
    let guess = order
        .intersect_domain(carrier)?
        .intersect_range(carrier)?
        .coalesced()?;
    let unfolded = step.then(&guess)?.union(&carrier.identity()?)?;
    Ok(guess.is_subset(&unfolded)?.then_some(guess))
}
