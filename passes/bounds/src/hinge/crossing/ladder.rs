//! Rungs between two opposite chains, proved with isl.

use std::collections::BTreeSet;

use iolb_poly::graph::{FamilyId, Vertices};
use iolb_poly::isl::{Map, Result, Set};
use itertools::Itertools;

use super::rungs::{Arm, Rungs};
use crate::hinge::relations::tidy;
use crate::hinge::route::Route;
use crate::hinge::survey::Survey;

/// How many steps apart the rungs of two ladders may end and still be cut at the same moment.
const LONGEST_OFFSET: i64 = 3;

/// Rungs with no vertex in common, in runs along which one end gets earlier and the other later.
#[derive(Clone)]
pub struct Ladder {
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

impl Ladder {
    pub fn prove(survey: &Survey, rungs: Rungs) -> Result<Option<Self>> {
        let chain = |arm: usize| survey.chains(rungs.arms[arm].end).first();
        let (Some(first), Some(second)) = (chain(0), chain(1)) else {
            return Ok(None);
        };
        if !are_disjoint(&rungs)? {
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
        let next = tidy(on_middles(&ends[0], &first.step)?.intersect(&forward)?)?;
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

    /// Middles of this ladder for which `other` has a rung from the same first end, to a second end
    /// that is a fixed number of places away in the same run; and that number.
    pub fn beside(&self, other: &Self) -> Result<Option<(Set, i64)>> {
        let across = other.ends[0].reverse()?.then(&other.ends[1])?;
        let moved = self.ends[0].then(&across)?.then(&self.ends[1].reverse()?)?;
        let mut apart = self.middles.identity()?;
        for offset in 0..=LONGEST_OFFSET {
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

/// Whether different rungs have no vertex in common: each edge is one-to-one, and no family occurs
/// twice on a rung.
fn are_disjoint(rungs: &Rungs) -> Result<bool> {
    let links = rungs.arms.iter().flat_map(|arm| arm.route.links());
    let outer = links
        .clone()
        .map(|link| if rungs.is_join { link.to } else { link.from });
    if !outer.chain([rungs.middle]).all_unique() {
        return Ok(false);
    }
    links
        .map(|link| link.map.is_injective())
        .process_results(|mut all| all.all(|is| is))
}

fn producers(rungs: &Rungs, middles: &Set, ends: &[Map; 2]) -> Result<Vertices> {
    let mut all = Vertices::default();
    for (arm, end) in rungs.arms.iter().zip(ends) {
        let mut vertices = match rungs.is_join {
            true => middles.clone(),
            false => middles.apply(end)?,
        };
        for link in arm.route.links() {
            vertices = vertices.apply(&link.map)?;
            all.insert(link.to, &vertices)?;
        }
    }
    Ok(all)
}
