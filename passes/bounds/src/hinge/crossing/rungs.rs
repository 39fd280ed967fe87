//! Looks in sketches for paths between two chains that run in opposite directions.

use std::collections::BTreeMap;

use iolb_poly::graph::FamilyId;
use itertools::Itertools;

use crate::hinge::route::Route;
use crate::hinge::sketch::Region;
use crate::hinge::survey::Survey;

/// The edges between a chain and the middle of a rung.
const LONGEST_ARM: usize = 2;

/// The arms that are followed from one statement, and that each is paired with.
const MOST_ARMS: usize = 12;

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

pub fn find(survey: &Survey) -> Vec<Rungs> {
    let mut arms: BTreeMap<(FamilyId, bool), Vec<Arm>> = BTreeMap::new();
    for start in survey.search.graph.statements() {
        let is_chain = |family| !survey.cycles(family).is_empty();
        for (end, route) in routes(survey, start) {
            if is_chain(end) {
                let arm = Arm {
                    end,
                    route: route.clone(),
                };
                arms.entry((start, true)).or_default().push(arm);
            }
            if is_chain(start) {
                arms.entry((end, false))
                    .or_default()
                    .push(Arm { end: start, route });
            }
        }
    }
    let mut found = Vec::new();
    for ((middle, is_join), mut arms) in arms {
        arms.sort_by_key(|arm| arm.end);
        for (at, first) in arms.iter().enumerate() {
            let others = arms[at + 1..].iter().take(MOST_ARMS);
            found.extend(others.filter_map(|second| {
                let arms = [first.clone(), second.clone()];
                let rungs = Rungs {
                    middle,
                    is_join,
                    arms,
                    length: 0.0,
                };
                let length = rungs.opposed_length(survey)?;
                Some(Rungs { length, ..rungs })
            }));
        }
    }
    found
}

/// The shortest one-to-one route to each family nearby. None passes through a chain.
fn routes(survey: &Survey, start: FamilyId) -> Vec<(FamilyId, Route)> {
    let mut found = vec![(start, Route::default())];
    for next in 0..MOST_ARMS {
        let Some((at, route)) = found.get(next).cloned() else {
            break;
        };
        let is_relay = route.len() < LONGEST_ARM && (at == start || survey.cycles(at).is_empty());
        let links = survey
            .exits(at)
            .filter(|link| is_relay && link.is_one_to_one());
        for link in links.sorted_by(|a, b| b.sketch.volume().total_cmp(&a.sketch.volume())) {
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

    /// If a step back along the first chain is a step forward along the second, their length.
    fn opposed_length(&self, survey: &Survey) -> Option<f64> {
        let [first, second] = &self.arms;
        let across = |at: &Region| match self.is_join {
            true => second.route.image(&first.route.preimage(at)?),
            false => second.route.preimage(&first.route.image(at)?),
        };
        let (ours, theirs) = (
            survey.cycles(first.end).first()?,
            survey.cycles(second.end).first()?,
        );
        let sample = ours.links()[0].sketch.sample()?;
        let opposite = across(&sample)?;
        if theirs.image(&across(&ours.image(&sample)?)?)? != opposite {
            return None;
        }
        let earlier = &survey.chains(first.end).first()?.earlier.sketch;
        Some(earlier.image(&sample)?.volume() + earlier.preimage(&sample)?.volume())
    }
}
