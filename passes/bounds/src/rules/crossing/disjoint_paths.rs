//! Rungs between two opposite chains, proved with isl.

use std::collections::BTreeSet;

use iolb_poly::graph::{FamilyId, Vertices};
use iolb_poly::isl::{Map, Result, Set};

use super::opposite_chains::{Arm, Rungs};
use crate::links::graph::LinkGraph;
use crate::links::route::{Link, Route, add_passed, are_disjoint};
use crate::tuning::RUNG_OFFSET;

/// Rungs with no vertex in common, in runs along which one end gets earlier and the other later.
#[derive(Clone)]
pub struct ProvedRungs {
    pub rungs: Rungs,
    /// The middle of each rung.
    pub middles: Set,
    /// From the middle of a rung to each of its ends. Both are one-to-one functions.
    ends: [Map; 2],
    /// From each middle to the next of its run. It is a one-to-one function.
    next: Map,
    /// The producers in the edges of the rungs.
    pub charged: Vertices,
    pub statements: BTreeSet<FamilyId>,
}

impl ProvedRungs {
    pub fn prove(links: &LinkGraph, rungs: Rungs) -> Result<Option<Self>> {
        let chain = |arm: usize| links.chains(rungs.arms[arm].end).first();
        let (Some(first), Some(second)) = (chain(0), chain(1)) else {
            return Ok(None);
        };
        let edges = rungs.arms.each_ref().map(|arm| arm.route.links()).concat();
        let far_end = |link: &Link| if rungs.is_join { link.to } else { link.from };
        if !are_disjoint(rungs.middle, &edges, far_end)? {
            return Ok(None);
        }
        let end = |arm: &Arm| match rungs.is_join {
            true => arm.route.compose(),
            false => arm.route.compose()?.reverse(),
        };
        let ends = [end(&rungs.arms[0])?, end(&rungs.arms[1])?];
        let middles = ends[0]
            .domain()?
            .intersect(&ends[1].domain()?)?
            .coalesce()?;
        let on_middles = |end: &Map, along: &Map| end.then(along)?.then(&end.reverse()?);
        let forward = on_middles(&ends[1], &second.earlier.map)?.reverse()?;
        let next = on_middles(&ends[0], &first.step)?
            .intersect(&forward)?
            .coalesced()?;
        if next.is_empty()? || !next.is_injective()? {
            return Ok(None);
        }
        let chains = [first, second].map(|chain| Route::default().then(&chain.earlier));
        let routes = rungs.arms.iter().map(|arm| &arm.route).chain(&chains);
        Ok(Some(Self {
            statements: routes.flat_map(|route| route.statements()).collect(),
            charged: producers(&rungs, &middles, &ends)?,
            rungs,
            middles,
            ends,
            next,
        }))
    }

    /// The last middle of each run.
    pub fn runs(&self) -> Result<Set> {
        self.middles.subtract(&self.next.domain()?)
    }

    /// Middles of these rungs for which `other` has a rung from the same first end, to a second end
    /// that is a fixed number of places away in the same run; and that number.
    pub fn beside(&self, other: &Self) -> Result<Option<(Set, i64)>> {
        let across = other.ends[0].reverse()?.then(&other.ends[1])?;
        let moved = self.ends[0].then(&across)?.then(&self.ends[1].reverse()?)?;
        let mut apart = self.middles.identity()?;
        for offset in 0..=RUNG_OFFSET {
            for direction in [apart.clone(), apart.reverse()?] {
                let matching = moved.intersect(&direction)?;
                if matching.is_empty()? {
                    continue;
                }
                return Ok(Some((matching.domain()?, offset)));
            }
            apart = apart.then(&self.next)?;
        }
        Ok(None)
    }
}

fn producers(rungs: &Rungs, middles: &Set, ends: &[Map; 2]) -> Result<Vertices> {
    let mut all = Vertices::default();
    for (arm, end) in rungs.arms.iter().zip(ends) {
        let readers = match rungs.is_join {
            true => middles.clone(),
            false => middles.apply(end)?,
        };
        add_passed(&mut all, readers, arm.route.links())?;
    }
    Ok(all)
}
