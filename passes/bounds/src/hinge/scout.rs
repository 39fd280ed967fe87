//! Looks for hinges from one typical instance of a reader, in sketches alone.
//!
//! The walk goes back from the reader to a vertex that many of its instances wait for, and on from
//! there to a value that the reader reads.

use std::collections::BTreeSet;
use std::rc::Rc;

use iolb_poly::graph::FamilyId;

use super::filter::{is_one_to_one, promising_reads};
use super::route::{Link, Route};
use super::sketch::Region;
use super::survey::Survey;

/// The statements that may stand between a value that a hinge depends on and its late reader.
pub const LONGEST_RELAY: usize = 2;

/// The links in a route.
const LONGEST_ROUTE: usize = 12;

/// The places from which one walk goes on.
const MOST_PLACES: usize = 64;

/// The chains that a route from a hinge to a value may run along.
const MOST_CHAINS_ON_ROUTE: usize = 3;

/// The hinges that are tried for one edge, and the samples that are taken of one statement.
const MOST_HINGES: usize = 3;
const MOST_SAMPLES: usize = 6;

/// Routes that may make claims.
pub struct Lead {
    /// From the late reader to the hinge. It ends in an edge.
    pub wait: Route,
    /// From the hinge to the value.
    pub early: Route,
    /// From the late reader to the value, along edges.
    pub late: Route,
    /// About how many values one hinge claims.
    pub width: f64,
}

/// Vertices of one family, and how a walk got to them.
#[derive(Clone)]
struct Place {
    family: FamilyId,
    region: Region,
    route: Route,
}

impl Place {
    fn new(family: FamilyId, region: Region) -> Self {
        Self {
            family,
            region,
            route: Route::default(),
        }
    }

    fn follow(&self, link: &Rc<Link>) -> Option<Self> {
        Some(Self {
            family: link.to,
            region: link.sketch.image(&self.region)?,
            route: self.route.then(link),
        })
    }

    fn came_along_chain(&self) -> bool {
        self.route
            .links()
            .last()
            .is_some_and(|link| !link.is_read())
    }
}

/// The leads that have `reader` as their late reader.
pub fn leads(survey: &Survey, reader: FamilyId) -> Vec<Lead> {
    let mut waiting = promising_reads(survey, reader);
    let mut found = Vec::new();
    for _ in 0..MOST_SAMPLES {
        let Some(sample) = waiting.iter().find_map(|link| link.sketch.sample()) else {
            break;
        };
        let start = Place::new(reader, sample);
        let reads: Vec<Place> = waiting
            .iter()
            .filter_map(|link| start.follow(link))
            .collect();
        waiting.retain(|link| link.sketch.image(&start.region).is_none());
        let mut hinges = hinges(survey, start);
        for read in &reads {
            let leads = hinges
                .iter_mut()
                .filter_map(|hinge| hinge.lead(survey, read));
            let mut leads: Vec<Lead> = leads.collect();
            leads.sort_by(|a, b| b.width.total_cmp(&a.width));
            found.extend(leads.into_iter().take(MOST_HINGES));
        }
    }
    found
}

/// Vertices late in a chain that the sample and others like it depend on. Those whose statement
/// reads itself come first.
fn hinges(survey: &Survey, start: Place) -> Vec<Hinge> {
    let mut seen = BTreeSet::from([(start.family, start.region.clone())]);
    let mut open = vec![start];
    let (mut direct, mut indirect) = (Vec::new(), Vec::new());
    for next in 0..MOST_PLACES {
        let Some(at) = open
            .get(next)
            .filter(|at| at.route.len() < LONGEST_ROUTE)
            .cloned()
        else {
            break;
        };
        let starts = survey.chains(at.family).iter().map(|chain| &chain.start);
        let links = survey.exits(at.family).chain(starts);
        for place in links.filter_map(|link| at.follow(link)) {
            if survey.reads(place.family).is_empty()
                || !seen.insert((place.family, place.region.clone()))
            {
                continue;
            }
            match Hinge::at(survey, &place) {
                Some((hinge, true)) => direct.push(hinge),
                Some((hinge, false)) => {
                    indirect.push(hinge);
                    open.push(place);
                }
                None => open.push(place),
            }
        }
    }
    direct.extend(indirect);
    direct
}

/// A possible hinge, with as many of its ancestors as have been needed so far.
struct Hinge {
    wait: Route,
    /// The instances of the late reader that wait for it.
    readers: Region,
    ancestors: Vec<Place>,
    expanded: usize,
}

impl Hinge {
    /// Also tells whether its chain is direct.
    fn at(survey: &Survey, place: &Place) -> Option<(Self, bool)> {
        let readers = place.route.preimage(&place.region)?;
        if place.came_along_chain() || readers.is_point() {
            return None;
        }
        let chain = survey.chains(place.family).iter().find(|chain| {
            let earlier = chain.earlier.sketch.image(&place.region);
            earlier.is_some_and(|earlier| !earlier.is_point())
        })?;
        let hinge = Self {
            wait: place.route.clone(),
            readers,
            ancestors: vec![Place::new(place.family, place.region.clone())],
            expanded: 0,
        };
        Some((hinge, chain.is_direct))
    }

    /// A lead for the value at `read`, or else for one that it is computed from.
    fn lead(&mut self, survey: &Survey, read: &Place) -> Option<Lead> {
        let values = read
            .route
            .image(&self.readers)
            .filter(|all| !all.is_point())?;
        if let Some(ancestors) = self.ancestors_around(survey, read) {
            let (early, width) = (ancestors.route.clone(), ancestors.region.overlap(&values));
            return (width > 1.0).then(|| Lead {
                wait: self.wait.clone(),
                early,
                late: read.route.clone(),
                width,
            });
        }
        let is_passed = |route: &Route, family| route.statements().any(|other| other == family);
        if read.route.len() > LONGEST_RELAY || is_passed(&self.wait, read.family) {
            return None;
        }
        let relays = survey.exits(read.family).filter(|link| is_one_to_one(link));
        relays
            .filter_map(|link| read.follow(link))
            .filter(|behind| !is_passed(&behind.route, behind.family))
            .find_map(|behind| self.lead(survey, &behind))
    }

    /// The nearest ancestors that include the value.
    fn ancestors_around(&mut self, survey: &Survey, value: &Place) -> Option<&Place> {
        let includes = |at: &Place| at.family == value.family && at.region.contains(&value.region);
        let mut checked = 0;
        loop {
            if let Some(found) = self.ancestors[checked..].iter().position(includes) {
                return self.ancestors.get(checked + found);
            }
            checked = self.ancestors.len();
            if self.expanded >= checked.min(MOST_PLACES) {
                return None;
            }
            self.expand(survey);
        }
    }

    fn expand(&mut self, survey: &Survey) {
        let at = self.ancestors[self.expanded].clone();
        self.expanded += 1;
        if at.route.len() >= LONGEST_ROUTE {
            return;
        }
        let chains_so_far = at
            .route
            .links()
            .iter()
            .filter(|link| !link.is_read())
            .count();
        let chains = match chains_so_far < MOST_CHAINS_ON_ROUTE {
            true => survey.chains(at.family),
            false => &[],
        };
        let along = chains.iter().map(|chain| &chain.earlier);
        let further: Vec<Place> = along.filter_map(|link| at.follow(link)).collect();
        // What these vertices read is also read by the longer run that ends in them.
        let is_covered =
            further.iter().any(|run| run.region != at.region) && !at.came_along_chain();
        let exits = survey.exits(at.family).filter(|_| !is_covered);
        for place in further
            .into_iter()
            .chain(exits.filter_map(|link| at.follow(link)))
        {
            let covers =
                |old: &Place| old.family == place.family && old.region.contains(&place.region);
            if !self.ancestors.iter().any(covers) {
                self.ancestors.push(place);
            }
        }
    }
}
