//! Looks, in interval arithmetic, for paths between two chains that run in opposite directions.

use std::collections::BTreeMap;

use iolb_poly::graph::FamilyId;

use crate::intervals::IntervalBox;
use crate::links::graph::LinkGraph;
use crate::links::route::Route;
use crate::tuning::{LONGEST_ARM, MOST_ARMS};

/// Edges between a chain and the middle of a rung, which lead from the chain in a fork and to it in
/// a join.
#[derive(Clone)]
pub struct Arm {
    pub end: FamilyId,
    pub route: Route,
}

/// A family of paths, one through each of some vertices of `middle`.
#[derive(Clone)]
pub struct Rungs {
    pub middle: FamilyId,
    /// Whether the middle reads both chains. Otherwise they both read it.
    pub is_join: bool,
    pub arms: [Arm; 2],
    /// About how many rungs one pair of chains has.
    pub length: f64,
}

pub fn find(links: &LinkGraph) -> Vec<Rungs> {
    let mut arms: BTreeMap<(FamilyId, bool), Vec<Arm>> = BTreeMap::new();
    for start in links.search.graph.statements() {
        for (end, route) in routes(links, start) {
            for (chain, middle, is_join) in [(end, start, true), (start, end, false)] {
                if !links.cycles(chain).is_empty() {
                    let (end, route) = (chain, route.clone());
                    let beside = arms.entry((middle, is_join)).or_default();
                    beside.push(Arm { end, route });
                }
            }
        }
    }
    let mut found = Vec::new();
    for ((middle, is_join), mut arms) in arms {
        arms.sort_by_key(|arm| arm.end);
        for (at, first) in arms.iter().enumerate() {
            let others = arms[at + 1..].iter().take(MOST_ARMS);
            found.extend(others.filter_map(|second| {
                let length = opposed_length(links, first, second, is_join)?;
                let arms = [first.clone(), second.clone()];
                Some(Rungs {
                    middle,
                    is_join,
                    arms,
                    length,
                })
            }));
        }
    }
    found
}

/// The shortest one-to-one route to each family nearby. None passes through a chain.
fn routes(links: &LinkGraph, start: FamilyId) -> Vec<(FamilyId, Route)> {
    let mut found = vec![(start, Route::default())];
    for next in 0..MOST_ARMS {
        let Some((at, route)) = found.get(next).cloned() else {
            break;
        };
        let is_relay = route.len() < LONGEST_ARM && (at == start || links.cycles(at).is_empty());
        for link in is_relay.then(|| links.one_to_one(at)).into_iter().flatten() {
            if found.len() <= MOST_ARMS && found.iter().all(|(family, _)| *family != link.to) {
                found.push((link.to, route.then(link)));
            }
        }
    }
    found.split_off(1)
}

impl Rungs {
    pub fn ends(&self) -> (FamilyId, FamilyId) {
        (self.arms[0].end, self.arms[1].end)
    }
}

/// If a step back along the first arm's chain is a step forward along the second's, their length.
fn opposed_length(links: &LinkGraph, first: &Arm, second: &Arm, is_join: bool) -> Option<f64> {
    let across = |at: &IntervalBox| match is_join {
        true => second.route.image(&first.route.preimage(at)?),
        false => second.route.preimage(&first.route.image(at)?),
    };
    let ours = links.cycles(first.end).first()?;
    let theirs = links.cycles(second.end).first()?;
    let sample = ours.links()[0].approx.sample()?;
    let opposite = across(&sample)?;
    if theirs.image(&across(&ours.image(&sample)?)?)? != opposite {
        return None;
    }
    let earlier = &links.chains(first.end).first()?.earlier.approx;
    Some(earlier.image(&sample)?.volume() + earlier.preimage(&sample)?.volume())
}
