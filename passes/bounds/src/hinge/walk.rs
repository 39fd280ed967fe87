//! Walks through sketches: back from a reader to vertices that many of its instances wait for, and
//! on from there to the values that it reads.

use std::collections::BTreeSet;
use std::rc::Rc;

use iolb_poly::graph::FamilyId;

use super::chain::Chain;
use super::route::{Link, Route};
use super::sketch::Region;
use super::survey::Survey;

/// The statements that may stand between a value that a hinge depends on and its late reader.
pub const LONGEST_RELAY: usize = 2;

/// The links in a route.
const LONGEST_ROUTE: usize = 12;

/// The places from which one walk goes on.
const MOST_PLACES: usize = 32;

/// The chains that a route from a hinge to a value may run along.
const MOST_CHAINS_ON_ROUTE: usize = 3;

/// Routes that may make claims.
pub struct Lead {
    /// From the late reader to the hinge. It ends in an edge.
    pub wait: Route,
    /// From the hinge to the value.
    pub early: Route,
    /// Another such route, which ends in an earlier instance of the late read.
    pub again: Option<Route>,
    /// From the late reader to the value, along edges.
    pub late: Route,
    /// About how many values one hinge claims.
    pub width: f64,
}

/// Vertices of one family, and how a walk got to them.
#[derive(Clone)]
pub struct Place {
    pub family: FamilyId,
    pub region: Region,
    route: Route,
}

impl Place {
    pub fn new(family: FamilyId, region: Region) -> Self {
        Self {
            family,
            region,
            route: Route::default(),
        }
    }

    pub fn follow(&self, link: &Rc<Link>) -> Option<Self> {
        Some(Self {
            family: link.to,
            region: link.sketch.image(&self.region)?,
            route: self.route.then(link),
        })
    }

    fn includes(&self, other: &Self) -> bool {
        self.family == other.family && self.region.contains(&other.region)
    }

    /// A second look at whether its route leads from `start` to `end`. Intervals from one side
    /// alone often include too much.
    fn leads_back(&self, end: &Region, start: &Region) -> bool {
        (self.route.preimage(end)).is_some_and(|starts| starts.contains(start))
    }

    /// Whether both routes end in the same link.
    fn arrived_like(&self, other: &Self) -> bool {
        let last = |place: &Self| place.route.links().last().map(Rc::as_ptr);
        last(self) == last(other)
    }

    /// Whether its route ends in an edge that reads each value several times.
    fn is_reread(&self) -> bool {
        let last = self.route.links().last();
        last.is_some_and(|link| link.is_read() && !link.is_one_to_one())
    }

    fn chains_so_far(&self) -> usize {
        self.route
            .links()
            .iter()
            .filter(|link| !link.is_read())
            .count()
    }

    /// Its chains, unless its route has run along `most` already.
    fn chains<'a>(&self, survey: &'a Survey, most: usize) -> &'a [Chain] {
        match self.chains_so_far() < most {
            true => survey.chains(self.family),
            false => &[],
        }
    }

    fn jumps<'a>(&self, survey: &'a Survey, most: usize) -> impl Iterator<Item = &'a Rc<Link>> {
        self.chains(survey, most).iter().map(|chain| &chain.start)
    }

    fn has_next_step(&self, survey: &Survey) -> bool {
        let mut cycles = survey.cycles(self.family).iter();
        cycles.any(|cycle| cycle.preimage(&self.region).is_some())
    }

    fn came_along_chain(&self) -> bool {
        self.route
            .links()
            .last()
            .is_some_and(|link| !link.is_read())
    }
}

/// Vertices late in a chain that the sample and others like it depend on, the nearest first.
///
/// The way there may jump once to the start of a chain. It ends at a direct chain, unless it meets
/// that half way: still more instances then wait for what its start reads.
pub fn hinges(survey: &Survey, start: Place) -> Vec<Hinge> {
    let mut seen = BTreeSet::from([(start.family, start.region.clone())]);
    let mut open = vec![start];
    let mut found = Vec::new();
    for next in 0..MOST_PLACES {
        let Some(at) = open.get(next).cloned() else {
            break;
        };
        let links = survey.exits(at.family).chain(at.jumps(survey, 1));
        for place in links.filter_map(|link| at.follow(link)) {
            if survey.reads(place.family).is_empty()
                || place.route.len() > LONGEST_ROUTE
                || !seen.insert((place.family, place.region.clone()))
            {
                continue;
            }
            let hinge = Hinge::at(survey, &place);
            if !hinge.as_ref().is_some_and(|hinge| hinge.is_direct) {
                open.push(place);
            } else if place.has_next_step(survey) {
                let starts = place.jumps(survey, 2).filter_map(|link| place.follow(link));
                open.extend(starts);
            }
            found.extend(hinge);
        }
    }
    found
}

/// A possible hinge, with as many of its ancestors as have been needed so far.
pub struct Hinge {
    /// Whether its statement reads itself.
    pub is_direct: bool,
    wait: Route,
    /// The instances of the late reader that wait for it.
    readers: Region,
    ancestors: Vec<Place>,
    expanded: usize,
}

impl Hinge {
    fn at(survey: &Survey, place: &Place) -> Option<Self> {
        let mut links = place.route.links().iter();
        if place.came_along_chain()
            || survey.cycles(place.family).is_empty()
            || links.all(|link| link.is_one_to_one())
        {
            return None;
        }
        let readers = place
            .route
            .preimage(&place.region)
            .filter(|all| !all.is_point())?;
        let chain = survey.chains(place.family).iter().find(|chain| {
            let earlier = chain.earlier.sketch.image(&place.region);
            earlier.is_some_and(|earlier| !earlier.is_point())
        })?;
        Some(Self {
            is_direct: chain.is_direct,
            wait: place.route.clone(),
            readers,
            ancestors: vec![Place::new(place.family, place.region.clone())],
            expanded: 0,
        })
    }

    pub fn vertex(&self) -> Place {
        self.ancestors[0].clone()
    }

    pub fn depends_on(&mut self, survey: &Survey, vertex: &Place) -> bool {
        self.ancestors(survey, |at| at.includes(vertex)).is_some()
    }

    /// A lead for the value at `read`.
    pub fn lead(&mut self, survey: &Survey, read: &Place) -> Option<Lead> {
        let values = read
            .route
            .image(&self.readers)
            .filter(|all| !all.is_point())?;
        let vertex = self.vertex().region;
        let reaches = |at: &Place| at.includes(read) && at.leads_back(&read.region, &vertex);
        let nearest = self.ancestors(survey, reaches)?.clone();
        let width = nearest.region.overlap(&values);
        let is_reread = read.route.len() == 1 && read.is_reread() && !nearest.arrived_like(read);
        let alike = |at: &Place| at.arrived_like(read) && reaches(at);
        let again = (is_reread && width > 1.0).then(|| self.ancestors(survey, alike).cloned());
        (width > 1.0).then(|| Lead {
            wait: self.wait.clone(),
            early: nearest.route,
            again: again.flatten().map(|place| place.route),
            late: read.route.clone(),
            width,
        })
    }

    /// A lead for a value that the one at `read` is computed from, element by element.
    pub fn relayed_lead(&mut self, survey: &Survey, read: &Place) -> Option<Lead> {
        let is_passed = |route: &Route, family| route.statements().any(|other| other == family);
        let is_on_the_way = Rc::ptr_eq(&read.route.links()[0], &self.wait.links()[0]);
        if read.route.len() > LONGEST_RELAY || is_on_the_way || read.route.links()[0].is_step() {
            return None;
        }
        (survey
            .exits(read.family)
            .filter(|link| link.is_one_to_one()))
        .filter_map(|link| read.follow(link))
        .filter(|behind| !is_passed(&behind.route, behind.family))
        .find_map(|behind| {
            self.lead(survey, &behind)
                .or_else(|| self.relayed_lead(survey, &behind))
        })
    }

    /// The nearest ancestors that are wanted.
    fn ancestors(&mut self, survey: &Survey, wanted: impl Fn(&Place) -> bool) -> Option<&Place> {
        let mut checked = 0;
        loop {
            if let Some(found) = self.ancestors[checked..].iter().position(&wanted) {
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
        let chains = at.chains(survey, MOST_CHAINS_ON_ROUTE);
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
            let covers = |old: &Place| {
                old.includes(&place) && (!place.is_reread() || old.arrived_like(&place))
            };
            if !self.ancestors.iter().any(covers) {
                self.ancestors.push(place);
            }
        }
    }
}
